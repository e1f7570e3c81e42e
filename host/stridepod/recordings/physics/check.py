"""Runs the checks on a recording, and decides between a warning and a refusal."""

import numpy as np

from stridepod.errors import StridepodError
from stridepod.recordings.motion import Motion
from stridepod.recordings.physics.diagnosis import ACC_TOLERANCE, FEWEST_PAIRS, Diagnosis, diagnose
from stridepod.recordings.physics.excerpt import excerpt_pairs
from stridepod.recordings.physics.findings import (
    DISAGREEMENT,
    SHANK,
    Assumed,
    fault_texts,
    gain_text,
)
from stridepod.recordings.plausible import (
    is_gravity_in_stance,
    is_high_passed,
    is_moving,
    sensors_disagree,
    why_not_a_foot,
)
from stridepod.recordings.recording import Recording
from stridepod.recordings.units import GRAVITY_REMOVED
from stridepod.settings.sensor import STANDARD_GRAVITY

_ANOTHER_UNIT = 1.5  # no calibration is off by this factor, so a guess that needs it was wrong
_LARGEST_OFFSET_DPS = 25.0  # the core learns 20 on each axis; this leaves a stand room to sway
_UNLEARNED_OFFSET = (
    "the gyroscope seems to have an offset, and there is no standing to learn it from, so lengths "
    "may be wrong; give its reading at rest with --gyro-offset, or record a few seconds' standing"
)


def examine(recording: Recording, motion: Motion, assumed: Assumed) -> Diagnosis | None:
    """Diagnoses a recording; None with too few whole strides. `motion` is in the file's units."""
    standing = motion.standing_rate
    offset = None if standing is None else np.radians(standing * assumed.units.gyr.size)
    pairs = excerpt_pairs(recording, motion, offset)
    if pairs is None or len(pairs) < FEWEST_PAIRS:
        return None
    # The foot may have turned slowly as it stood, so the pairs are also tried with that put back.
    return diagnose(pairs, _standing_g(motion, assumed), None if offset is None else -offset)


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
    return [
        f"the gyroscope has an offset of {offset_dps:.0f} deg/s, which is too large to be learned, "
        "so lengths may be wrong; give its reading at rest with --gyro-offset"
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
    if not diagnosis.clips and (reason := why_not_a_foot(motion, units.gyr.size * factor)):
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
