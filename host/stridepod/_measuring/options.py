"""Everything that decides a result, other than the input itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stridepod._model.errors import UsageError
from stridepod._model.settings import Method, choose_method
from stridepod._reading.options import ReadOptions, check_choice

ENGINES = ("core", "reference")


@dataclass(frozen=True, kw_only=True)
class Options:
    method: Method = field(default_factory=Method)
    preset: str | None = None  # the one that `method` started from; None if the user chose nothing
    engine: str = "core"
    reading: ReadOptions = field(default_factory=ReadOptions)
    distance_m: float | None = None  # the trial's known distance
    between_s: tuple[float, float] | None = None  # when that trial started and finished

    def __post_init__(self) -> None:
        check_choice("--engine", self.engine, ENGINES)
        if self.distance_m is not None and not 0 < self.distance_m < math.inf:
            raise UsageError(f"--distance must be above 0 m, not {self.distance_m:g}")
        if self.between_s and self.distance_m is None:
            raise UsageError("--between gives the times of a --distance, and needs one")
        if self.between_s and not self.between_s[0] < self.between_s[1]:
            raise UsageError("--between must finish after it starts")

    @property
    def names_method(self) -> bool:
        """If not, a node's log keeps the method that the node used."""
        return self.preset is not None or self.method != Method()


def make_options(
    preset: str | None, settings_file: Path | None, settings: Mapping[str, object], **others: Any
) -> Options:
    """Options from a method as users give it: a preset, then a file, then single settings."""
    if settings_file or settings:
        preset = preset or "default"
    method = choose_method(preset or "default", settings_file, settings)
    return Options(method=method, preset=preset, **others)
