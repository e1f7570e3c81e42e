"""The node commands on the emulated board. tests/node has their corner cases, on a quicker one."""

import json
import subprocess
import sys

import numpy as np
import pytest

from stridepod._core.stream import run_core
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._node.client import connect
from stridepod._node.flashing.flash import connect_after_boot
from stridepod._node.logs.logfile import parse_log, read_log
from stridepod._simulator.course import Move, steady
from stridepod._simulator.simulation import simulate
from tests.node.poses import GAIN, GYRO_OFFSET_DPS, OFFSET_G, UP


def test_a_day_from_config_to_erase(board, stridepod, tmp_path):
    def command(*words):
        outcome = stridepod(*words, "--port", board.port)
        assert outcome.code == 0, outcome
        return outcome.out

    recording, truth = simulate(steady(3.0, 10))
    command("config", "--set", "name=anna", "--set", "foot=left", "--set", "raw=on")
    assert "recording log 1" in command("start")
    board.play(recording)
    board.wait_played()
    assert "strides so far" in command("download", "--out", tmp_path)
    assert "recording log 1" in command("status")
    assert "kept log 1" in command("erase")
    assert "ended log 1" in command("stop")
    command("download", "--out", tmp_path)
    assert "erased log 1" in command("erase")

    (path,) = tmp_path.glob("anna_left_*.splog")
    log = read_log(path)
    assert (log.notes, log.whole_capture) == ((), True)
    assert run_core(log.counts, log.method) == log.records
    assert path.with_suffix(".strides.csv").read_text() == log.table().to_csv()
    assert np.nansum(log.table()["length_m"]) == pytest.approx(truth["length_m"].sum(), rel=0.1)


def test_watch_shows_strides_as_they_come(board, stridepod):
    board.play(simulate([Move(60, 3.0)])[0], speed=1)
    watched = stridepod("watch", "--port", board.port, "--count", 3, "--json")
    rows = [json.loads(line) for line in watched.out.splitlines()]
    assert [row["stride"] for row in rows] == [1, 2, 3]
    assert rows[-1]["speed_mps"] == pytest.approx(3.0, rel=0.15)


def test_calibrate_finds_and_stores_the_imus_errors(board, stridepod, monkeypatch):
    poses = iter([*UP, UP[4]])

    class Operator:
        def readline(self):
            board.hold((next(poses) / GAIN + OFFSET_G) * STANDARD_GRAVITY, GYRO_OFFSET_DPS)
            board.run_for(0.2)
            return "\n"

    monkeypatch.setattr(sys, "stdin", Operator())
    assert stridepod("calibrate", "--port", board.port).code == 0
    board.power_cycle()
    with connect_after_boot(board.port) as node:
        sensor = node.measure(0.1).sensor
    assert np.array(sensor.acc_offset_ug) / 1e6 == pytest.approx(OFFSET_G, abs=1e-3)
    assert np.array(sensor.acc_gain_ppm) / 1e6 == pytest.approx(GAIN, abs=1e-3)
    assert np.array(sensor.gyro_offset_mdps) / 1e3 == pytest.approx(GYRO_OFFSET_DPS, abs=0.07)


def test_mpremote_reaches_the_repl_with_the_log_closed_until_the_cable_is_pulled(board, stridepod):
    with connect(board.port) as node:
        node.start()
    mpremote = [sys.executable, "-m", "mpremote", "connect", board.port]
    said = subprocess.run([*mpremote, "eval", "6 * 7"], capture_output=True, timeout=120)
    assert said.stdout.strip() == b"42", said
    assert "is at the MicroPython prompt" in stridepod("status", "--port", board.port).err
    board.run_for(5)
    assert board.stats().led_on
    boots = board.stats().boots
    board.set_cable(False)
    board.run_for(5)
    board.set_cable(True)
    assert board.stats().boots == boots + 1
    with connect_after_boot(board.port) as node:
        log, resumed = node.logs()
        assert resumed.open
        assert parse_log(b"".join(node.read(log.number, 0, log.size))).notes == ()
