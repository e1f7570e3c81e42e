"""One foot's strides, with all that is known of where they came from."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, TypeVar

from stridepod import __version__
from stridepod._model.recording import Counts, Recording
from stridepod._model.settings import PRESETS
from stridepod._model.strides import StrideTable

NOT_RECORDED = "not recorded"

Fact = TypeVar("Fact", str, int, bool)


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


def node_fact(result: Result, key: str, default: Fact) -> Fact:
    """What the log says of its node. A table's sidecar may have been edited."""
    node = result.provenance.get("node")
    value = node.get(key) if isinstance(node, dict) else None
    return value if isinstance(value, type(default)) else default


def version_of(result: Result) -> str:
    return str(result.provenance.get("stridepod", NOT_RECORDED))


def settings_of(result: Result) -> str:
    """The engine, the preset and what differs from it, as KEY=VALUE."""
    made = result.provenance
    words = {key: made[key] for key in ("engine", "core", "preset") if made.get(key)}
    preset = PRESETS.get(str(made.get("preset")))
    # Another version's preset of that name may have had other values.
    implied = preset.to_dict() if preset and version_of(result) == __version__ else {}
    if isinstance(method := made.get("method"), dict):
        words |= {key: value for key, value in method.items() if implied.get(key) != value}
    return spelled_out(words) or NOT_RECORDED


def spelled_out(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}={spelled_out(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return str(value)
