"""Words for a diagnosis: the cause, and the option that mends it."""

from dataclasses import dataclass

import numpy as np

from stridepod.recordings.axes import axes_in_words, axes_text, parse_axes
from stridepod.recordings.counts import LEAST_HZ
from stridepod.recordings.options import ReadOptions, split_unit
from stridepod.recordings.physics.diagnosis import Correction, Diagnosis
from stridepod.recordings.units import ACC_SIZES, GYRO_SIZES, Units

DISAGREEMENT = (
    "the gyroscope and the accelerometer disagree, so lengths may be wrong; check the rate, the "
    "gyroscope's unit, range or offset, and that both are of one sensor, on the same right-handed "
    "axes"
)
SHANK = (
    "the sensor seems to be on the shank or ankle and not on a foot, since it keeps turning all "
    "through stance: cadence holds, but lengths and angles do not, and contact times hold only "
    "from a contact_model trained at that position; for the rest, fix it to the shoe"
)
_MOST_CAUSES = 3  # named in one message


@dataclass(frozen=True, kw_only=True)
class Assumed:
    """How the recording was read, which the option that mends it has to build on."""

    options: ReadOptions
    units: Units
    rate_hz: float
    has_times: bool
    time_unit: str | None  # of the stamps, if they show gaps that a steady rate would hide


def fault_texts(diagnosis: Diagnosis, assumed: Assumed) -> list[str]:
    """A message for the rotation and one for gravity, as far as each is at fault."""
    if not diagnosis.corrections:
        return []
    best, texts = diagnosis.corrections[0], []
    # Gravity at rest shows the accelerometer's gain. Without it, that is one more possible cause.
    gain_is_known = diagnosis.rest_gravity is not None
    causes = [
        cause
        for correction in diagnosis.corrections[:_MOST_CAUSES]
        for cause in _causes(correction, diagnosis, assumed, gain_is_known)
    ]
    if len(causes) == 1:
        texts.append("the sensors disagree, so lengths are wrong: {}; give {}".format(*causes[0]))
    elif causes:
        rivals = "; or ".join(f"{fault} (give {option})" for fault, option in causes)
        texts.append(
            f"the sensors disagree, so lengths are wrong: either {rivals}. The first is likelier, "
            "but only the true one mends the lengths, so check the logger's settings"
        )
    if gain_is_known and best.scales_acc:
        texts.append(gain_text(best.acc_gain, assumed))
    return texts


def gain_text(gain: float, assumed: Assumed) -> str:
    fault, option = _gain_fault(gain, assumed)
    error = f"{abs(gain - 1) * 100:.0f} % too {'long' if gain > 1 else 'short'}"
    return f"{fault}, so lengths may be {error}; if its scale is off, give {option}"


def _causes(
    correction: Correction, diagnosis: Diagnosis, assumed: Assumed, gain_is_known: bool
) -> list[tuple[str, str]]:
    """Each way to explain a correction, as a fault and the options that mend it."""
    if not correction.moves_axes:
        if correction.gyro_factor == 1:
            return [] if gain_is_known else [_gain_fault(correction.acc_gain, assumed)]
        # A factor within tolerance is worth naming only as the rival of another cause.
        harmless = gain_is_known and not correction.scales_gyro
        return [] if harmless else _rotation_faults(correction, diagnosis, assumed)
    axes_fault, axes_option = _axes_fault(correction, assumed)
    if not correction.scales_gyro:
        return [(axes_fault, axes_option)]
    return [
        (f"{axes_fault}, and {fault}", f"{axes_option} {option}")
        for fault, option in _rotation_faults(correction, diagnosis, assumed)
    ]


def _gain_fault(gain: float, assumed: Assumed) -> tuple[str, str]:
    unit = assumed.units.acc.times(1 / gain, ACC_SIZES)
    return f"the accelerometer reads gravity as {gain:.2f} g", f"--acc-unit {unit}"


def _axes_fault(correction: Correction, assumed: Assumed) -> tuple[str, str]:
    axes, options = correction.axes, assumed.options
    # Negating two of the gyroscope's axes mirrors it, just as negating the accelerometer's third.
    if np.trace(axes) == -1 and np.all(axes.diagonal()):
        mended = axes_text(-axes @ parse_axes(options.acc_axes))
        return f"the accelerometer's axes have {axes_in_words(-axes)}", f"--acc-axes={mended}"
    mended = axes_text(axes @ parse_axes(options.gyro_axes))
    return f"the gyroscope's axes have {axes_in_words(axes)}", f"--gyro-axes={mended}"


def _rotation_faults(
    correction: Correction, diagnosis: Diagnosis, assumed: Assumed
) -> list[tuple[str, str]]:
    """A wrong scale and a wrong rate give the same wrong angles. Only cadence tells them apart."""
    factor, pitching = correction.gyro_factor, diagnosis.pitching
    unit = assumed.units.gyr.times(factor, GYRO_SIZES)
    by_scale = (f"the gyroscope reads {1 / factor:.2g} times the true value", f"--gyro-unit {unit}")
    true_hz = assumed.rate_hz / factor
    by_rate = (
        f"the sample rate is about {true_hz:.0f} Hz and not {assumed.rate_hz:.4g} Hz, for "
        f"{120 / pitching.stride_s / factor:.0f} steps a minute and not "
        f"{120 / pitching.stride_s:.0f}",
        _rate_option(factor, assumed),
    )
    scale_is_possible = pitching.could_last(pitching.stride_s)
    rate_is_possible = pitching.could_last(pitching.stride_s * factor) and true_hz >= LEAST_HZ
    if scale_is_possible != rate_is_possible:
        return [by_scale if scale_is_possible else by_rate]
    # The usual cadence comes first. Failing that, a typed rate is more often wrong than stamps are.
    scale_first = pitching.is_usual(pitching.stride_s)
    if scale_first == pitching.is_usual(pitching.stride_s * factor):
        scale_first = assumed.has_times
    return [by_scale, by_rate] if scale_first else [by_rate, by_scale]


def _rate_option(period_factor: float, assumed: Assumed) -> str:
    if assumed.time_unit:
        size, name = split_unit(assumed.time_unit)
        return f"--time-unit {size * period_factor:.3g}{name}"
    rate = f"--rate {assumed.rate_hz / period_factor:.0f}"
    return f"--columns time=none {rate}" if assumed.has_times else rate
