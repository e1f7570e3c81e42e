"""What a file's name suggests about its recording. It is only ever offered, for review."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from stridepod._model.feet import athlete_key, wearer_of_file

# 2025-06-01 or 20250601, perhaps followed by 0930, 09-30 or 093000.
_DATE = re.compile(
    r"(?<!\d)(20\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)"
    r"(?:[T_ -]([0-2]\d)[-_.:h]?([0-5]\d)(?:[-_.:]?([0-5]\d))?)?(?!\d)"
)
_NO_NAME = re.compile(
    r"(?i)(trial|run|running|walk|walking|sprint|rep|test|session|data|log|imu|sensor|foot|shoe"
    r"|both|feet|recording|acc\w*meter|acc|gyroscope|gyro?)?[\d\W]*"
)
_NUMBERED = re.compile(r"(?i)subject|sub|participant|athlete|runner|player|id|[ps]")


class Guess(NamedTuple):
    athlete: str
    foot: str
    start: datetime | None
    trial: str  # equal for two names that differ only in the foot


def guess_from_name(stem: str, known_athletes: Iterable[str] = ()) -> Guess:
    """The athlete is a known one, or else the first word that says nothing else."""
    without_foot, foot = wearer_of_file(stem)
    trial = " ".join(_words(without_foot or ""))
    start, undated = _date_in(stem)
    # Where there are underscores, a space or a hyphen is part of a name.
    parts = re.split("[_.]" if "_" in undated else "[-. ]", undated)
    named = [_without_foot(part.strip(" -"), foot) for part in parts]
    whole = f" {' '.join(_words(' '.join(named)))} "
    known = [name for name in known_athletes if f" {' '.join(_words(name))} " in whole]
    return Guess(max(known, key=len, default="") or _first_name(named), foot or "", start, trial)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", athlete_key(text))


def _date_in(stem: str) -> tuple[datetime | None, str]:
    """The date, and the name without it."""
    if not (found := _DATE.search(stem)):
        return None, stem
    year, month, day, hour, minute, second = (int(each or 0) for each in found.groups())
    try:
        start = datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None, stem
    return start if start <= datetime.now() else None, stem.replace(found[0], "", 1)


def _without_foot(part: str, foot: str | None) -> str:
    rest, named_foot = wearer_of_file(part)
    return (rest or "").replace("_", "") if foot and named_foot == foot else part


def _first_name(parts: list[str]) -> str:
    for part, following in zip(parts, [*parts[1:], ""], strict=True):
        if _NUMBERED.fullmatch(part) and following.isdigit():
            return f"{part} {following}"
        if not _NO_NAME.fullmatch(part):
            return part
    return ""
