import io
import json
import sys

import numpy as np
import pytest

from stridepod._cli.commands import watch
from stridepod._cli.terminal import clear_progress, show_progress, time
from stridepod._model.settings import PRESETS, write_settings
from stridepod._node.client import Watcher
from stridepod._simulator.course import Stand
from stridepod._simulator.simulation import simulate, write_simulation
from tests.node.lab import record, run_counts
from tests.node.poses import OFFSET_G, UP, still
from tests.node.wires import FaultyWire


def settings(lab):
    return json.loads(lab("config", "--json").out)[0]


def test_port_is_needed_only_with_several_nodes(lab):
    assert "no node is attached" in lab("status", code=1).err
    assert json.loads(lab("devices", "--json").out) == []
    lab.attach("COM1")
    assert "on COM1" in lab("status").out
    lab.attach("COM2")
    assert "use --port or --all" in lab("start", code=2).err
    assert lab("watch", code=2).err.endswith("use --port\n")
    assert lab("start", "--all").out.count("recording log 1") == 2
    assert "ended log 1" in lab("stop", "--port", "COM2").out
    states = [node["state"] for node in json.loads(lab("status", "--all", "--json").out)]
    assert states == ["recording", "listening"]


def test_devices_also_lists_a_board_that_does_not_answer(lab):
    lab.attach("COM1").connect().configure({"name": "anna"})
    lab.wires["COM2"] = FaultyWire(lab.attach("COM2"), drop=1.0)
    node, board = lab("devices").out.splitlines()
    assert "anna" in node
    assert "Feather RP2040  COM2 does not answer" in board


def test_any_contact_dates_a_log_until_the_node_loses_power(lab):
    rig = lab.attach()
    rig.play_through(run_counts())
    lab("devices")
    rig.run(5)
    rig.power_cycle()
    rig.play_through(run_counts())
    rig.power_cycle()
    assert [log.anchor is not None for log in rig.logs()] == [True, False]


def test_config_keeps_what_it_is_not_told_to_change(lab):
    rig = lab.attach()
    lab("config", "--set=name=Åsa 🏃", "--set=foot=LEFT", "--set=pins.led=none", "--set=raw=on")
    lab("config", "--preset", "utzeri-baseline", "--set=pins.sda=2")
    shown = lab("config", "--set=beta=0.02").out
    rig.power_cycle()
    stored = settings(lab)
    assert (stored["name"], stored["foot"], stored["raw"]) == ("Åsa 🏃", "left", True)
    assert stored["pins"] == {"led": None, "sda": 2}
    assert stored["method"] == PRESETS["utzeri-baseline"].to_dict() | {"beta": 0.02}
    assert "utzeri-baseline, beta=0.02" in shown


def test_a_settings_file_reaches_the_next_log_and_the_default_follows_the_firmware(lab, tmp_path):
    rig = lab.attach()
    method = PRESETS["utzeri-optimised"].with_settings({"instant": "middle"})
    write_settings(tmp_path / "best.toml", method)
    lab("start")
    assert "log 1 is open" in lab("config", "--settings", tmp_path / "best.toml").err
    lab("stop")
    record(rig)
    assert [log.method for log in rig.logs()] == [PRESETS["default"], method]
    lab("config", "--preset", "default")
    assert rig.connect().configure({})["method"] is None


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("colour=red", "no setting 'colour'"),
        ("rate_hz=400", "104 or 208 or 416 or 833"),
        ("rest_s=1", "5 to 3600"),
        ("raw=maybe", "on or off"),
        ("name=" + "é" * 17, "32 bytes"),
        ("name=\x1b[2J", "printable"),
        ("name=\udcff", "printable"),
        ("beta=nan", "beta must be"),
        ("detector=shoe", "a node runs only the core"),
        ("name", "KEY=VALUE"),
    ],
    ids=ascii,
)
def test_a_bad_setting_is_refused_before_any_node_is_sought(lab, setting, cause):
    said = lab("config", "--set=foot=left", f"--set={setting}", code=2)
    assert cause in said.err
    assert said.err[:-1].isprintable()


def test_a_setting_that_the_node_refuses_changes_nothing(lab):
    lab.attach()
    assert "pins" in lab("config", "--set=foot=left", "--set=pins.sda=99", code=2).err
    assert settings(lab)["foot"] is None


def test_erase_spares_what_is_open_or_not_downloaded(lab, tmp_path):
    rig = lab.attach()
    record(rig)
    lab("download", "--out", tmp_path)
    record(rig)
    lab("start")
    assert "log 2 has not been downloaded" in lab("erase", 1, 2, code=1).err
    assert "log 3 is being recorded" in lab("erase", 3, "--force", code=1).err
    assert "log 9 is not on the node" in lab("erase", 9, code=1).err
    assert list(rig.download()) == [1, 2, 3]
    lab("erase")
    assert list(rig.download()) == [2, 3]
    lab("erase", "--force")
    assert list(rig.download()) == [3]


def test_watch_shows_the_strides_that_the_log_gets(lab, monkeypatch):
    rig = lab.attach()
    rig.play(run_counts())
    monkeypatch.setattr(watch.time, "sleep", rig.run)
    heading, *rows = (line.split() for line in lab("watch", "--count", 4).out.splitlines())
    logged = rig.logs()[0].table()["length_m"][:4]
    assert [float(row[heading.index("length_m")]) for row in rows] == logged.tolist()


def test_a_watcher_that_falls_behind_skips_numbers_and_survives_a_restart(lab):
    rig = lab.attach()
    watcher = Watcher(rig.connect())
    for _ in range(4):  # the node keeps its newest strides only while a host is talking
        rig.play_through(run_counts())
        total = rig.connect().status().strides
    assert watcher.poll()["stride"].tolist() == list(range(total - 15, total + 1))
    rig.power_cycle()
    rig.run(2)
    rig.connect()
    rig.play_through(run_counts())
    assert watcher.poll()["stride"][0] == total + 1


class Operator:
    """Answers each prompt by putting the node in the next pose."""

    def __init__(self, rig, poses):
        self._rig, self._poses = rig, iter(poses)

    def readline(self):
        if (pose := next(self._poses, None)) is None:
            return ""
        self._rig.play(pose)
        self._rig.run(0.3)
        return "\n"


def test_calibrate_asks_again_after_a_slip(lab, monkeypatch):
    rig = lab.attach()
    faces = [still(up, 800) for up in UP]
    shaky = still(UP[1], 800, gyro_noise_dps=5)
    poses = [faces[0], faces[0], shaky, *faces[1:], shaky, faces[2]]
    monkeypatch.setattr(sys, "stdin", Operator(rig, poses))
    said = lab("calibrate")
    assert (said.err.count("the node moved"), said.err.count("+x up is done")) == (2, 1)
    record(rig)
    offset_g = np.array(rig.logs()[-1].sensor.acc_offset_ug) / 1e6
    assert offset_g == pytest.approx(OFFSET_G, abs=2e-3)
    lab("config", "--set=calibration=none")
    assert settings(lab)["calibration"] is None


def test_an_unfinished_calibration_stores_nothing(lab, monkeypatch):
    rig = lab.attach()
    monkeypatch.setattr(sys, "stdin", Operator(rig, [still(up, 800) for up in UP]))
    assert "calibration is unchanged" in lab("calibrate", code=1).err
    assert settings(lab)["calibration"] is None


def test_hil_takes_a_capture_and_does_not_pass_on_no_evidence(lab, tmp_path):
    rig = lab.attach()
    lab("config", "--set=raw=on")
    record(rig)
    lab("download", "--out", tmp_path)
    assert "  equal  " in lab("hil", *tmp_path.glob("*.splog")).out
    write_simulation(tmp_path / "still.csv", *simulate([Stand(3)]))
    assert "UNTESTED" in lab("hil", tmp_path / "still.csv", code=1).out


@pytest.mark.parametrize(
    ("terminal", "shown"), [(True, "\rlog 7 [######"), (False, "log 7  25 %\n")]
)
def test_only_long_work_shows_progress(monkeypatch, terminal, shown):
    monkeypatch.setattr(sys, "stderr", stderr := io.StringIO())
    stderr.isatty = lambda: terminal
    monkeypatch.setattr(time, "monotonic", iter([0, 0.01, 6]).__next__)
    for done in (1, 2):
        show_progress("log 7", done, 100)
    assert stderr.getvalue() == ""
    show_progress("log 7", 25, 100)
    clear_progress()
    assert stderr.getvalue().startswith(shown)


@pytest.mark.parametrize(
    ("rate_hz", "warning"), [(104, "about 1.4 %"), (208, "0.7 %"), (416, None)]
)
def test_a_rate_at_which_the_gyros_lag_matters_is_warned_of(lab, rate_hz, warning):
    lab.attach()
    said = [lab("config", f"--set=rate_hz={rate_hz}").err, lab("status").out]
    assert [(warning or "gyro") in text for text in said] == [bool(warning)] * 2
