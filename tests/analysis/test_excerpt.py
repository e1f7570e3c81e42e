from dataclasses import replace

import numpy as np
import pytest

from stridepod._analysis.excerpt import excerpt_of
from stridepod._model.result import Result
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.simulation import simulate


@pytest.fixture(scope="module")
def result():
    course = [Stand(1), Move(14, 1.4, turn_dps=10), Move(20, 3.5, turn_dps=5), Stand(1)]
    recording, truth = simulate(course, rate_hz=208, rotation_deg=(20, 0, 70))
    return Result(table=truth, counts=to_counts(recording))


def test_typical_strides_are_of_the_main_gait_and_their_paths_point_forward(result):
    excerpt = excerpt_of(result)
    assert set(excerpt.strides["gait"]) == {"run"}
    assert len(excerpt.paths) == 4
    for path in excerpt.paths:
        assert path[-1] == pytest.approx([excerpt.strides["length_m"].mean(), 0, 0], abs=0.2)
        assert path[:, 2].max() == pytest.approx(excerpt.strides["clearance_m"].mean(), abs=0.1)


def test_a_chosen_moment_is_shown_with_its_gap_left_open(result):
    counts = result.counts
    samples = np.delete(counts.samples, slice(1300, 1310), axis=0)
    gapped = replace(result, counts=replace(counts, samples=samples, gaps=((1300, 10),)))
    excerpt = excerpt_of(gapped, 5.0)
    assert set(excerpt.strides["gait"]) == {"walk"}
    assert excerpt.time_s[np.isnan(excerpt.gyr[:, 0])] == pytest.approx([1299 / 208])


def test_without_raw_data_there_is_none(result):
    assert excerpt_of(replace(result, counts=None)) is None
