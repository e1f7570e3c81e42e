"""Settles the units of a sensor: from an option, from the header, or from physics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._model.warnings import Code, Remarks
from stridepod._reading.columns.channels import Channels, Triple
from stridepod._reading.options import ReadOptions, split_unit
from stridepod._reading.units.motion import (
    Motion,
    is_in_radians,
    shows_gravity,
    stands_under_gravity,
    swings_too_far_for_g,
)

ACC_SIZES = {"m/s2": 1.0, "g": G, "mg": G / 1000, "mm/s2": 0.001}  # in m/s²
GYRO_SIZES = {"deg/s": 1.0, "rad/s": math.degrees(1), "mdps": 0.001}  # in deg/s
GRAVITY_REMOVED = (
    "gravity seems to have been removed from the acceleration, and the method needs it; export the "
    "raw or total acceleration, or add the logger's gravity file. If only the unit is unusual, "
    "give --acc-unit"
)
_GUESSED_ACC_UNITS = ("m/s2", "g", "mg")
_CANONICAL_UNITS = ("m/s2", "deg/s")
_SIGNED_FULL_SCALE = 32768  # counts
_FASTEST_DPS = 5000  # no foot turns faster, and no gyroscope for gait reads more
_FASTEST_WHOLE_DPS = 2500  # whole numbers above this are counts, and not deg/s
_LEAST_COUNTS_PER_G = 200  # as from 12 bits at 8 g; whole numbers below are rounded m/s²
_SAME_UNIT = 0.05  # an estimated size this near to a named unit's is that unit


@dataclass(frozen=True)
class Unit:
    """The unit of one sensor's readings."""

    name: str  # a key of ACC_SIZES or GYRO_SIZES, or "counts"
    size: float  # in m/s² or deg/s
    guessed: bool = False  # neither stated nor implied by a canonical header

    def times(self, factor: float, sizes: dict[str, float]) -> str:
        """The text of the option for a unit that is `factor` times this one."""
        size = self.size * factor
        for name, named_size in sizes.items():
            if abs(size / named_size - 1) < _SAME_UNIT and name != self.name:
                return name
        name = self.name if self.name in sizes else ("mg" if "mg" in sizes else "mdps")
        return np.format_float_positional(size / sizes[name], 3, fractional=False, trim="-") + name


@dataclass(frozen=True)
class Units:
    acc: Unit
    gyr: Unit
    # Why the recording cannot be used. The unit of acceleration is then only the nearest one.
    refusal: str | None = None


def find_units(
    motion: Motion, channels: Channels, options: ReadOptions, canonical: bool, remarks: Remarks
) -> Units:
    """A canonical header implies its units, so they need no remark unless physics differs."""
    if motion.alternates:
        raise StridepodError(
            "the rows alternate between two sensors; add a column named foot that says left or "
            "right, or split the file"
        )
    acc, gyr = _stated_units(motion, channels, options, remarks)
    if gyr is None:
        scales = [acc.size] if acc else [ACC_SIZES[name] for name in _GUESSED_ACC_UNITS]
        name = "rad/s" if is_in_radians(motion, scales) else "deg/s"
        gyr = _guess("angular rate", name, "how fast a foot turns", canonical, remarks)
    if motion.gyr_peak * gyr.size > _FASTEST_DPS:
        raise StridepodError(
            f"as {gyr.name}, the angular rate reaches {motion.gyr_peak * gyr.size:.0f} deg/s, "
            "which no foot does; give its unit with --gyro-unit"
        )
    upward = motion.upward_level(math.radians(gyr.size))
    if acc and shows_gravity(motion, upward, acc.size):
        return Units(acc, gyr)
    fitting = [n for n in _GUESSED_ACC_UNITS if shows_gravity(motion, upward, ACC_SIZES[n])]
    if "g" in fitting and swings_too_far_for_g(motion, gyr.size):
        fitting = []
    if len(fitting) == 1 and not acc:
        return Units(_guess("acceleration", fitting[0], "gravity", canonical, remarks), gyr)
    nearest = acc or _nearest_unit(motion, canonical)
    return Units(nearest, gyr, _why_no_gravity(motion, upward, nearest, bool(acc), bool(fitting)))


def _stated_units(
    motion: Motion, channels: Channels, options: ReadOptions, remarks: Remarks
) -> tuple[Unit | None, Unit | None]:
    """What the options and the header state, and counts where the numbers are large and whole."""
    acc_text = options.acc_unit or _header_unit(channels.acc, ACC_SIZES, "--acc-unit")
    gyro_text = options.gyro_unit or _header_unit(channels.gyr, GYRO_SIZES, "--gyro-unit")
    if not acc_text and motion.acc_whole and motion.acc_mean > _LEAST_COUNTS_PER_G:
        acc_text = "counts"
    large = acc_text == "counts" or motion.gyr_peak > _FASTEST_WHOLE_DPS or options.gyro_offset
    if not gyro_text and motion.gyr_whole and large:
        gyro_text = "counts"
    _require_ranges(acc_text, gyro_text, options)
    acc_counts, gyro_counts = _full_scale(options.acc_offset), _full_scale(options.gyro_offset)
    acc = _unit(acc_text, ACC_SIZES, G * (options.acc_range_g or 0) / acc_counts)
    gyr = _unit(gyro_text, GYRO_SIZES, (options.gyro_range_dps or 0) / gyro_counts)
    if acc and acc_text == "counts":
        bits = acc_counts.bit_length()
        remarks.note(f"acceleration taken as {bits}-bit counts of {acc.size / G * 1000:.4g} mg")
    if gyr and gyro_text == "counts":
        remarks.note(
            f"angular rate taken as {gyro_counts.bit_length()}-bit counts of {gyr.size:.4g} deg/s; "
            "ST's are 15 % larger, and need --gyro-unit"
        )
    return acc, gyr


def _full_scale(offsets: Sequence[float] | None) -> int:
    """In counts. Unsigned counts have their zero near the middle of their span."""
    if not offsets or min(offsets) < _LEAST_COUNTS_PER_G:
        return _SIGNED_FULL_SCALE
    return 1 << round(math.log2(np.mean(offsets)))


def _header_unit(triple: Triple, known: dict[str, float], option: str) -> str | None:
    units = {name.unit for name in triple if name.unit in (*known, "counts")}
    if len(units) > 1:
        listed = " and ".join(sorted(map(str, units)))
        raise StridepodError(f"one sensor's axes are headed {listed}; give its unit with {option}")
    return units.pop() if units else None


def _require_ranges(acc_unit: str | None, gyro_unit: str | None, options: ReadOptions) -> None:
    needs = [
        (option, other)
        for unit, stated, option, other in (
            (acc_unit, options.acc_range_g, "--acc-range G", "--acc-unit"),
            (gyro_unit, options.gyro_range_dps, "--gyro-range DPS", "--gyro-unit"),
        )
        if unit and split_unit(unit)[1] == "counts" and not stated
    ]
    if needs:
        ranges, units = (" and ".join(words) for words in zip(*needs, strict=True))
        raise StridepodError(f"the values are raw counts; give {ranges} (or else {units})")


def _unit(text: str | None, sizes: dict[str, float], count_size: float) -> Unit | None:
    if not text:
        return None
    factor, name = split_unit(text)
    return Unit(name, factor * sizes.get(name, count_size))


def _guess(quantity: str, name: str, ground: str, canonical: bool, remarks: Remarks) -> Unit:
    unit = Unit(name, (ACC_SIZES | GYRO_SIZES)[name], guessed=True)
    text = f"{quantity} taken as {name}, judging by {ground}"
    if not canonical:
        remarks.note(text)
    elif name in _CANONICAL_UNITS:
        return replace(unit, guessed=False)
    else:
        remarks.warn(Code.UNITS.says(f"{text}, though m/s2 and deg/s were expected"))
    return unit


def _nearest_unit(motion: Motion, canonical: bool) -> Unit:
    level = max(motion.standing_level or motion.stance_level, 1e-9)
    name = min(_GUESSED_ACC_UNITS, key=lambda name: abs(math.log(level * ACC_SIZES[name] / G)))
    name = "m/s2" if canonical else name
    return Unit(name, ACC_SIZES[name], guessed=not canonical)


def _why_no_gravity(
    motion: Motion, upward: float, unit: Unit, stated: bool, another_fits: bool
) -> str:
    level = upward if motion.still_level is None else motion.still_level
    level_g = level * unit.size / G
    steady = stands_under_gravity(motion, upward)
    too_high = stated and level_g > 1
    if unit.name == "counts" or steady or too_high or (stated and another_fits):
        option = f"--acc-unit {unit.times(1 / level_g, ACC_SIZES)}" if steady else "--acc-unit"
        remedy = (
            f"check --acc-range, or give {option}" if unit.name == "counts" else f"give {option}"
        )
        return f"as {unit.name}, the accelerometer reads gravity at {level_g:.2g} g; {remedy}"
    if stated or (not another_fits and motion.acc_mean < _LEAST_COUNTS_PER_G):
        return GRAVITY_REMOVED
    return f"gravity reads {level:.4g}, which settles no unit of acceleration; give --acc-unit"
