"""The choice of method at each stage of the pipeline."""

import contextlib
import difflib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from stridepod.errors import UsageError

CHOICES = {
    "alignment": ("motion", "functional"),
    "events": ("pitch-rate", *(f"m{number}" for number in range(1, 9)), "dtw", "zrenner"),
    "detector": ("are", "shoe", "mv", "mag", "parametric", "pressure", "zrenner"),
    "instant": ("middle", "end", "min-energy", "min-rate"),
    "init": ("valenti", "stride", "suzuki", "flat"),
    "drift": ("dri", "impact", "linear", "mean"),
    "reliability": ("off", "fixed", "by-duration"),
    "magnetometer": ("off", "on"),
}
# Lowest and highest value. The first three are the limits of `sp_method` in stridepod.h.
RANGES = {
    "beta": (0, 1),
    "are_threshold": (1, 1_000_000),
    "lever_m": (0, 0.2),
    "shoe_threshold": (0, 1_000_000),
    "mv_threshold": (0, 1_000_000),
    "mag_threshold": (0, 1_000_000),
    "pressure_threshold": (0, 1_000_000),
}
BUILT_IN_TEMPLATES = "simulated"
NO_MODEL = "off"
# The settings that hold a file's path, each with the value that stands for no file.
PATH_KEYS = {"templates": BUILT_IN_TEMPLATES, "contact_model": NO_MODEL}


@dataclass(frozen=True, kw_only=True)
class Method:
    """One field for each `--set` key. The defaults are the `default` preset.

    A value outside `CHOICES` or `RANGES` raises UsageError, so every Method is valid.
    """

    alignment: str = "motion"
    events: str = "pitch-rate"
    detector: str = "parametric"
    instant: str = "middle"
    init: str = "stride"
    drift: str = "impact"
    reliability: str = "off"
    magnetometer: str = "off"
    beta: float = 0.0  # Madgwick's gain, rad/s
    are_threshold: float = 30_000.0  # (deg/s)²
    lever_m: float = 0.07  # a first guess at the sensor's height, which is then learned; 0: none
    shoe_threshold: float = 7.0
    mv_threshold: float = 20.0  # (m/s²)²
    mag_threshold: float = 50.0  # (m/s²)²
    pressure_threshold: float = 14.0
    templates: str = BUILT_IN_TEMPLATES  # for events=dtw: this name, or a library's path
    contact_model: str = NO_MODEL  # or the path of a model from `stridepod train`

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if (value := getattr(self, key)) not in choices:
                raise UsageError(f"{key} must be one of {', '.join(choices)}, not {_shown(value)}")
        for key, (low, high) in RANGES.items():
            value = getattr(self, key)
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not (is_number and low <= value <= high):
                raise UsageError(f"{key} must be a number, {low} to {high}, not {_shown(value)}")
        for key in PATH_KEYS:
            path = getattr(self, key)
            if not (isinstance(path, str) and path.isprintable() and path):
                raise UsageError(f"{key} must be a file's path, not {_shown(path)}")

    def with_settings(self, settings: Mapping[str, object]) -> Self:
        """A copy with some keys changed. A number may be given as text."""
        changes: dict[str, Any] = {}
        for key, value in settings.items():
            if key not in KEYS:
                raise UsageError(f"there is no setting {_shown(key)}; {_hint(key)}")
            changes[key] = value
            if key in RANGES and isinstance(value, str):
                with contextlib.suppress(ValueError):
                    changes[key] = float(value)
        return replace(self, **changes)

    def to_dict(self) -> dict[str, str | float]:
        """Every key with its value, as `with_settings` takes them."""
        return asdict(self)

    def describe(self) -> str:
        """The nearest preset and what differs from it, such as `default, drift=linear`."""
        differences = {
            name: [
                f"{key}={value:.12g}" if key in RANGES else f"{key}={value}"
                for key, value in self.to_dict().items()
                if value != getattr(preset, key)
            ]
            for name, preset in PRESETS.items()
        }
        nearest = min(differences, key=lambda name: len(differences[name]))
        return ", ".join([nearest, *differences[nearest]])


def parse_assignments(words: Iterable[str]) -> dict[str, str]:
    """Split the `KEY=VALUE` words of `--set`. The last value of a key wins."""
    settings = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not equals:
            raise UsageError(f"a setting is written KEY=VALUE, not {_shown(word)}")
        settings[key.strip()] = value.strip()
    return settings


def _shown(value: object) -> str:
    """Users' text, short and without control characters, for a message."""
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _hint(key: str) -> str:
    close = difflib.get_close_matches(str(key).lower()[:40], KEYS, n=1)
    return f"did you mean {close[0]}?" if close else f"the keys are {', '.join(KEYS)}"


KEYS = tuple(Method().to_dict())
PRESETS = {
    "default": Method(),
    "utzeri-baseline": Method(
        detector="are", instant="middle", init="valenti", drift="dri", beta=0.0019, lever_m=0.0
    ),
    "utzeri-optimised": Method(
        instant="min-rate", init="valenti", drift="dri", beta=0.0085, lever_m=0.0
    ),
    "zrenner": Method(
        alignment="functional",
        events="zrenner",
        detector="zrenner",
        instant="min-energy",
        init="flat",
        drift="linear",
        lever_m=0.0,
    ),
}
