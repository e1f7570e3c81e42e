"""Recognises unsigned counts: those that only lost their sign, and those with an offset."""

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.recording import Recording
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._reading.checks.diagnosis import FEWEST_PAIRS, diagnose
from stridepod._reading.checks.frozen import frozen_runs_of, live_part
from stridepod._reading.checks.stride_pairs import excerpt_pairs
from stridepod._reading.clock.grid import usual_step
from stridepod._reading.columns.rows import Rows
from stridepod._reading.options import ReadOptions, axes_text
from stridepod._reading.store import blocks
from stridepod._reading.units.choice import ACC_SIZES
from stridepod._reading.units.motion import Motion
from stridepod._reading.units.ranges import Signal

_EXCERPT_ROWS = 1 << 18  # ten minutes at 416 Hz
_FIRST_ROWS = 100  # a signed sensor mostly shows a negative reading in these, which is quick
_LEAST_ZERO = 100  # counts; 8 bits have their zero at 128
_WALKING_PEAK_DPS = 450  # only a first guess, from which the search for the scale starts
_LEAST_SWING = 0.05  # of the acceleration's size; a walk on a 12-bit, 16 g sensor has 0.1
_G_RANGE = (0.75, 1.5)  # the median size of a walker's acceleration
_WORD = 1 << 16  # the span of 16-bit counts
_STILL_S, _STILL_SHARE = 0.1, 0.05  # a walker's foot lies still for this long, this often at least


def restore_signs(rows: Rows) -> None:
    """Signed 16-bit counts that were printed as unsigned lie at both ends of that span."""
    gyr = _excerpt(rows, 1 / usual_step(rows.stamps)).gyr
    if not _is_never_negative(gyr) or not np.array_equal(gyr, np.rint(gyr)):
        return
    wraps = gyr.min() < _WORD / 64 and _WORD * 63 / 64 < gyr.max() < _WORD
    if not wraps or np.median(np.abs(gyr - _WORD / 2)) < _WORD / 4:
        return
    for name in ("acc", "gyr"):
        for _, block in blocks(rows.signals[name]):
            block[block >= _WORD / 2] -= _WORD
    rows.remarks.note(f"counts from {_WORD // 2} up taken as negative, in two's complement")


def refuse_unsigned(rows: Rows, rate_hz: float, options: ReadOptions) -> None:
    """No foot turns or accelerates one way for ever on all three axes."""
    excerpt = _excerpt(rows, rate_hz)
    acc, gyr = excerpt.acc, excerpt.gyr
    gyro_shifted = not options.gyro_offset and _is_never_negative(gyr)
    if gyro_shifted and _is_never_negative(acc) and np.array_equal(gyr, np.rint(gyr)):
        gyro_zero = _still_reading(gyr, rate_hz)
        if gyro_zero.min() >= _LEAST_ZERO:
            raise StridepodError(_counts_text(excerpt, gyro_zero, rate_hz))
    acc_shifted = not options.acc_offset and _is_never_negative(acc)
    if not (acc_shifted or gyro_shifted):
        return
    level = float(np.median(np.linalg.norm(acc, axis=1)))
    # A sensor at rest, or a gentle walk on tilted axes, may well read only positive values.
    moves = np.ptp(np.percentile(acc, [1, 99], axis=0), axis=0).max() > _LEAST_SWING * level
    is_gravity = any(_G_RANGE[0] < level * size / G < _G_RANGE[1] for size in ACC_SIZES.values())
    sensors = ["acc"] * (acc_shifted and not is_gravity) + ["gyro"] * gyro_shifted
    if moves and sensors:
        offsets = " and ".join(f"--{sensor}-offset" for sensor in sensors)
        units = offsets.replace("offset", "unit")
        raise StridepodError(
            "the readings are never negative, so they have an offset, as unsigned counts and volts "
            f"do; give the reading for zero with {offsets}, and the size of 1 with {units}"
        )


def _excerpt(rows: Rows, rate_hz: float) -> Recording:
    """The first rows, in the file's units and without frozen ones."""
    acc, gyr = (rows.signals[name][:_EXCERPT_ROWS] for name in ("acc", "gyr"))
    start = Recording(time_s=rows.stamps[:_EXCERPT_ROWS], acc=acc, gyr=gyr)
    return live_part(start, frozen_runs_of(acc, gyr, rate_hz))


def _is_never_negative(signal: Signal) -> bool:
    return bool(len(signal) and signal[:_FIRST_ROWS].min() >= 0 and signal.min() >= 0)


def _counts_text(excerpt: Recording, gyro_zero: Signal, rate_hz: float) -> str:
    acc, gyr = excerpt.acc, excerpt.gyr
    acc_zero = 1 << round(np.log2(max(float(np.median(acc)), 1)))
    centred = Recording(time_s=excerpt.time_s, acc=acc - acc_zero, gyr=gyr - gyro_zero)
    offsets = f"--acc-offset {acc_zero} --gyro-offset {','.join(f'{z:.0f}' for z in gyro_zero)}"
    estimate = _estimated_options(centred, rate_hz)
    return (
        f"the values are unsigned {acc_zero.bit_length()}-bit counts with an offset; give the "
        "zeros and the size of a count from the sensor's calibration or data sheet. "
        + (
            f"The strides suggest {offsets} {estimate}"
            if estimate
            else f"Start from {offsets}, with --acc-unit and --gyro-unit"
        )
    )


def _still_reading(gyr: Signal, rate_hz: float) -> Signal:
    """The reading in stance or standing. Unbroken strides pull the median away from it."""
    rows = min(max(round(_STILL_S * rate_hz), 2), len(gyr))
    windows = gyr[: len(gyr) // rows * rows].reshape(-1, rows, 3)
    wobble = windows.std(axis=1).sum(axis=1)
    stillest = windows[wobble <= np.quantile(wobble, _STILL_SHARE)]
    return np.asarray(np.median(stillest, axis=(0, 1)))


def _estimated_options(counts: Recording, rate_hz: float) -> str | None:
    motion = Motion(counts.acc, counts.gyr, rate_hz)
    counts_per_g = motion.standing_level or motion.stance_level
    if not (counts_per_g and motion.gyr_peak):
        return None
    dps = _WALKING_PEAK_DPS / motion.gyr_peak
    scaled = Recording(
        time_s=counts.time_s, acc=counts.acc * G / counts_per_g, gyr=counts.gyr * dps
    )
    pairs = excerpt_pairs(scaled, motion)
    if pairs is None or len(pairs) < FEWEST_PAIRS:
        return None
    diagnosis = diagnose(pairs, standing_g=1.0, gyro_offset=None, scale_is_known=False)
    if not diagnosis.corrections:
        return None
    best = diagnosis.corrections[0]
    units = f"--acc-unit {1000 / counts_per_g:.3g}mg --gyro-unit {dps * best.gyro_factor:.3g}deg/s"
    certain = best.moves_axes and len(diagnosis.corrections) == 1
    return units + f" --gyro-axes={axes_text(best.axes)}" * certain
