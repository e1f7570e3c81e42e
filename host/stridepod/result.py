"""One foot's strides, with all that is known of where they came from."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from stridepod import __version__
from stridepod.recordings.counts import Counts
from stridepod.recordings.recording import Recording
from stridepod.strides import StrideTable


@dataclass(frozen=True, kw_only=True)
class Result:
    """Results with the same `source` share one clock."""

    table: StrideTable
    name: str = "recording"
    source: Path | None = None
    foot: str | None = None
    provenance: dict[str, Any] = field(default_factory=lambda: {"stridepod": __version__})
    notes: tuple[str, ...] = ()  # what was assumed or done, for the summary
    warnings: tuple[str, ...] = ()
    recording: Recording | None = field(default=None, repr=False)
    counts: Counts | None = field(default=None, repr=False)
    start_unix_s: float | None = None  # the wall-clock time of the table's t = 0
    clock_scale: float = 1.0  # wall-clock seconds in one of the table's
    clock_error_s: float | None = None  # a bound on its error; None if there is none to trust

    def noted(self, text: str) -> Self:
        return replace(self, notes=(*self.notes, text))

    def warned(self, text: str) -> Self:
        """A table that is read back may already carry the warning."""
        return self if text in self.warnings else replace(self, warnings=(*self.warnings, text))
