import contextlib
import struct
from dataclasses import replace

import numpy as np
import pytest
from fitdecode.utils import compute_crc

from stridepod._analysis.session import session_of
from stridepod._analysis.watch import overlay
from stridepod._model.errors import StridepodError
from stridepod._output.export.as_fit import to_fit
from stridepod._output.export.watch_activity import add_dynamics
from stridepod._sessions.watch_file import MAX_WATCH_BYTES, parse_watch
from tests.analysis.made_up import NOON, from_node, strides
from tests.output.export.test_fit import decode
from tests.output.export.watches import MAKERS_OWN, activity

RUN = from_node(strides((80, 3.0), (80, 5.0), (80, 3.0)))  # three minutes, and 660 m
SPEEDS = np.repeat([0, 3.0, 5.0, 3.0, 0], [20, 60, 60, 60, 10])


def laid_over(result=RUN, speeds=SPEEDS, began_s=-20, offset_s=None, **options):
    watch = parse_watch(activity(NOON + began_s, speeds, **options), "watch.fit")
    return overlay(session_of([result]), watch, offset_s)


@pytest.mark.parametrize("options", [{}, {"order": ">"}, {"distance": False}], ids=str)
def test_the_watchs_distance_stands_beside_ours(options):
    both = laid_over(speeds=1.02 * SPEEDS, **options)
    assert (both.pod.distance_m, both.watch_distance_m) == pytest.approx((660, 673.2), abs=0.1)
    assert both.difference == pytest.approx(1 / 1.02 - 1, abs=1e-3)
    assert both.heart_rate_bpm == pytest.approx(151, abs=0.5)


def test_only_what_both_recorded_is_compared():
    late = laid_over(speeds=SPEEDS[80:], began_s=60)
    paused = laid_over(pause=(80, 140))
    assert (late.pod.distance_m, late.watch_distance_m) == pytest.approx((480, 480))
    assert (paused.pod.distance_m, paused.watch_distance_m) == pytest.approx((360, 360))


def test_an_undated_session_is_matched_by_pace_or_says_that_it_cannot_be():
    undated = replace(RUN, start_unix_s=None)
    matched = laid_over(undated)
    assert (matched.first_stride_unix_s, matched.warnings) == (pytest.approx(NOON, abs=1), ())
    steady = replace(undated, table=strides((200, 3.0)))
    assert "leaves the watch's time open" in laid_over(steady, np.full(600, 3.0)).warnings[0]
    assert "another run" in laid_over(undated, np.full(200, 9.0)).warnings[0]


def test_another_days_activity_is_refused_unless_an_offset_is_given():
    with pytest.raises(StridepodError, match="--watch-offset"):
        laid_over(began_s=86_400)
    assert laid_over(began_s=86_400, offset_s=20).watch_distance_m == 660


@pytest.mark.parametrize("order", "<>")
def test_our_dynamics_are_added_and_all_of_the_watchs_stays(order):
    both = laid_over(order=order)
    before, after = decode(both.watch.file), decode(add_dynamics(both))
    assert len(before[f"unknown_{MAKERS_OWN}"]) == 2
    for kind, messages in before.items():
        for old, new in zip(messages, after[kind], strict=True):
            assert {
                key: value for key, value in old.items() if value is not None
            }.items() <= new.items()
    standing, fast = after["record"][5], after["record"][110]
    assert (standing["stance_time"], standing["pod_contact_time"]) == (None, None)
    assert (fast["stance_time"], fast["step_length"], fast["cadence"]) == (250, 1875, 80)
    assert (fast["pod_flight_time"], fast["pod_sole_angle"], fast["pod_eversion"]) == (
        125,
        -15,
        None,
    )
    for whole in (after["lap"][0], after["session"][0]):
        assert (whole["avg_stance_time"], whole["avg_step_length"]) == (250, 1375)


def test_a_watchs_own_contact_time_is_kept():
    record = decode(add_dynamics(laid_over(stance_ms=222)))["record"][110]
    assert (record["stance_time"], record["pod_contact_time"]) == (222, 250)


def test_another_developers_fields_are_kept():
    session = session_of([replace(RUN, notes=("a note",))])
    both = overlay(session, parse_watch(to_fit(session, NOON), "own.fit"))
    (added,) = decode(add_dynamics(both))["session"]
    assert (added["stridepod_notes"], added["pod_cadence"]) == ("a note", 160)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a FIT file"),
        (b"PK\3\4" + bytes(40), "unpack it"),
        (activity(NOON, SPEEDS)[:-300], "damaged"),
        (activity(631_065_700, SPEEDS), "no dated records"),
        (bytes(MAX_WATCH_BYTES + 1), "16 MiB"),
    ],
    ids=["empty", "zip", "cut short", "clock never set", "too large"],
)
def test_what_is_no_activity_is_refused(data, cause):
    with pytest.raises(StridepodError, match=cause):
        parse_watch(data, "watch.fit")


@pytest.mark.filterwarnings("error")
def test_any_bytes_with_a_right_checksum_give_a_result_or_a_clear_error():
    good, random = activity(NOON, np.full(8, 3.0))[:-2], np.random.default_rng(0)
    sessions = [session_of([replace(RUN, start_unix_s=start)]) for start in (NOON, None)]
    results = 0
    for attempt in range(300):
        data = bytearray(good)
        for at in random.integers(12, len(data), 2):
            data[at] = random.integers(256)
        with contextlib.suppress(StridepodError):
            watch = parse_watch(bytes(data) + struct.pack("<H", compute_crc(data)), "watch.fit")
            results += add_dynamics(overlay(sessions[attempt % 2], watch))[8:12] == b".FIT"
    assert 0 < results < 300


def test_the_watchs_records_and_laps_gain_the_stance_balance():
    feet = [
        from_node(strides((240, 3.0), contact_s=contact_s), foot=foot)
        for foot, contact_s in (("left", 0.26), ("right", 0.24))
    ]
    watch = parse_watch(activity(NOON, [3.0] * 180), "watch.fit")
    fit = decode(add_dynamics(overlay(session_of(feet), watch)))
    assert fit["record"][50]["stance_time_balance"] == 52
    assert fit["lap"][0]["avg_stance_time_balance"] == 52
