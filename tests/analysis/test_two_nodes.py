"""The whole chain of clocks: two nodes with the built firmware, downloaded and paired."""

import contextlib
import time
from types import SimpleNamespace

import pytest

from stridepod._analysis.both_feet import pair_feet
from stridepod._measuring.measure import measure_file, measure_recording
from stridepod._measuring.options import Options
from stridepod._model.settings import Sensor
from stridepod._node import client, layout
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate
from tests.node.lab import Lab

RUN_AT_S = 600


@pytest.fixture
def lab(monkeypatch, capsys):
    with contextlib.ExitStack() as stack:
        yield Lab(stack, monkeypatch, capsys)


def host_clock(rig, crystal_ppm):
    """The `time` module as the host would have it, with time 0 at this call."""
    first_s = rig.state.time_s

    def elapsed_ns():
        return round((rig.state.time_s - first_s) / (1 + crystal_ppm * 1e-6) * 1e9)

    return SimpleNamespace(
        perf_counter_ns=elapsed_ns,
        time_ns=lambda: 1_750_000_000 * 10**9 + elapsed_ns(),
        get_clock_info=time.get_clock_info,
    )


def test_two_nodes_give_the_step_times_of_one_clock(lab, monkeypatch, tmp_path):
    from_nodes, on_one_clock = [], []
    for foot, crystal_ppm, trim, early_s in (("left", 30, 0, 3), ("right", -30, 4, 7)):
        recording, _ = simulate(steady(3.5, 30), foot=foot)
        rig = lab.attach(foot, trim=trim)
        run_at_s = rig.state.time_s + RUN_AT_S * (1 + crystal_ppm * 1e-6)
        monkeypatch.setattr(client, "time", host_clock(rig, crystal_ppm))
        rig.connect()
        rig.run(run_at_s - early_s - rig.state.time_s)
        rig.link().request(layout.START)  # as when it starts by itself: no clock is set
        rig.run(run_at_s - rig.state.time_s)
        rate_mhz = round(416_688 * (1 + 0.0015 * trim))
        rig.play_through(to_counts(recording, Sensor(rate_mhz=rate_mhz)).samples)
        rig.run(400)
        lab("download", "--port", foot, "--out", tmp_path / foot)
        from_nodes += measure_file(next((tmp_path / foot).glob("*.strides.csv")), Options())
        on_one_clock.append(measure_recording(recording, Options()))
    feet = pair_feet(*from_nodes)
    assert feet.alignment, feet.clock_note
    expected = pair_feet(*on_one_clock, same_clock=True).measures["step_time_s"].means
    # Left uncorrected, the crystals would be 36 ms apart.
    assert feet.measures["step_time_s"].means == pytest.approx(expected, abs=0.005)
