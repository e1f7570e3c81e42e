"""The two feet, and the one parser of the foot and the athlete in a file's or a node's name.

It needs no NumPy, so that a listing can use it.
"""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

FEET = ("left", "right")
OTHER_FOOT = {"left": "right", "right": "left"}

_BETWEEN_WORDS = " ._-/,()[]"
# "anna-left", "Left Anna", "Anna (left foot)" and "pod_left_2". [^\W_] is a letter or a digit.
_FOOT_WORD = re.compile(
    r"(?i)(?<![^\W_])[(\[]?(?P<foot>left|right)(?:[ ._-]?(?:foot|shoe))?[)\]]?(?![^\W_])"
)
# "Anna L", "Anna (R)", "L-anna" and "pod_R_2", but neither "L. Smith" nor "Anna L Smith".
_FOOT_LETTER = re.compile(r"(?i)(?<![^ ._/-])\(?(?P<foot>[lr])\)?(?=$|[_-])")

# Where words are run together in a file's name: "AnnaLeft", "trial2L" and "left2", but not "R01".
_RUN_TOGETHER = re.compile(r"(?<=[a-z\d])(?=[A-Z])|(?<=\d)(?=[a-z]{2})|(?<=[A-Za-z]{2})(?=\d)")

# The apostrophes and hyphens that phones and word processors put in place of the keyboard's.
_AS_TYPED = str.maketrans(
    dict.fromkeys("\u2018\u2019\u02bc\u2032\u00b4`", "'") | dict.fromkeys("\u2010\u2011\u2013", "-")
)


class Wearer(NamedTuple):
    athlete: str | None
    foot: str | None


def athlete_key(name: str) -> str:
    """Equal for spellings that differ only in case, spacing, typography or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name.translate(_AS_TYPED)).casefold().split())


def foot_in_name(name: str) -> str | None:
    """The foot that a name spells out, if it names just one. A lone L or R may be an initial."""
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


def wearer_of_file(stem: str) -> Wearer:
    """As for a node. A name that spells out both feet, as `left_vs_right` does, gives neither."""
    name = _RUN_TOGETHER.sub("_", stem)
    if _FOOT_WORD.search(name) and not foot_in_name(name):
        return Wearer(name, None)
    return wearer_of(name, None)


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
