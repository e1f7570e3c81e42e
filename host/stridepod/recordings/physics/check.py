"""Runs the checks on a recording, and decides between a warning and a refusal."""

import numpy as np

from stridepod.errors import StridepodError
from stridepod.recordings.motion import Motion
from stridepod.recordings.physics.diagnosis import FEWEST_PAIRS, Diagnosis, diagnose
from stridepod.recordings.physics.excerpt import excerpt_pairs
from stridepod.recordings.physics.findings import DISAGREEMENT, SHANK, Assumed, fault_texts
from stridepod.recordings.plausible import is_moving, sensors_disagree, why_not_a_foot
from stridepod.recordings.recording import Recording
from stridepod.settings.sensor import STANDARD_GRAVITY

_ANOTHER_UNIT = 1.5  # no calibration is off by this factor, so a guess that needs it was wrong


def examine(recording: Recording, motion: Motion, assumed: Assumed) -> Diagnosis | None:
    """None if there are too few whole strides. `motion` is in the units of the file."""
    pairs = excerpt_pairs(recording, motion)
    if pairs is None or len(pairs) < FEWEST_PAIRS:
        return None
    units, level, offset = assumed.units, motion.standing_level, motion.standing_rate
    return diagnose(
        pairs,
        standing_g=None if level is None else level * units.acc.size / STANDARD_GRAVITY,
        gyro_offset=None if offset is None else np.radians(offset * units.gyr.size),
    )


def warnings_from(
    diagnosis: Diagnosis | None, motion: Motion, assumed: Assumed, guessed: tuple[str, ...]
) -> list[str]:
    """Raises where the results would be of no use. `guessed` are options that were not given."""
    units = assumed.units
    faults = fault_texts(diagnosis, assumed) if diagnosis else []
    if units.refusal:
        # Without standing, a fault of the gyroscope hides gravity as well.
        raise StridepodError(faults[0] if faults and not motion.standing_level else units.refusal)
    factor = diagnosis.corrections[0].gyro_factor if diagnosis and faults else 1.0
    moving = is_moving(motion, units.acc.size)
    if moving and diagnosis and diagnosis.pitching.is_shank:
        return [SHANK, *faults]
    # The corrections assume a foot's strides, and mean nothing without them.
    if moving and (reason := why_not_a_foot(motion, units.gyr.size * factor)):
        return [reason]
    if faults:
        if max(factor, 1 / factor) > _ANOTHER_UNIT and {"--gyro-unit", "--time-unit"} & {*guessed}:
            raise StridepodError(f"the guessed units give impossible strides; {faults[0]}")
        return faults
    if not moving:
        return []
    if diagnosis is None:
        return [DISAGREEMENT] * sensors_disagree(motion, units.acc.size, units.gyr.size)
    return [DISAGREEMENT] * diagnosis.unexplained


def facts_from(diagnosis: Diagnosis | None, motion: Motion, assumed: Assumed) -> dict[str, str]:
    """What the checks measured, for `stridepod inspect`."""
    at_rest = motion.standing_level and motion.standing_level * assumed.units.acc.size
    rest_g = diagnosis.rest_gravity if diagnosis else at_rest and at_rest / STANDARD_GRAVITY
    gravity = f"{rest_g:.3f} g at rest" if rest_g else "the sensor is never still"
    if diagnosis is None:
        return {"gravity": gravity, "closure": "not checked: too few whole strides in a row"}
    pitching = diagnosis.pitching
    verdict = "see the warning" if diagnosis.corrections or diagnosis.unexplained else "sound"
    return {
        "gravity": f"{gravity}; {diagnosis.stride_gravity:.3f} g over strides",
        "closure": f"misfit {diagnosis.misfit:.1f} on {diagnosis.pairs} pairs of strides, where "
        f"about 1 is usual: {verdict}",
        "position": f"like a {'shank' if pitching.is_shank else 'foot'}: pitch swings by "
        f"{pitching.sweep_deg:.0f} deg, and by {pitching.stance_roll * pitching.sweep_deg:.0f} deg "
        "in the stillest quarter of a stride",
    }
