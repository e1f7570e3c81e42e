"""On the same samples, the core and the float reference find the same strides."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from stridepod._model.settings import PRESETS, Method
from stridepod._reading.counts import to_counts
from stridepod._reading.reader import read_recordings
from stridepod._reference.strides import SHORTEST_M
from stridepod._simulator.course import Move, Pedal, Shake, Stairs, Stand, Tap, steady
from stridepod._simulator.imu import Imu
from tests.core.engines import CORE_PRESETS, core, reference, simulated, with_gaps
from tests.shared_data import needs_data, sample_of_every_set

# Lengths and events are the promise. The rest are held too, so that no column can go astray.
TOLERANCES = {
    "length_m": 0.002,
    "rise_m": 0.003,
    "clearance_m": 0.012,  # the core looks at 32 points of the path
    "speed_mps": 0.005,
    "stride_time_s": 0.0005,
    "contact_time_s": 0.0005,
    "swing_time_s": 0.0005,
    "duty_factor": 0.001,
    "cadence_spm": 0.1,
    "turn_deg": 0.5,
    "sole_angle_deg": 0.2,
    "eversion_deg": 0.2,
    "peak_acc_g": 0.03,
}
MIXED = [
    Stand(3),
    Move(6, 1.3),
    Move(6, 3.2, turn_dps=25, strike="heel"),
    Move(7, 9, strike="forefoot"),
    Move(5, 2.6, grade=0.12),
    Stairs(5),
    Stand(2),
    Tap(2),
    Shake(2),
    Pedal(3),
    Stand(2),
    Move(5, 0.6),
]


def disagreements(counts, method, is_gait=True):
    """For each stride, whether any cell differs by more than its tolerance.

    A shuffle on the spot, or a turn of a pedal, can lie so near a limit that only one engine lists
    it. It then counts as a stride that differs. Every other row must be in both tables.
    """
    fixed, floating = core(counts, method), reference(counts, method)
    if len(fixed) == len(floating):
        return cells_differ(fixed, floating, counts)
    apart = np.abs(fixed["end_s"][:, None] - floating["end_s"]) * counts.rate_hz
    ours, theirs = np.nonzero(apart < 1.001)
    alone_m = np.r_[np.delete(fixed["length_m"], ours), np.delete(floating["length_m"], theirs)]
    assert not is_gait or (alone_m < SHORTEST_M).all()
    paired = cells_differ(fixed.select(ours), floating.select(theirs), counts)
    return np.r_[paired, np.ones(len(alone_m), dtype=bool)]


def cells_differ(fixed, floating, counts):
    assert len(fixed) == len(floating)
    events = dict.fromkeys(["start_s", "end_s", "ic_s", "fc_s"], 1.001 / counts.rate_hz)
    differs = (fixed["flags"] != floating["flags"]) | (fixed["gait"] != floating["gait"])
    for name, tolerance in (events | TOLERANCES).items():
        differs |= ~np.isclose(fixed[name], floating[name], 0, tolerance, equal_nan=True)
    # A record holds the root of the uncertainty in a byte.
    roots = (np.sqrt(table["length_sd_m"]).clip(max=255 / 200) for table in (fixed, floating))
    return differs | ~np.isclose(*roots, 0, 1 / 200, equal_nan=True)


def assert_agreement(cases, at_least, record_property):
    differs = np.concatenate([disagreements(*case) for case in cases])
    record_property("differing", f"{differs.sum()} of {len(differs)}")
    print(f"{differs.sum()} of {len(differs)} strides differ in some cell")
    assert len(differs) >= at_least
    assert differs.mean() <= 0.01


@pytest.mark.parametrize("preset", CORE_PRESETS)
def test_simulated_strides_at_every_rate(preset, record_property):
    mountings = itertools.cycle(["instep", "heel", "side", "midsole"])
    runs = [
        simulated(
            MIXED,
            rate_hz=rate,
            seed=rate,
            mounting=next(mountings),
            rotation_deg=(rate % 360, 9, 0),
        )
        for rate in (50, 104, 208, 320, 321, 416, 833, 1000)
    ]
    assert_agreement([(counts, PRESETS[preset]) for counts, _ in runs], 250, record_property)


def test_every_combination_of_stages(record_property):
    counts, _ = simulated([Stand(2), Move(5, 1.4), Move(6, 4)], rate_hz=208)
    choices = itertools.product(
        ["are", "parametric"], ["middle", "min-rate"], ["valenti", "stride"], ["dri", "impact"]
    )
    methods = [
        Method(detector=detector, instant=instant, init=init, drift=drift, beta=beta)
        for (detector, instant, init, drift), beta in itertools.product(choices, [0, 0.02])
    ]
    assert_agreement([(counts, method) for method in methods], 350, record_property)


def test_clipping_gaps_and_calibration(record_property):
    whole, _ = simulated(steady(4, 30))
    calibrated = replace(
        whole.sensor,
        acc_offset_ug=(30_000, -20_000, 45_000),
        acc_gain_ppm=(1_020_000, 985_000, 1_004_000),
        gyro_offset_mdps=(700, -1500, 250),
    )
    cases = [
        simulated(steady(8, 60), imu=Imu(acc_range_g=8, gyro_range_dps=1000))[0],
        simulated(steady(5, 60), imu=Imu(acc_range_g=8, gyro_range_dps=500))[0],
        with_gaps(whole, (0.5, 0.6), (5, 5.005), (8, 8.05), (12, 12.3), (16, 17.5), (29, 29.7)),
        replace(whole, sensor=calibrated),
    ]
    assert_agreement([(counts, PRESETS["default"]) for counts in cases], 200, record_property)


@needs_data
@pytest.mark.parametrize("preset", CORE_PRESETS)
def test_public_recordings(preset, record_property):
    paths = sample_of_every_set()
    cases = (
        (to_counts(read_recordings(path)[0]), PRESETS[preset], path.parent.name != "cycling")
        for path in paths
    )
    assert_agreement(cases, 1000, record_property)
