"""The IMU model, driven register by register from bare MicroPython."""

import contextlib
import struct

import numpy as np
import pytest

from hil.emulator.board import Board
from hil.emulator.tests.bare import raw_repl

DRIVER = """
import machine, time
i2c = machine.I2C(1, sda=2, scl=3, freq=400_000)
def get(register, size=1): return i2c.readfrom_mem(0x6A, register, size)
def put(register, value): i2c.writeto_mem(0x6A, register, bytes([value]))
def stream(): put(0x10, 0x64); put(0x11, 0x6C); put(0x09, 0x66); put(0x0A, 6)
def level(): status = get(0x3A, 2); return status[0] | (status[1] & 3) << 8
"""


@contextlib.contextmanager
def driven(**options):
    with Board(**options) as board, raw_repl(board.port) as run:
        run(DRIVER)
        yield board, run


@pytest.mark.parametrize(("imu", "gravity"), [("LSM6DSO32", 1025), ("LSM6DSOX", 2049)])
def test_the_parts_share_an_id_but_not_a_scale(imu, gravity):
    with driven(imu=imu) as (board, run):
        board.hold(gyr=(70, -7000, 0))
        assert run("print(get(0x0F))") == b"\x6c"
        outputs = run("stream(); time.sleep_ms(10); print(get(0x22, 12))")
        assert struct.unpack("<6h", outputs) == (1000, -32768, 0, 0, 0, gravity)
        outputs = run("put(0x10, 0x68); put(0x11, 0x60); time.sleep_ms(10); print(get(0x22, 12))")
        assert struct.unpack("<6h", outputs)[::5] == pytest.approx((8000, 4 * gravity), abs=2)


def test_counts_come_out_of_the_fifo_exactly():
    samples = np.random.default_rng(1).integers(-32768, 32768, (50, 6), dtype=np.int16)
    with driven(trim=-9) as (board, run):
        board.play_counts(samples, start="fifo")
        data = run("stream(); time.sleep_ms(150); print(get(0x78, 700))")
        assert np.array_equal(board.fifo_samples()[:50], samples)
    words = np.frombuffer(data, [("tag", "u1"), ("axes", "<i2", 3)]).reshape(50, 2)
    assert (words["tag"] >> 3 == [1, 2]).all()
    assert (np.diff(words["tag"] >> 1, axis=0) & 3 == 1).all()
    assert np.array_equal(words["axes"][:, ::-1].reshape(50, 6), samples)


def test_the_rate_follows_the_trim_and_reading_takes_bus_time():
    timed = "t = time.ticks_us(); {}; print((time.ticks_diff(time.ticks_us(), t), level()))"
    with driven(trim=40) as (_, run):
        assert run("print(get(0x63))") == bytes([40])
        micros, words = run("stream(); " + timed.format("time.sleep_ms(500)"))
        assert words / 2 == pytest.approx(micros * 1e-6 * 416.7 * 1.06, abs=2)
        micros, _ = run(timed.format("get(0x78, 700)"))
        assert 1 < micros / (700 * 9 / 0.4) < 1.2


def test_a_full_fifo_overruns():
    with driven() as (board, run):
        assert run("stream(); print(get(0x3B)[0] & 0x48)") == 0
        board.run_for(1)
        assert run("print(get(0x3B)[0] & 0x48, ',', level())") == (0x48, 512)
        assert board.stats().overrun_words >= 2 * 416 - 512
        assert run("put(0x0A, 0); print(get(0x3A, 2))") == b"\0\0"


def test_motion_is_latched_until_it_is_read():
    with driven() as (board, run):
        run("put(0x10, 0x30); put(0x56, 0x41); put(0x5B, 1); put(0x58, 0x80)")
        for acc_x, source in (0.5, 0), (5, 0x0C), (5, 0):
            board.run_for(0.1)
            board.hold(acc=(acc_x, 0, 9.8))
            board.run_for(0.1)
            assert run("print(get(0x1B)[0])") == source


def test_faults_of_the_bus_and_of_the_imu():
    with driven() as (board, run):
        run("stream()")
        board.fail_bus(300)
        run("try:\n get(0x0F)\n assert False\nexcept OSError:\n pass")
        board.run_for(300)
        assert run("print(get(0x10))") == b"\x64"
        board.reset_imu()
        assert run("print(get(0x10))") == b"\0"


def test_a_reset_is_not_acknowledged_while_the_fifo_runs_and_selects_i3c_while_int1_is_high():
    with driven() as (board, run):
        run("stream()")
        assert [run("print(i2c.writeto(0x6A, bytes([0x12, 1])))") for _ in range(2)] == [1, 2]
        run("put(0x10, 0x30); put(0x56, 0x41); put(0x5B, 1); put(0x58, 0x80); put(0x5E, 0x20)")
        board.run_for(0.1)
        board.hold(acc=(5, 0, 9.8))
        board.run_for(0.1)
        run("put(0x12, 1)")
        assert run("try:\n get(0x0F)\nexcept OSError:\n print(True)")
