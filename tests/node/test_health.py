"""What `status`, `config` and the readers of logs say of a node that needs attention."""

import json
import re

import numpy as np
import pytest

from stridepod._node.health import problems
from stridepod._node.replies import Status, from_json
from tests.firmware.rig import NANO
from tests.firmware.runs import run


def status(lab):
    return json.loads(lab("status", "--json").out)[0]


def test_a_healthy_node_has_no_problem(lab):
    lab.attach(gauge=[3900, 70])
    shown = lab("status").out
    assert "PROBLEM" not in shown
    assert "70 %, 3.90 V" in shown
    assert re.search(r"gravity 1\.00 g, I2C at 400 kHz, least FIFO margin 5\d\d ms", shown)


@pytest.mark.parametrize(("real", "typed"), [("LSM6DSO32", "LSM6DSOX"), ("LSM6DSOX", "LSM6DSO32")])
def test_config_refuses_the_imu_that_gravity_rules_out(lab, real, typed):
    lab.attach(imu=real)
    assert f"the IMU is an {real}" in lab("config", f"--set=imu={typed}", code=2).err
    assert lab("config", f"--set=imu={real}").err == ""


def test_gravity_overrules_a_wrong_imu_that_an_earlier_release_stored(lab):
    rig = lab.attach()
    rig.put("stridepod/settings.json", b'{"imu": "LSM6DSOX"}')
    rig.execute("os.remove('stridepod/state.json')")
    rig.power_cycle()
    assert "imu is set to LSM6DSOX, but gravity shows an LSM6DSO32" in lab("config").err
    rig.play_through(run())
    assert np.nanmedian(rig.logs()[0].table()["speed_mps"]) == pytest.approx(3.0, rel=0.1)


def test_a_log_that_began_with_the_wrong_imu_warns_every_reader(lab, tmp_path):
    rig = lab.attach()
    rig.put("stridepod/state.json", b'{"imu": "LSM6DSOX", "started": true}')
    rig.play(run()[1000:])  # so it is first still after the run
    rig.power_cycle()
    rig.run(15)
    warning = "gravity read 0.50 g while the node lay still, so lengths are wrong, about half"
    assert "log 1 has the wrong IMU's scale" in lab("status").out
    lab("stop")
    assert warning in lab("download", "--out", tmp_path).err
    for suffix in ("splog", "strides.csv"):
        (file,) = tmp_path.glob(f"*-0001.{suffix}")
        assert warning in lab("analyze", file).err
    lab("status", "--clear")
    assert (status(lab)["imu"], status(lab)["problems"]) == ("LSM6DSO32", [])


def test_a_node_that_remembers_another_imu_corrects_itself_when_still(lab):
    rig = lab.attach()
    rig.put("stridepod/state.json", b'{"imu": "LSM6DSOX"}')
    rig.play(run(2, stand_s=0)[300:600])
    rig.power_cycle()
    assert rig.connect().identity.imu == "LSM6DSOX"
    rig.play(run()[:1])
    rig.run(5)
    assert (status(lab)["imu"], status(lab)["problems"]) == ("LSM6DSO32", [])


def test_a_wrong_calibration_shows_too(lab):
    rig = lab.attach()
    rig.connect().configure({"calibration": [0, 0, -300_000, *[1_000_000] * 3, 0, 0, 0]})
    rig.run(3)
    (problem,) = status(lab)["problems"]
    assert "gravity read 1.30 g" in problem
    assert "stridepod calibrate" in problem
    assert problem in lab("config").err
    lab("start")
    assert problem in rig.logs()[0].notes


@pytest.mark.parametrize(
    ("board", "settings", "cause"),
    [
        ("Adafruit Feather RP2040", ["pins.led=2"], "pins.led and pins.sda would share pin 2"),
        ("Adafruit Feather RP2040", ["pins.sda=3"], "pins.scl and pins.sda"),
        ("Adafruit Feather RP2040", ["pins.power=13"], "pins.led and pins.power"),
        ("Adafruit Feather RP2040", ["pins.battery=26", "pins.led=26"], "pins.battery and"),
        ("Raspberry Pi Pico", ["pins.power=25"], "pins.led and pins.power"),
        ("Raspberry Pi Pico W", ["pins.battery=29"], "the radio"),
    ],
)
def test_pins_that_collide_are_refused(lab, board, settings, cause):
    rig = lab.attach(board=board)
    assert cause in lab("config", *(f"--set={setting}" for setting in settings), code=2).err
    assert rig.connect().configure({})["pins"] is None


def test_colliding_pins_that_are_already_stored_do_not_stop_the_node(lab):
    rig = lab.attach(wiring=[0, 8, 13])
    rig.put("stridepod/settings.json", b'{"pins": {"i2c": 0, "sda": 8, "scl": 13}}')
    rig.power_cycle()
    rig.execute("hardware.rises.clear()")
    rig.play_through(run())
    assert status(lab)["state"] == "recording"
    assert rig.execute("result = hardware.rises.get(13, 0)") == 0


@pytest.mark.parametrize(("raw", "key"), [("off", "minutes_left"), ("on", "raw_minutes_left")])
def test_the_minutes_left_fall_as_the_minutes_pass(lab, raw, key):
    rig = lab.attach(flash_bytes=2 << 20)
    lab("config", f"--set=raw={raw}")
    lab("start")
    before = status(lab)[key]
    rig.play_through(run(60), repeat=3)
    assert before - status(lab)[key] == pytest.approx(3, abs=1)
    assert f"about {status(lab)['minutes_left']} min of running left" in lab("status").out


def test_a_failure_shows_with_its_date_until_it_is_cleared(lab):
    rig = lab.attach()
    rig.execute("hardware.crash = True")
    rig.run(1)
    dated = r"failure, on 2\d{3}-\d\d-\d\d \d\d:\d\d, was: crashed at shell\.py line"
    assert re.search(dated, lab("status").out)
    assert re.search(dated, lab("status", "--clear").out)
    assert "PROBLEM" not in lab("status").out


def test_a_nano_warns_of_its_usb_drive(lab):
    lab.attach(**NANO)
    assert "USB drive" in lab("status").out


def test_the_status_of_earlier_firmware_is_understood(lab):
    node = lab.attach().connect()
    first_release = dict(list(vars(node.status()).items())[:14], last_failure="crashed: Oops()")
    (problem,) = problems(node.identity, from_json(Status, first_release))
    assert problem.startswith("the last failure was: crashed: Oops()")
