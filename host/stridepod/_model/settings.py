"""What an analysis is told: the sensor that made the counts, and the method to apply."""

import codecs
import contextlib
import difflib
import json
import struct
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

from stridepod._model.errors import UsageError
from stridepod._model.files import read_bounded, write_atomically

STANDARD_GRAVITY = 9.80665  # m/s²

_LAYOUT = struct.Struct("<14i")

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
class Sensor:
    """Rate, scales and calibration: true value = (count * scale - offset) * gain.

    This is `sp_sensor` of stridepod.h, which gives each field's range. The default scales are
    those of an LSM6DSO32 at 32 g and 2000 deg/s.
    """

    rate_mhz: int
    acc_ng_per_count: int = 976_000
    gyro_udps_per_count: int = 70_000
    acc_clip: int = 32_700
    gyro_clip: int = 32_700
    acc_offset_ug: tuple[int, int, int] = (0, 0, 0)
    acc_gain_ppm: tuple[int, int, int] = (1_000_000, 1_000_000, 1_000_000)
    gyro_offset_mdps: tuple[int, int, int] = (0, 0, 0)

    @property
    def rate_hz(self) -> float:
        return self.rate_mhz / 1000

    @property
    def acc_mps2_per_count(self) -> float:
        return self.acc_ng_per_count * 1e-9 * STANDARD_GRAVITY

    @property
    def gyro_dps_per_count(self) -> float:
        return self.gyro_udps_per_count * 1e-6

    def to_bytes(self) -> bytes:
        """The stored form, which the core and the node's logs share."""
        return _LAYOUT.pack(
            self.rate_mhz,
            self.acc_ng_per_count,
            self.gyro_udps_per_count,
            self.acc_clip,
            self.gyro_clip,
            *self.acc_offset_ug,
            *self.acc_gain_ppm,
            *self.gyro_offset_mdps,
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        words = _LAYOUT.unpack(data)
        return cls(
            rate_mhz=words[0],
            acc_ng_per_count=words[1],
            gyro_udps_per_count=words[2],
            acc_clip=words[3],
            gyro_clip=words[4],
            acc_offset_ug=(words[5], words[6], words[7]),
            acc_gain_ppm=(words[8], words[9], words[10]),
            gyro_offset_mdps=(words[11], words[12], words[13]),
        )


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


# Settings files, and the order in which a preset, a file and `--set` apply.
#
# A settings file is TOML:
#
#     format = 1
#
#     [method]
#     detector = "are"
#     beta = 0.0085

FORMAT = 1
MAX_BYTES = 65_536  # a full file has about 400


def choose_method(
    preset: str | Method = "default",
    settings_file: Path | None = None,
    settings: Mapping[str, object] | None = None,
) -> Method:
    """Start from a preset or a method, then apply the file's keys, then the single settings."""
    if not isinstance(preset, Method) and preset not in PRESETS:
        raise UsageError(f"the preset must be one of {', '.join(PRESETS)}, not {preset!r}")
    method = preset if isinstance(preset, Method) else PRESETS[preset]
    if settings_file is not None:
        try:
            method = method.with_settings(_read_keys(settings_file))
        except UsageError as error:
            raise UsageError(f"{settings_file}: {error}") from error
    return method.with_settings(settings or {})


def write_settings(path: Path, method: Method) -> None:
    """Write every key, so that the file means the same whatever preset it is applied to."""
    values = method.to_dict()
    for key, no_file in PATH_KEYS.items():
        if values[key] != no_file:
            values[key] = str(Path(str(values[key])).resolve())
    # JSON's strings and finite numbers are valid TOML.
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
    write_atomically(path, "\n".join([f"format = {FORMAT}", "", "[method]", *lines, ""]))


def _read_keys(path: Path) -> dict[str, object]:
    document = _read_toml(path)
    version, keys = document.pop("format", None), document.pop("method", None)
    if type(version) is int and version > FORMAT:
        raise UsageError(f"settings format {version} is newer than this stridepod: update it")
    if version != FORMAT or not isinstance(keys, dict) or document:
        raise UsageError(f"a settings file holds `format = {FORMAT}`, then keys under [method]")
    for key, no_file in PATH_KEYS.items():
        if isinstance(keys.get(key), str) and keys[key] not in ("", no_file):
            keys[key] = str(path.parent / keys[key])
    return keys


def _read_toml(path: Path) -> dict[str, object]:
    data = read_bounded(path, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise UsageError(f"a settings file is at most {MAX_BYTES} bytes")
    # Windows editors and shells add a byte-order mark, or save as UTF-16.
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
        return tomllib.loads("\n".join(text.splitlines()))
    except (ValueError, RecursionError) as error:
        raise UsageError(f"not a TOML settings file: {error}") from error
