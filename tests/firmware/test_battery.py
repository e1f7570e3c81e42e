"""The battery in the status, the log and the LED."""

import pytest

from stridepod._model.errors import UsageError
from stridepod._node import layout
from stridepod._node.link.requests import RefusalError
from tests.firmware.rig import Rig
from tests.firmware.runs import count, run
from tests.firmware.test_failures import flashes_in_ten_seconds


@pytest.fixture
def gauged():
    with Rig(gauge=[3900, 70]) as rig:
        yield rig


def battery(rig):
    status = rig.connect().status()
    return status.battery, status.battery_mv, status.battery_percent


def test_a_gauge_is_found_and_its_readings_are_logged(gauged):
    assert battery(gauged) == ("ok", 3900, 70)
    gauged.play_through(run())
    gauged.execute("hardware.gauge = [3550, 8]")
    gauged.run(6)
    assert battery(gauged) == ("low", 3550, 8)
    gauged.connect().stop()
    (log,) = gauged.logs()
    assert (log.battery[0], log.battery[-1]) == ((3900, 70), (3550, 8))


def test_a_divider_on_a_configured_pin(rig):
    assert battery(rig) == (None, None, None)
    with pytest.raises(UsageError, match="analogue pin, not 5"):
        rig.connect().configure({"pins": {"battery": 5}})
    rig.execute("hardware.pin_mv[26] = 1277")
    rig.connect().configure({"pins": {"battery": 26, "battery_divider": 3}})
    assert battery(rig) == ("ok", pytest.approx(3831, abs=2), pytest.approx(50, abs=1))


@pytest.mark.parametrize("pin_mv", [0, 1200, 3300])
def test_a_reading_that_no_cell_could_give_stops_nothing(rig, pin_mv):
    rig.execute(f"hardware.pin_mv[26] = {pin_mv}")
    rig.connect().configure({"pins": {"battery": 26}})
    rig.play_through(run())
    assert (battery(rig), rig.connect().status().log) == ((None, None, None), 1)


def test_an_empty_cell_closes_the_log_and_charging_resumes_it(gauged):
    node = gauged.connect()
    node.start()
    gauged.play(run(40))
    gauged.run(10)
    gauged.execute("hardware.gauge = [3280, 1]")
    gauged.run(10)
    (log,) = gauged.logs()
    assert (log.ended, gauged.state.gyro_on) == (layout.END_BATTERY, False)
    assert count(log.records) > 10
    assert any("battery was empty" in note for note in log.notes)

    gauged.execute("hardware.gauge = [3420, 2]")  # as it recovers without its load
    gauged.run(6)
    with pytest.raises(RefusalError, match="battery is empty"):
        node.start()
    gauged.execute("hardware.gauge = [3650, 10]")
    gauged.run(7)
    assert node.status().log == 2


def test_a_divider_whose_reference_sags_with_the_cell_still_shows_it_empty(rig):
    def level_at(cell_mv):
        rig.execute(f"hardware.cell_mv, hardware.pin_mv[26] = {cell_mv}, {cell_mv / 2}")
        rig.run(9)
        return battery(rig)[0]

    rig.connect().configure({"pins": {"battery": 26}})
    levels = [level_at(cell_mv) for cell_mv in (3500, 3400, 3100, 3550, 3650)]
    assert levels == ["low", "empty", "empty", "empty", "ok"]


def test_a_brief_dip_ends_no_log(gauged):
    gauged.connect().start()
    for _ in range(8):
        gauged.execute("hardware.gauge = [3200, 30]")
        gauged.run(1.5)
        gauged.execute("hardware.gauge = [3700, 30]")
        gauged.run(5.2)
    assert gauged.connect().status().log == 1


@pytest.mark.parametrize(("percent", "flashes"), [(100, 4), (76, 4), (75, 3), (30, 2), (20, 1)])
def test_the_led_gives_the_charge_in_quarters_on_waking(gauged, percent, flashes):
    gauged.execute(f"hardware.gauge[1] = {percent}; hardware.rises.clear()")
    gauged.power_cycle()
    gauged.run(5)
    assert gauged.execute("result = hardware.rises[13]") == flashes


def test_the_led_adds_three_flashes_for_a_low_cell(gauged):
    gauged.execute("hardware.gauge = [3550, 8]")
    gauged.run(6)
    assert flashes_in_ten_seconds(gauged) == pytest.approx(15, abs=1)
    gauged.connect().start()
    assert flashes_in_ten_seconds(gauged) == pytest.approx(20, abs=1)
