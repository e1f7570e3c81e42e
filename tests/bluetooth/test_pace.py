"""What a watch is told."""

import numpy as np
import pytest

from tests.bluetooth.central import Central, Surroundings
from tests.firmware.runs import RATE_HZ, run


def stop_s(counts):
    """When the foot last turns at 20 deg/s."""
    return np.nonzero(np.abs(counts[:, 3:]).max(axis=1) > 20 / 0.07)[0][-1] / RATE_HZ


@pytest.mark.parametrize("speed", [0.6, 1.4, 3.0, 6.0])
def test_speed_holds_while_moving_and_is_zero_within_3_s_of_stopping(attach, speed):
    around, counts = Surroundings(attach()), run(16, speed)
    watch = Central(around, 23)
    around.rig.play(counts)
    stopped_s = around.rig.state.time_s + stop_s(counts)
    around.run(21)
    moving = [index for index, (_, fields) in enumerate(watch.measurements) if fields.speed_mps]
    assert moving == list(range(moving[0], moving[-1] + 1))
    zero_s, last = watch.measurements[moving[-1] + 1]
    assert stopped_s < zero_s <= stopped_s + 3
    assert (last.cadence, last.running) == (0, False)
    assert max(np.diff([time_s for time_s, _ in watch.measurements])) < 1.25

    table = around.rig.logs()[0].table()
    assert watch.measurements[-1][1].distance_m == pytest.approx(
        np.nansum(table["length_m"]), abs=0.0501
    )
    middle = watch.measurements[moving[len(moving) // 2]][1]
    assert middle.running == (speed > 2)
    assert np.nanmin(np.abs(table["speed_mps"] - middle.speed_mps)) < 0.003
    assert np.nanmin(np.abs(table["length_m"] - middle.length_m)) < 0.006
    assert np.nanmin(np.abs(table["cadence_spm"] / 2 - middle.cadence)) <= 0.5


def test_the_distance_adds_up_over_logs_and_begins_again_at_a_restart(attach):
    around = Surroundings(rig := attach())
    watch = Central(around)
    for _ in range(2):
        rig.play(run(8))
        around.run(13, 0.2)
        rig.connect().stop()
    first, second = (np.nansum(log.table()["length_m"]) for log in rig.logs())
    assert min(first, second) > 3
    assert watch.measurements[-1][1].distance_m == pytest.approx(first + second, abs=0.0501)
    rig.power_cycle()
    around.run(3)
    watch = Central(around)
    around.run(1.3)
    assert watch.measurements[-1][1].distance_m == 0


def test_cadence_can_be_sent_in_steps_and_needs_no_log(attach, lab):
    rig = attach()
    lab("config", "--set=watch_cadence=steps", "--set=auto_start=off")
    around = Surroundings(rig)
    watch = Central(around)
    rig.play(run(12))
    around.run(7)
    assert 150 < watch.measurements[-1][1].cadence < 190
    assert rig.connect().logs() == []


def test_a_distance_that_one_client_sets_is_its_own(attach):
    around = Surroundings(attach())
    watch = Central(around)
    for request in (b"\x01\x39\x30\x00\x00", b"\x01\x00", b"\x02", b"\xff"):
        watch.write(request, "2a55")
        around.run(0.4)
    assert [reply.hex() for reply in watch.indications] == ["100101", "100103", "100202", "10ff02"]
    assert watch.measurements[-1][1].distance_m == 1234.5
    watch.disconnect()
    other = Central(around)
    around.run(1.3)
    assert other.measurements[-1][1].distance_m == 0


@pytest.mark.parametrize(
    ("name", "advertised"),
    [("anna", "anna-cdef"), ("", "stridepod-cdef"), ("Åsa Åkerström-Lind", "Åsa Åkerstr-cdef"),
     ("跑跑跑跑跑", "跑跑跑跑-cdef")],
)  # fmt: skip
def test_the_advertisement_names_the_service_the_shoe_and_the_node(attach, name, advertised):
    rig = attach()
    rig.connect().configure({"name": name})
    text = advertised.encode()
    expected = bytes.fromhex("020106 03031418 03194204") + bytes([len(text) + 1, 9]) + text
    assert bytes.fromhex(Surroundings(rig).advertisement) == expected


def test_a_node_that_cannot_sense_its_battery_offers_no_level(attach):
    pico = attach(board="Raspberry Pi Pico 2 W", wiring=[0, 4, 5], gauge=None)
    assert {"2a53", "2a19"} & Surroundings(pico).handles.keys() == {"2a53"}


@pytest.mark.parametrize("stack", ["btstack"])
def test_nothing_is_notified_before_a_watch_subscribes_nor_to_the_next_one(attach):
    around = Surroundings(attach())
    for _ in range(2):
        watch = Central(around, subscribes=False)
        around.run(3)
        assert watch.measurements == []
        watch.subscribe()
        around.run(2)
        assert watch.measurements
        watch.disconnect()
        around.run(0.3)


@pytest.mark.parametrize("version", [[1, 26, 1], [1, 30, 0]])
def test_a_watch_that_reads_by_uuid_gets_the_features(attach, version):
    around = Surroundings(attach(micropython=version))
    watch = Central(around)
    around.run(0.3)
    read = f"result = hardware.bluetooth.read_by_uuid({watch.connection}, {around.handles['2a54']})"
    assert around.rig.execute(read) == "0700"
