"""The first-board check passes on the models, and fails on each departure from them."""

import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._node import layout
from stridepod._node.checks.first_board import check_first_board, judge
from stridepod._node.checks.sleep import check_deep_sleep
from stridepod._node.link.requests import Frame
from tests.firmware.rig import PICO_W, XIAO, Rig
from tests.firmware.runs import count, run


def failures(rig):
    return [finding.fact for finding in check_first_board(rig.connect()) if finding.holds is False]


@pytest.mark.parametrize("options", [{"trim": -12}, {"imu": "LSM6DSOX"}, XIAO | {"trim": 9}])
def test_each_model_passes_and_the_node_records_afterwards(lab, options):
    rig = lab.attach(**options)
    lab("config", "--set=name=Athlete A")
    shown = lab("hil", "--first-board").out
    holding = 8 if "platform" in options else 9  # an nRF52840 has no deep sleep to try
    assert (shown.count("  ok  "), shown.count("  equal  ")) == (holding, 4), shown
    assert "Athlete A" not in shown
    rig.play_through(run(imu=options.get("imu", "LSM6DSO32")))
    assert count(rig.logs()[0].records) > 8


@pytest.mark.parametrize(
    ("departure", "fact"),
    [
        ("fifo_words = 440", "FIFO depth"),
        ("gyro_start_us = 130_000", "settling time"),
        ("ppm_per_trim = 1300", "sample rate"),
        ("overrun_sticks = True", "overrun flag"),
        ("rolls_over = False", "FIFO address roll-over"),
    ],
)
def test_an_imu_that_departs_from_the_assumptions_fails(departure, fact):
    with Rig(trim=20) as rig:
        rig.execute(f"hardware.imu.{departure}")
        assert fact in failures(rig)


def test_the_command_then_fails_and_names_the_fact(lab):
    lab.attach().execute("hardware.imu.fifo_words = 440")
    said = lab("hil", "--first-board", code=1)
    assert "FAILS      FIFO depth: 220 samples; 256 are assumed" in said.out
    assert "(FIFO depth)" in said.err


@pytest.mark.parametrize(
    ("departure", "words"),
    [
        ("nap_loss_us = 600", "a nap costs the clock"),
        ("longest_nap_ms = 64", "slept 19"),
        ("usb_survives_naps = False", "did not come back"),
    ],
)
def test_a_chip_whose_deep_sleep_misbehaves_fails_with_the_remedy(
    lab, monkeypatch, departure, words
):
    monkeypatch.setattr("stridepod._node.flashing.flash._BOOT_S", 0)
    lab.attach().execute(f"hardware.chip.{departure}")
    finding = check_deep_sleep("COM1")
    assert (finding.holds, words in finding.measured) == (False, True), finding
    assert finding.measured.endswith("set deep_sleep=off")


def test_deep_sleep_is_tried_with_the_radio_down_and_the_port_gone_unless_it_is_off(lab):
    rig = lab.attach(**PICO_W)
    wire, carry = lab.wires["COM1"], lab.wires["COM1"]._carry

    def unplugged_once(data):
        if rig.state.naps:
            wire._carry = carry
            raise OSError(5, "Input/output error")
        return carry(data)

    wire._carry = unplugged_once
    assert check_deep_sleep("COM1").holds
    naps = rig.state.naps
    rig.run(2)
    assert rig.connect().status().bluetooth == "advertising"
    lab("config", "--set=deep_sleep=off")
    assert (check_deep_sleep("COM1").holds, rig.state.naps, naps) == (None, 41, 41)


def test_noise_is_measured_and_motion_is_refused():
    noise = np.random.default_rng(0).normal(0, 1, (2000, 6))
    with Rig() as rig:
        rig.play((noise * 3 + [0, 0, 1025, 0, 0, 0]).round(), repeat=100)
        (found,) = (f for f in check_first_board(rig.connect()) if f.fact == "noise density")
        assert int(found.measured.split()[0]) == pytest.approx(3 * 976 / 208**0.5, rel=0.2)
        rig.play(run(stand_s=0)[:, [0, 1, 2, 0, 1, 2]] // 4, repeat=100)
        with pytest.raises(StridepodError, match="the node moved"):
            check_first_board(rig.connect())


def test_it_leaves_an_open_log_alone(lab):
    rig = lab.attach()
    lab("start")
    assert "run `stridepod stop` first" in lab("hil", "--first-board", code=1).err
    assert rig.connect().status().log == 1


def test_the_node_goes_back_to_work_if_the_host_leaves_or_the_bus_fails():
    with Rig() as rig:
        rig.write(Frame(layout.CHECK_IMU, 1, b"").to_line())
        rig.run(2)
        assert rig.connect().status().state == "listening"
        rig.execute("hardware.serial.room = 0")
        rig.write(Frame(layout.CHECK_IMU, 1, b"").to_line())
        rig.run(66)
        rig.play_through(run())
        rig.execute("hardware.serial.room = 10_000")
        assert rig.connect().stop() == 1
        rig.execute("hardware.cut_transfer = 3")
        rig.write(Frame(layout.CHECK_IMU, 1, b"").to_line())
        rig.run(20)
        assert rig.connect().status().state == "listening"


def test_measurements_that_are_missing_or_malformed():
    findings = judge({"address": 0x6A, "bus_hz": 400_000, "bus_error": 5})
    assert {finding.holds for finding in findings} == {False, None}
    assert "error 5" in findings[0].measured
    with pytest.raises(StridepodError, match="malformed"):
        judge({"address": "north"})
