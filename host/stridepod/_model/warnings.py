"""Warnings: reasons to doubt a result. Each is a sentence for people, with a code for programs.

Code that reacts to a warning goes by its code, so that any sentence can be reworded.
"""

import enum
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self


class Code(enum.StrEnum):
    """The kinds of warning. They are stored in `*.strides.json`, so none is ever renamed."""

    # A recording's file
    ROWS_LEFT_OUT = enum.auto()
    SENSOR_LEFT_OUT = enum.auto()
    FROZEN = enum.auto()
    LOW_RATE = enum.auto()
    UNITS = enum.auto()
    PHYSICS = enum.auto()
    # A node's log
    CUT_OFF = enum.auto()
    DAMAGED = enum.auto()
    SAMPLES_LOST = enum.auto()
    STRIDES_MISSING = enum.auto()
    RAW_CAPTURE = enum.auto()
    NO_DATE = enum.auto()
    # The strides
    NO_STRIDES = enum.auto()
    CLIPPING = enum.auto()
    POOR_REST = enum.auto()
    IMPLAUSIBLE = enum.auto()
    HANDLING = enum.auto()
    METHOD = enum.auto()
    STORED_TABLE = enum.auto()
    # A session
    WHICH_FOOT = enum.auto()
    WHICH_ATHLETE = enum.auto()
    TIME_ASSUMED = enum.auto()
    NOT_JOINED = enum.auto()
    JOIN_UNDONE = enum.auto()
    ENTRY_NOT_APPLIED = enum.auto()
    FEET_DISAGREE = enum.auto()
    MIXED_METHODS = enum.auto()
    NO_COMMON_CLOCK = enum.auto()
    WATCH_LEFT_OUT = enum.auto()
    OTHER = enum.auto()

    def says(self, text: str) -> str:
        return CodedWarning(text, self)


class CodedWarning(str):
    """A warning's sentence, which can be used as any text is, and which knows its `code`."""

    code: Code

    def __new__(cls, text: str, code: Code = Code.OTHER) -> Self:
        warning = super().__new__(cls, text)
        warning.code = code
        return warning


# Tables stored by versions 0.1 and 0.2 have no codes. These are the openings that those versions
# gave the warnings which something reacts to.
_STORED_WITHOUT_CODE = {
    "the log has no end": Code.CUT_OFF,
    "the log ends early": Code.CUT_OFF,
    "the date is unknown": Code.NO_DATE,
}


def code_of(warning: str) -> Code:
    if isinstance(warning, CodedWarning):
        return warning.code
    known = (code for opening, code in _STORED_WITHOUT_CODE.items() if warning.startswith(opening))
    return next(known, Code.OTHER)


def restored(texts: Iterable[object], codes: object) -> tuple[str, ...]:
    """Stored warnings with their codes, which may be absent, edited or of a newer version."""
    texts = list(texts)
    stored = codes if isinstance(codes, list) and len(codes) == len(texts) else [None] * len(texts)
    return tuple(
        CodedWarning(str(text), Code(code) if code in list(Code) else code_of(str(text)))
        for text, code in zip(texts, stored, strict=True)
    )


def about(subject: str, warning: str) -> str:
    """The warning after the name of the file or session that it concerns, if there is one."""
    return code_of(warning).says(f"{subject}: {warning}" if subject else warning)


def without(code: Code, warnings: Iterable[str]) -> list[str]:
    return [warning for warning in warnings if code_of(warning) is not code]


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)  # assumptions, for the summary
    warnings: list[str] = field(default_factory=list)  # reasons for doubt

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def extend(self, other: "Remarks") -> None:
        self.notes += [text for text in other.notes if text not in self.notes]
        self.warnings += [text for text in other.warnings if text not in self.warnings]
