"""Sessions of logs that the built firmware wrote, on virtual time."""

import contextlib

import pytest

from stridepod._sessions.folder import read_folder
from stridepod._sessions.loading import load_session
from tests.node.lab import Lab, run_counts


def test_a_workout_with_a_long_recovery_and_a_power_cut_is_one_session(
    tmp_path, monkeypatch, capsys
):
    run = run_counts(seconds=30)
    with contextlib.ExitStack() as stack:
        lab = Lab(stack, monkeypatch, capsys)
        rig = lab.attach()
        lab("config", "--set", "name=anna", "--set", "foot=left")
        rig.power_cycle()  # so the logs before the power cut have no date
        rig.run(3)
        rig.play(run)
        rig.run(30 + 150)
        rig.play_through(run[: 2 * len(run) // 3])
        rig.power_cycle()
        rig.play_through(run[len(run) // 3 :])
        rig.lie_still(150)
        lab("download", "--out", tmp_path)
    (record,) = read_folder(tmp_path).sessions
    assert [log.facts.start_unix_s is None for log in record.logs] == [True, True, False]
    first, second, _ = record.logs
    assert second.start_s - first.start_s == pytest.approx(30 + 150, abs=0.5)
    (warning,) = record.warnings
    assert "restarted in mid-run" in warning
    session = load_session(record)
    assert session.start_unix_s == pytest.approx(record.start_unix_s, abs=0.01)
    assert session.lead.summary.total.distance_m == pytest.approx(record.distance_m)
