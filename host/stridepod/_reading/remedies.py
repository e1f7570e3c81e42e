"""The remedies that a refusal or a warning offers: which reading options to give, and their values.

A message writes a remedy as it is typed on the command line, and that is its only record. So what a
form offers is what the user reads, also in a message that was stored, or came from another process.
Flags with only a space or "and" between them are one remedy. Any other word begins a rival one.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from stridepod._model.errors import UsageError
from stridepod._reading.options import ReadOptions, parse_columns


@dataclass(frozen=True)
class Option:
    field: str  # of ReadOptions
    label: str  # what it is called where there are no flags
    pattern: str  # of a value in a message
    parse: Callable[[str], Any] = str


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(map(float, text.split(",")))


_NUMBER = r"-?\d+(?:\.\d+)?"
_UNIT = r"[\d.]*(?:mm/s2|m/s2|mg|g|deg/s|rad/s|mdps|counts|[mun]?s)"
_AXES = r"-?[xyz],-?[xyz],-?[xyz]"
_OFFSETS = rf"{_NUMBER}(?:,{_NUMBER})*"
_COLUMN = r"[a-z_]+=(?:\d+|none|\.\.\.)"
_NOTHING = "(?!)"  # for an option whose value no message proposes

OPTIONS = {
    "--rate": Option("rate_hz", "sample rate", _NUMBER, float),
    "--foot": Option("foot", "foot", "left|right"),
    "--acc-range": Option("acc_range_g", "accelerometer range", f"{_NUMBER}|G", float),
    "--gyro-range": Option("gyro_range_dps", "gyroscope range", f"{_NUMBER}|DPS", float),
    "--acc-unit": Option("acc_unit", "accelerometer unit", _UNIT),
    "--gyro-unit": Option("gyro_unit", "gyroscope unit", _UNIT),
    "--time-unit": Option("time_unit", "time unit", _UNIT),
    "--columns": Option("columns", "columns", rf"{_COLUMN}(?:,{_COLUMN})*", parse_columns),
    "--sheet": Option("sheet", "worksheet", _NOTHING),
    "--array": Option("array", "part to read", _NOTHING),
    "--acc-axes": Option("acc_axes", "accelerometer axes", _AXES),
    "--gyro-axes": Option("gyro_axes", "gyroscope axes", _AXES),
    "--acc-offset": Option("acc_offset", "accelerometer offset", _OFFSETS, _numbers),
    "--gyro-offset": Option("gyro_offset", "gyroscope offset", _OFFSETS, _numbers),
}
_PLACEHOLDER = re.compile(r"G|DPS|.*\.\.\..*")
# A file's own text stands in quotes, and is never taken for a flag.
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")"""
_FLAG = re.compile(
    "|".join(
        [_QUOTED]
        + [
            rf"(?<![^\s(]){flag}(?:[ =](?:{option.pattern}))?(?![\w/-])"
            for flag, option in OPTIONS.items()
        ]
    )
)

# Values by the fields of ReadOptions, as a user would type them. None is for the user to fill in.
Remedy = dict[str, str | None]


def remedies_in(message: str) -> list[Remedy]:
    """Each way out that the message names, the likeliest first."""
    remedies: list[Remedy] = []
    end = None
    for match in _FLAG.finditer(message):
        if not match[0].startswith("--"):
            continue
        if end is None or message[end : match.start()] not in (" ", " and "):
            remedies.append({})
        option, value = _setting(match[0])
        remedies[-1][option.field] = None if _PLACEHOLDER.fullmatch(value) else value or None
        end = match.end()
    return [each for place, each in enumerate(remedies) if each not in remedies[:place]]


def without_flags(message: str) -> str:
    """The message for a form, in which `--rate 100` becomes `the sample rate “100”`."""

    def in_words(match: re.Match[str]) -> str:
        if not match[0].startswith("--"):
            return match[0]
        option, value = _setting(match[0])
        shown = f" “{value}”" if value not in ("", "G", "DPS") else ""
        return f"the {option.label}{shown}" + " and" * message.startswith(" --", match.end())

    return _FLAG.sub(in_words, message)


def followed(options: ReadOptions, remedy: Mapping[str, str | None]) -> ReadOptions:
    """The options with a remedy's values. Those left empty change nothing."""
    changes = {}
    for option in OPTIONS.values():
        if text := remedy.get(option.field):
            try:
                changes[option.field] = option.parse(text)
            except UsageError:
                raise
            except ValueError:
                raise UsageError(f"the {option.label} must be a number, not {text!r}") from None
    changes["columns"] = {**options.columns, **changes.get("columns", {})}
    return replace(options, **changes)


def _setting(text: str) -> tuple[Option, str]:
    flag, *value = re.split("[ =]", text, maxsplit=1)
    return OPTIONS[flag], "".join(value)
