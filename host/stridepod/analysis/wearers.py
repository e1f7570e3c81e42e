"""The athlete and the foot that a node's name stands for. It needs no NumPy, for listings."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

_BETWEEN_WORDS = " ._-/,()[]"
# "anna-left", "Left Anna", "Anna (left foot)" and "pod_left_2". [^\W_] is a letter or a digit.
_FOOT_WORD = re.compile(
    r"(?i)(?<![^\W_])[(\[]?(?P<foot>left|right)(?:[ ._-]?(?:foot|shoe))?[)\]]?(?![^\W_])"
)
# "Anna L", "Anna (R)", "L-anna" and "pod_R_2", but neither "L. Smith" nor "Anna L Smith".
_FOOT_LETTER = re.compile(r"(?i)(?<![^ ._/-])\(?(?P<foot>[lr])\)?(?=$|[_-])")


class Wearer(NamedTuple):
    athlete: str | None
    foot: str | None


def athlete_key(name: str) -> str:
    """Equal for two spellings of a name that differ only in case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def foot_in_name(name: str) -> str | None:
    """The foot that a name spells out, if it names just one."""
    feet = {found["foot"].lower() for found in _FOOT_WORD.finditer(name)}
    return feet.pop() if len(feet) == 1 else None


def wearer_of(node_name: str, foot: str | None) -> Wearer:
    """The name less its word for the foot. `foot` is the node's setting, and outranks that word."""
    name = node_name.strip()
    if found := _FOOT_WORD.search(name):
        return Wearer(_without(found), foot or found["foot"].lower())
    if found := _FOOT_LETTER.search(name):
        lettered_foot = "left" if found["foot"] in "lL" else "right"
        if foot in (None, lettered_foot):  # or else the letter is an initial
            return Wearer(_without(found), lettered_foot)
    return Wearer(name or None, foot)


def wearers_of(nodes: Iterable[tuple[str, str | None]]) -> dict[tuple[str, str | None], Wearer]:
    """By each node's name and foot. If both feet are named "Anna L", the L is her initial."""
    settings = set(nodes)
    return {
        (name, foot): Wearer(name.strip() or None, foot)
        if {(name, "left"), (name, "right")} <= settings and not _FOOT_WORD.search(name)
        else wearer_of(name, foot)
        for name, foot in settings
    }


def _without(word: re.Match[str]) -> str | None:
    before = word.string[: word.start()].rstrip(_BETWEEN_WORDS)
    after = word.string[word.end() :].lstrip(_BETWEEN_WORDS)
    return f"{before} {after}".strip() or None
