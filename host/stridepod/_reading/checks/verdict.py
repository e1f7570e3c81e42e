"""Runs the checks on a recording, and words each warning or refusal with its remedy."""

from dataclasses import dataclass

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.recording import Recording
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reading.checks.diagnosis import (
    ACC_TOLERANCE,
    FEWEST_PAIRS,
    GYRO_TOLERANCE,
    Correction,
    Diagnosis,
    diagnose,
)
from stridepod._reading.checks.stride_pairs import excerpt_pairs
from stridepod._reading.counts import COARSE_HZ, LEAST_HZ
from stridepod._reading.options import ReadOptions, axes_in_words, axes_text, parse_axes, split_unit
from stridepod._reading.units.choice import ACC_SIZES, GRAVITY_REMOVED, GYRO_SIZES, Units
from stridepod._reading.units.motion import (
    Motion,
    is_gravity_in_stance,
    is_high_passed,
    is_moving,
    sensors_disagree,
    why_not_a_foot,
)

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

# Sound recordings at 50 Hz seem to turn up to 9 % too little, though their lengths are right.
_COARSE_GYRO_TOLERANCE = 0.12
_RESTING_SHARE = 0.3  # of the moving time; a walking foot hardly turns for 0.4 to 0.65 of it
_ANOTHER_UNIT = 1.5  # no calibration is off by this factor, so a guess that needs it was wrong
_LARGEST_OFFSET_DPS = 25.0  # the core learns 20 on each axis; this leaves a stand room to sway
_UNLEARNED_OFFSET = (
    "the gyroscope seems to have an offset, and there is no standing to learn it from, so lengths "
    "may be wrong; give its reading at rest with --gyro-offset, or record a few seconds' standing"
)


@dataclass(frozen=True, kw_only=True)
class Assumed:
    """How the recording was read, which the option that mends it has to build on."""

    options: ReadOptions
    units: Units
    rate_hz: float
    has_times: bool
    time_unit: str | None  # of the stamps, if they join sensors or show gaps, and so must stay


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
    # A wrong rate misleads the guess of the gyroscope's unit, so both may have to change.
    sizes = {name: GYRO_SIZES[name] / assumed.units.gyr.size for name in ("deg/s", "rad/s")}
    name = min(sizes, key=lambda name: abs(np.log(factor / sizes[name])))
    unit_option = ""
    if assumed.units.gyr.guessed and sizes[name] != 1:
        factor, unit_option = factor / sizes[name], f" --gyro-unit {name}"
        if abs(factor - 1) <= GYRO_TOLERANCE:
            return [by_scale]
    true_hz = assumed.rate_hz / factor
    too_slow = true_hz < LEAST_HZ + 1  # with a margin, since the option is rounded
    by_rate = (
        f"the sample rate is about {true_hz:.0f} Hz and not {assumed.rate_hz:.4g} Hz, for "
        f"{120 / pitching.stride_s / factor:.0f} steps a minute and not "
        f"{120 / pitching.stride_s:.0f}",
        "a recording of 50 Hz or more" if too_slow else _rate_option(factor, assumed) + unit_option,
    )
    scale_is_possible = pitching.could_last(pitching.stride_s)
    rate_is_possible = pitching.could_last(pitching.stride_s * factor)
    if scale_is_possible and too_slow:
        return [by_scale]
    if scale_is_possible != rate_is_possible:
        return [by_scale if scale_is_possible else by_rate]
    # The usual cadence comes first. Failing that, a typed rate is more often wrong than stamps are.
    scale_first = pitching.is_usual(pitching.stride_s)
    if scale_first == pitching.is_usual(pitching.stride_s * factor):
        scale_first = assumed.has_times
    return [by_scale, by_rate] if scale_first else [by_rate, by_scale]


def _rate_option(period_factor: float, assumed: Assumed) -> str:
    rate = f"--rate {assumed.rate_hz / period_factor:.0f}"
    if assumed.time_unit:
        size, name = split_unit(assumed.time_unit)
        tick = np.format_float_positional(size * period_factor, 3, fractional=False, trim="-")
        # A rate that was given must go on agreeing with the stamps.
        return f"--time-unit {tick}{name}" + f" {rate}" * bool(assumed.options.rate_hz)
    return f"--columns time=none {rate}" if assumed.has_times else rate


def examine(recording: Recording, motion: Motion, assumed: Assumed) -> Diagnosis | None:
    """Diagnoses a recording; None with too few whole strides. `motion` is in the file's units."""
    standing = motion.standing_rate
    offset = None if standing is None else np.radians(standing * assumed.units.gyr.size)
    pairs = excerpt_pairs(recording, motion, offset)
    if pairs is None or len(pairs) < FEWEST_PAIRS:
        return None
    # The foot may have turned slowly as it stood, so the pairs are also tried with that put back.
    put_back = None if offset is None else -offset
    tolerance = _COARSE_GYRO_TOLERANCE if assumed.rate_hz < COARSE_HZ else GYRO_TOLERANCE
    return diagnose(pairs, _standing_g(motion, assumed), put_back, gyro_tolerance=tolerance)


def _standing_g(motion: Motion, assumed: Assumed) -> float | None:
    level = motion.still_level
    return level * assumed.units.acc.size / STANDARD_GRAVITY if level else None


def warnings_from(
    diagnosis: Diagnosis | None, motion: Motion, assumed: Assumed, guessed: tuple[str, ...]
) -> list[str]:
    """What the checks warn of.

    Raises where the results would be of no use. `guessed` are options that were not given.
    """
    return _offset_warnings(motion, assumed) + _stride_warnings(diagnosis, motion, assumed, guessed)


def _offset_warnings(motion: Motion, assumed: Assumed) -> list[str]:
    if motion.standing_rate is None:
        return []
    offset_dps = np.abs(motion.standing_rate).max() * assumed.units.gyr.size
    if offset_dps <= _LARGEST_OFFSET_DPS:
        return []
    options = assumed.options
    reading = motion.standing_rate @ parse_axes(options.gyro_axes) + (options.gyro_offset or 0)
    # To about a hundredth of a deg/s, in whatever unit the file has.
    decimals = max(round(2 + np.log10(assumed.units.gyr.size)), 0)
    values = ",".join(f"{value:.{decimals}f}" for value in reading)
    return [
        f"the gyroscope has an offset of {offset_dps:.0f} deg/s, which is too large to be learned, "
        f"so lengths may be wrong; give --gyro-offset={values}"
    ]


def _stride_warnings(
    diagnosis: Diagnosis | None, motion: Motion, assumed: Assumed, guessed: tuple[str, ...]
) -> list[str]:
    # Swaying while standing can be cut into strides as well.
    if diagnosis is None or not is_moving(motion, assumed.units.acc.size):
        return _warnings_without_strides(motion, assumed)
    units, faults = assumed.units, fault_texts(diagnosis, assumed)
    without_gravity = diagnosis.lacks_gravity or is_high_passed(motion)
    if without_gravity and (units.refusal or (units.acc.guessed and diagnosis.lacks_gravity)):
        raise StridepodError(GRAVITY_REMOVED)
    if units.refusal and motion.standing_level:
        raise StridepodError(units.refusal)
    # Without standing, gravity shows only in strides, so a fault or clipping can hide it.
    hidden = diagnosis.clips and is_gravity_in_stance(motion, units.acc.size)
    if units.refusal and (units.acc.guessed or not hidden):
        raise StridepodError(faults[0] if faults else units.refusal)
    if diagnosis.pitching.is_shank:
        return [SHANK, *faults]
    # The corrections assume a foot's strides, and mean nothing without them.
    factor = diagnosis.corrections[0].gyro_factor if faults else 1.0
    # However slowly it turns, what rests between strides that close is a foot.
    is_foot = diagnosis.closes and not faults and motion.still_share > _RESTING_SHARE
    reason = why_not_a_foot(motion, units.gyr.size * factor)
    if reason and not (diagnosis.clips or is_foot):
        return [reason]
    if max(factor, 1 / factor) > _ANOTHER_UNIT and {"--gyro-unit", "--time-unit"} & {*guessed}:
        raise StridepodError(f"the guessed units give impossible strides; {faults[0]}")
    if diagnosis.has_gyro_offset:
        return [_UNLEARNED_OFFSET, *faults]
    return faults or [DISAGREEMENT] * diagnosis.unexplained


def _warnings_without_strides(motion: Motion, assumed: Assumed) -> list[str]:
    units, standing_g = assumed.units, _standing_g(motion, assumed)
    if units.refusal:
        raise StridepodError(units.refusal)
    doubts = []
    if standing_g and abs(standing_g - 1) > ACC_TOLERANCE:
        doubts.append(gain_text(standing_g, assumed))
    if not is_moving(motion, units.acc.size):
        return doubts
    if reason := why_not_a_foot(motion, units.gyr.size):
        return [reason, *doubts]
    return doubts + [DISAGREEMENT] * sensors_disagree(motion, units.acc.size, units.gyr.size)


def facts_from(diagnosis: Diagnosis | None, motion: Motion, assumed: Assumed) -> dict[str, str]:
    """What the checks measured, for `stridepod inspect`."""
    rest_g = diagnosis.rest_gravity if diagnosis else _standing_g(motion, assumed)
    gravity = f"{rest_g:.3f} g at rest" if rest_g else "too little standing to read it at rest"
    if diagnosis is None:
        return {"gravity": gravity, "closure": "not checked: too few whole strides in a row"}
    pitching = diagnosis.pitching
    verdict = "sound" if diagnosis.closes else "poor, for no known cause"
    if diagnosis.clips:
        verdict = "clipping hides all but gross faults"
    if diagnosis.corrections or diagnosis.unexplained or diagnosis.has_gyro_offset:
        verdict = "see the warning"
    return {
        "gravity": f"{gravity}; {diagnosis.stride_gravity:.3f} g over strides",
        "closure": f"misfit {diagnosis.misfit:.1f} on {diagnosis.pairs} pairs of strides, where "
        f"about 1 is usual: {verdict}",
        "position": f"like a {'shank' if pitching.is_shank else 'foot'}: pitch swings by "
        f"{pitching.sweep_deg:.0f} deg, and by {pitching.stance_roll * pitching.sweep_deg:.0f} deg "
        "in the stillest quarter of a stride",
    }
