"""This version against each release, which `make test` builds."""

import json
import os
import subprocess
import sys

import pytest

from stridepod._node.client import connect
from stridepod._node.flashing.bundle import load_bundle
from stridepod._node.logs.logfile import read_log
from tests.firmware.rig import XIAO, Rig, firmware_files
from tests.firmware.runs import run
from tests.node.lab import run_counts
from tests.toolchain import BUILD, BUNDLE, require


@pytest.fixture(params=["13da2cc", "c3890d2"])
def release(request):
    """The folder in which that commit has been built."""
    return require(BUILD / "released" / request.param / "built").parent


@pytest.fixture
def released(release):
    """Runs a command of the released host, which must succeed, and gives what it printed."""
    environment = os.environ | {"PYTHONPATH": str(release / "host")}

    def python(*words):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert python("-c", "import stridepod; print(stridepod.__file__)").startswith(str(release))
    return lambda *words: python("-m", "stridepod", *words)


def record(board):
    with connect(board.port) as node:
        node.start()
    board.play_counts(run_counts(seconds=5))
    board.wait_played()


def stored_logs(port):
    with connect(port) as node:
        return {log.number: b"".join(node.read(log.number, 0, log.size)) for log in node.logs()}


def test_a_released_node_keeps_its_logs_and_settings_through_flash(
    new_board, release, released, stridepod, tmp_path
):
    with new_board() as board:
        port = ("--port", board.port)
        released("flash", *port, "--firmware", release / "build" / "firmware")
        chosen = ["--set=name=Åsa", "--set=foot=left", "--set=rest_s=300", "--set=pins.led=none"]
        released("config", *port, "--preset=utzeri-optimised", *chosen)
        with connect(board.port) as node:
            settings = node.configure({"calibration": [900, 0, 0, *[1_001_000] * 3, 0, 0, 50]})
        record(board)
        released("stop", *port)
        released("download", *port, "--out", tmp_path)
        folder = {path: path.read_bytes() for path in tmp_path.iterdir()}
        record(board)  # this log is still open
        assert stridepod("status", *port).code == 0
        before = stored_logs(board.port)

        flashed = stridepod("flash", *port, "--firmware", BUNDLE)
        assert (flashed.code, "installed and verified" in flashed.out) == (0, True), flashed
        after = stored_logs(board.port)
        assert (list(after), after[1]) == ([1, 2], before[1])
        assert after[2].startswith(before[2])
        with connect(board.port) as node:
            assert node.configure({}).items() >= settings.items()
            assert not node.status().settings_damaged
            assert [log.downloaded for log in node.logs()] == [True, False]
        downloaded = stridepod("download", *port, "--out", tmp_path, "--json")
        first, second = json.loads(downloaded.out)[0]["logs"]
        assert (first["fetched_bytes"], second["strides"] > 2) == (0, True)
        assert {path: path.read_bytes() for path in folder} == folder
        with connect(board.port) as node:
            assert node.start() == 3


@pytest.mark.parametrize("release", ["c3890d2"], indirect=True)  # 13da2cc cannot boot on one
def test_a_released_xiao_keeps_its_logs_and_settings_and_goes_on_to_its_flash_chip(release):
    def record_on(rig):
        rig.connect().start()
        rig.play_through(run(imu="LSM6DS3TR-C"))
        return rig.connect().stop()

    old = load_bundle(release / "build" / "firmware")
    with Rig(blank=True, **XIAO) as rig:
        rig.install(old.shell | old.native["x64"])
        rig.power_cycle()
        settings = rig.connect().configure({"name": "Åsa", "foot": "left"})
        assert (record_on(rig), rig.connect().status().total_bytes) == (1, 256 << 10)
        before = rig.download()[1]
        rig.enter_repl()
        rig.install(firmware_files())
        rig.power_cycle()
        assert rig.connect().configure({}).items() >= settings.items()
        assert (record_on(rig), rig.connect().status().total_bytes) == (2, 2 << 20)
        assert rig.download()[1] == before


def test_the_released_host_downloads_from_this_firmware(board, released, tmp_path):
    port = ("--port", board.port)
    released("config", *port, "--set=name=anna", "--set=raw=on")
    record(board)
    assert "recording log 1" in released("status", *port)
    released("stop", *port)
    original = stored_logs(board.port)[1]
    released("download", *port, "--out", tmp_path, "--erase")
    (copy,) = tmp_path.glob("anna_*.splog")
    assert (copy.read_bytes(), stored_logs(board.port)) == (original, {})

    # Later columns come last, so each row of the released table begins this version's row.
    rows = copy.with_suffix(".strides.csv").read_text().splitlines()
    assert len(rows) > 3
    for row, ours in zip(rows, read_log(copy).table().to_csv().splitlines(), strict=True):
        assert ours.startswith(row)
