from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from stridepod._model.settings import PRESETS, STANDARD_GRAVITY
from stridepod._reading.counts import to_counts
from stridepod._reference.methods.alignment import aligned_segments, find_routine, wahba
from stridepod._reference.methods.registry import remarks_on
from stridepod._reference.pipeline import run_reference
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.simulation import simulate

MOUNTINGS = [Rotation.from_euler("xyz", a, degrees=True) for a in ([25, -40, 100], [170, 10, -80])]


def with_routine(mounting, axis=(0, 1, 0)):
    """Standing for 4 s, rocking 15 degrees about `axis` for 6 s, and a run."""
    recording, truth = simulate([Stand(11), Move(8, 3)], rate_hz=200, mounting="midsole")
    acc, gyr = recording.acc.copy(), recording.gyr.copy()
    phase = 2 * np.pi * np.arange(1200) / 200
    rocking = Rotation.from_rotvec(np.outer(15 * np.sin(phase), axis), degrees=True)
    acc[800:2000] = rocking.inv().apply([0, 0, STANDARD_GRAVITY])
    gyr[800:2000] += np.outer(15 * 2 * np.pi * np.cos(phase), axis)
    turned = replace(recording, acc=mounting.inv().apply(acc), gyr=mounting.inv().apply(gyr))
    return to_counts(turned), truth


def error_deg(axes, mounting):
    return np.degrees((Rotation.from_matrix(axes) * mounting.inv()).magnitude())


def test_wahba_shares_a_disagreement_equally():
    left = [0, np.cos(np.radians(10)), np.sin(np.radians(10))]
    expected = Rotation.from_euler("x", -5, degrees=True).as_matrix()
    assert wahba(np.array(left), np.array([0, 0, 9.8])) == pytest.approx(expected)


@pytest.mark.parametrize("mounting", MOUNTINGS, ids=["slanted", "upside down"])
def test_both_alignments_find_the_mounting(mounting):
    counts, _ = with_routine(mounting)
    (functional,), (motion,) = (aligned_segments(counts, each) for each in ("functional", "motion"))
    assert error_deg(functional.shoe, mounting) < 1.5
    assert error_deg(motion.shoe, mounting) < 15
    assert not remarks_on(PRESETS["zrenner"], counts).warnings


def test_rocking_sideways_is_not_taken_for_the_routine():
    counts, _ = with_routine(MOUNTINGS[0], axis=(1, 0, 0))
    assert find_routine(counts) is None
    assert "no standing followed by rocking" in remarks_on(PRESETS["zrenner"], counts).warnings[0]


def test_zrenners_pipeline_measures_the_run_and_not_the_routine():
    counts, truth = with_routine(MOUNTINGS[0])
    table = run_reference(counts, PRESETS["zrenner"])
    # This method takes every rest for flat, so the rocking drifts, and may get a blank row.
    assert table["start_s"][np.isfinite(table["length_m"])].min() > 10
    for column, tolerance in [("length_m", 0.08), ("contact_time_s", 0.04), ("sole_angle_deg", 8)]:
        assert np.nanmedian(table[column]) == pytest.approx(
            np.nanmedian(truth[column]), abs=tolerance
        )
