"""Recognises unsigned counts: those that only lost their sign, and those with a zero mid-scale."""

import numpy as np

from stridepod.errors import StridepodError
from stridepod.recordings.axes import axes_text
from stridepod.recordings.motion import Motion
from stridepod.recordings.options import ReadOptions
from stridepod.recordings.physics.diagnosis import FEWEST_PAIRS, diagnose
from stridepod.recordings.physics.excerpt import excerpt_pairs
from stridepod.recordings.recording import Recording
from stridepod.recordings.rows import Rows
from stridepod.recordings.store import blocks
from stridepod.settings.sensor import STANDARD_GRAVITY

_EXCERPT_ROWS = 1 << 18  # ten minutes at 416 Hz
_FIRST_ROWS = 100  # a signed gyroscope nearly always shows a negative reading in these
_LEAST_ZERO = 100  # counts; 8 bits have their zero at 128
_WALKING_PEAK_DPS = 450  # only a first guess, from which the search for the scale starts
_WORD = 1 << 16
_STILL_S, _STILL_SHARE = 0.1, 0.05  # a walker's foot lies still for this long, this often at least


def restore_signs(rows: Rows) -> None:
    """Signed 16-bit counts that were printed as unsigned lie at both ends of that span."""
    gyr = rows.signals["gyr"][:_EXCERPT_ROWS]
    if gyr[:_FIRST_ROWS].min() < 0 or gyr.min() < 0 or not np.array_equal(gyr, np.rint(gyr)):
        return
    wraps = gyr.min() < _WORD / 64 and _WORD * 63 / 64 < gyr.max() < _WORD
    if not wraps or np.median(np.abs(gyr - _WORD / 2)) < _WORD / 4:
        return
    for name in ("acc", "gyr"):
        for _, block in blocks(rows.signals[name]):
            block[block >= _WORD / 2] -= _WORD
    rows.remarks.note(f"counts from {_WORD // 2} up taken as negative, in two's complement")


def refuse_unsigned(rows: Rows, rate_hz: float, options: ReadOptions) -> None:
    """No gyroscope on a foot turns one way for ever about all three axes."""
    acc, gyr = (rows.signals[name][:_EXCERPT_ROWS] for name in ("acc", "gyr"))
    if options.gyro_offset or gyr[:_FIRST_ROWS].min() < 0 or min(gyr.min(), acc.min()) < 0:
        return
    gyro_zero = _still_reading(gyr, rate_hz)
    if gyro_zero.min() < _LEAST_ZERO or not np.array_equal(gyr, np.rint(gyr)):
        return
    acc_zero = 1 << round(np.log2(max(float(np.median(acc)), 1)))
    centred = Recording(time_s=rows.stamps[: len(acc)], acc=acc - acc_zero, gyr=gyr - gyro_zero)
    offsets = f"--acc-offset {acc_zero} --gyro-offset {','.join(f'{z:.0f}' for z in gyro_zero)}"
    estimate = _estimated_options(centred, rate_hz)
    raise StridepodError(
        f"the values are unsigned {acc_zero.bit_length()}-bit counts with an offset; give the "
        "zeros and the size of a count from the sensor's calibration or data sheet. "
        + (
            f"The strides suggest {offsets} {estimate}"
            if estimate
            else f"Start from {offsets}, with --acc-unit and --gyro-unit"
        )
    )


def _still_reading(gyr: np.ndarray, rate_hz: float) -> np.ndarray:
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
        time_s=counts.time_s, acc=counts.acc * STANDARD_GRAVITY / counts_per_g, gyr=counts.gyr * dps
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
