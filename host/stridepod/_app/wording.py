"""The filters with which templates put numbers, dates and messages into words."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path

from stridepod._app.workspace import workspace
from stridepod._model.text import clock, counted, number, pace
from stridepod._output.listing import distance_text
from stridepod._output.reports.captions import by_foot
from stridepod._reading.remedies import OPTIONS, without_flags
from stridepod._sessions.facts import TABLE_SUFFIX, short_node_id
from stridepod._sessions.importing import IMPORTED_HOME
from stridepod._sessions.review import form_time

_COLOURS = 8  # the classes colour-0 to colour-7 of app.css

# The library's messages name the commands' flags. These are the app's own ways to the same end.
_IN_THE_APP = {
    "report and export take --same-clock": "say so under Edit",
    "pass --replace-main": "tick the box that replaces it",
    "pass `--uf2 FILE`": "choose it when you flash",
    "pass it as `--uf2 FILE`": "choose it when you flash",
    "run `stridepod download --erase`": "download its logs and erase them",
    "free some with `stridepod download --erase`": "download its logs and erase them",
    "`stridepod status --clear` forgets it": "Clear it under More",
    "give the true offset with --watch-offset": "give the session its true date and time",
    "give --watch-offset": "give the session its true date and time",
    "give the run's with --start": "correct the session's date",
}
_WITH_FLAG = re.compile(rf"with ({'|'.join(OPTIONS)})(?: (\w+=\S+))?(?=[,;.)]|$| [a-z]+ )")
# A clause about any other flag is of no use here. Text in quotes is a user's own.
_CLAUSE_WITH_FLAG = re.compile(r"[;,] [^;,'\"`]*(?<= )--[a-z][^;]*")
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")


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


def for_page(message: str) -> str:
    """A message of the library's, without flags or the places where files are kept."""
    for flag, words in _IN_THE_APP.items():
        message = message.replace(flag, words)
    message = _WITH_FLAG.sub(_under_field, message)
    message = _CLAUSE_WITH_FLAG.sub("", without_flags(message))
    if (folder := workspace().folder).name:
        message = re.sub(rf"(?<!\S){re.escape(f'{folder}{os.sep}')}", "", message)
    return IMPORTED_HOME.sub("", message)


def _under_field(found: re.Match[str]) -> str:
    example = f" as {found[2]}" if found[2] else ""
    return f"under “{OPTIONS[found[1]].label.capitalize()}”{example}"


def said_once(remarks: Sequence[Sequence[str]]) -> list[str]:
    """One foot's remarks, or the left's and the right's. What both say, but for its numbers, is
    said once, as in `left / right foot: clipping in 40 / 38 strides`."""
    by_wording: dict[tuple[str, ...], list[list[str]]] = defaultdict(lambda: [[], []])
    for side, texts in enumerate((remarks[0], remarks[-1])):
        for text in dict.fromkeys(texts):
            by_wording[tuple(_NUMBER.split(text)[::2])][side].append(text)
    said = []
    for left, right in by_wording.values():
        if len(left) == len(right) == 1 and left != right:
            parts = zip(_NUMBER.split(left[0]), _NUMBER.split(right[0]), strict=True)
            said.append(
                "left / right foot: " + "".join(a if a == b else f"{a} / {b}" for a, b in parts)
            )
        else:
            said += by_foot([left, right])
    return said


def _time_of_day(unix_s: float | None) -> str:
    """Midnight to the second is a day whose time nobody gave."""
    return "" if _formatted("%H%M%S")(unix_s) == "000000" else _formatted("%H:%M")(unix_s)


FILTERS: dict[str, Callable[..., object]] = {
    "clock": clock,
    "colour": lambda name: f"colour-{sum(map(ord, name.casefold())) % _COLOURS}",
    "counted": counted,
    "day": day,
    "distance": distance_text,
    "for_page": for_page,
    "form_time": form_time,
    "log_name": lambda log: log.name.removesuffix(TABLE_SUFFIX),
    "initials": _initials,
    "node_id": short_node_id,
    "number": number,
    "pace": pace,
    "sentence": sentence,
    "short_day": _formatted("%d %b %Y"),
    "time_of_day": _time_of_day,
}
