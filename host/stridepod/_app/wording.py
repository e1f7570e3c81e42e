"""The filters with which templates put numbers and dates into words."""

from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path

from stridepod._model.text import clock, counted, number, pace
from stridepod._output.listing import distance_text
from stridepod._sessions.facts import short_node_id

_COLOURS = 8  # the classes colour-0 to colour-7 of app.css


def encodable(value: object) -> object:
    """Text without the lone surrogates that stand for the bytes of an undecodable file name."""
    if type(value) is str or isinstance(value, Path):
        return str(value).encode(errors="replace").decode()
    return value


def day(unix_s: float | None) -> str:
    if unix_s is None:
        return "Undated"
    when = date.fromtimestamp(unix_s)
    return f"{when:%A} {when.day} {when:%B %Y}"


def _formatted(pattern: str) -> Callable[[float | None], str]:
    return lambda unix_s: f"{datetime.fromtimestamp(unix_s):{pattern}}" if unix_s else ""


def _initials(name: str) -> str:
    return "".join(word[0] for word in name.split()[:2]).upper()


def sentence(text: str) -> str:
    """A message of the library's, begun with a capital unless it begins with a file's name."""
    first_word = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if first_word.isalpha() else text


FILTERS: dict[str, Callable[..., object]] = {
    "clock": clock,
    "colour": lambda name: f"colour-{sum(map(ord, name.casefold())) % _COLOURS}",
    "counted": counted,
    "day": day,
    "distance": distance_text,
    "form_time": _formatted("%Y-%m-%dT%H:%M:%S"),
    "initials": _initials,
    "node_id": short_node_id,
    "number": number,
    "pace": pace,
    "sentence": sentence,
    "short_day": _formatted("%d %b %Y"),
    "time_of_day": _formatted("%H:%M"),
}
