"""Finds out which IMU and battery sensor the node has, and how fast its bus can run."""

import time
from typing import Any

from machine import Pin

from . import chip
from .battery import Battery
from .bus import FAST_HZ, STANDARD_HZ, Bus
from .lsm6 import SETTLE_MS, Lsm6
from .sampler import Sampler
from .stored import Stored
from .wiring import board_fact, find_pins

_IMU_BOOT_MS = 15  # it needs 10
_WHO_AM_I = 0x0F
_LSM6DS3_ID = 0x6A
_LSM6DSO_ID = 0x6C

_RATE_CODE_416_HZ = 6
_GRAVITY_READING_MS = 20
_GRAVITY_READINGS = 8
_STILL_COUNTS = 100  # 7 deg/s, and 0.1 g on the LSM6DSO32

_USER_OFFSETS = 0x73  # three registers that do nothing unless they are enabled
_TEST_PATTERN = b"\x55\xaa\x0f"
_TEST_READS = 50

_GAUGE_ADDRESS = 0x36
_GAUGE_VERSION = 0x08  # 0x001_ on a MAX17048


def _open_bus(pins: dict[str, Any]) -> Bus:
    if pins["power"] is not None:
        chip.supply(pins["power"])
    time.sleep_ms(_IMU_BOOT_MS)
    return Bus(pins)


def _has_gauge(bus: Bus) -> bool:
    try:
        high, low = bus.i2c.readfrom_mem(_GAUGE_ADDRESS, _GAUGE_VERSION, 2)
    except OSError:
        return False
    return (high, low >> 4) == (0, 1)


def _monitor_battery(battery: Battery, bus: Bus, pins: dict[str, Any]) -> None:
    """By the divider of the board or the settings, or else by a gauge on the bus."""
    battery.forget()
    battery.update = None
    pin = pins["battery"]
    if pin is None and not _has_gauge(bus):
        return
    from .battery_monitor import Divider, Gauge, Monitor

    cell = board_fact("cell")
    if cell and pin == cell[0]:
        Pin(cell[2], Pin.OUT).value(0)  # for good: otherwise a full cell overdrives the ADC's pin
    try:
        sensor = (
            Gauge(bus, _GAUGE_ADDRESS) if pin is None else Divider(pin, pins["battery_divider"])
        )
    except ValueError:
        return  # a wrong pin must not keep the node from recording
    battery.update = Monitor(sensor, battery).update
    battery.update()


def _find_lsm6(bus: Bus) -> tuple[int, int]:
    """The address and WHO_AM_I of the first LSM6 that answers, or (0, 0)."""
    for address in (0x6A, 0x6B):
        try:
            identity = bus.i2c.readfrom_mem(address, _WHO_AM_I, 1)[0]
        except OSError:
            continue
        if identity in (_LSM6DS3_ID, _LSM6DSO_ID):
            return address, identity
    return 0, 0


def _identify_by_gravity(imu: Lsm6) -> str | None:
    """The part, of the two that share an id. None unless the node is still."""
    imu.switch_on(_RATE_CODE_416_HZ)
    time.sleep_ms(SETTLE_MS)
    readings = []
    for _ in range(_GRAVITY_READINGS):
        time.sleep_ms(_GRAVITY_READING_MS)
        readings.append(imu.outputs())
    for axis in range(6):
        counts = [reading[axis] for reading in readings]
        if max(counts) - min(counts) > _STILL_COUNTS:
            return None
    return imu.identify(list(readings[0][3:]))


def _speed_up(imu: Lsm6) -> None:
    """Run the bus at 1 MHz, as the settings ask, if a known pattern reads back unharmed. That is
    beyond the LSM6DSO32's rating, so the first fault ends it: see `Sampler.poll`. The gauge is
    rated for 400 kHz too, and its readings have no tags by which to tell a fault."""
    if _has_gauge(imu.bus):
        return
    imu.reset()
    for offset, value in enumerate(_TEST_PATTERN):
        imu.set(_USER_OFFSETS + offset, value)
    imu.bus.open(FAST_HZ)
    try:
        is_unharmed = all(imu.get(_USER_OFFSETS, 3) == _TEST_PATTERN for _ in range(_TEST_READS))
    except OSError:
        is_unharmed = False
    if not is_unharmed:
        imu.bus.open(STANDARD_HZ)


def _find_imu(bus: Bus, pins: dict[str, Any], part: str | None, state: Stored) -> Lsm6:
    """Raises ValueError with a line for the user, or OSError. Loads only the driver it needs.

    `part` is the setting. It counts only until gravity has been seen, since with the wrong part
    the core finds wrong strides or none.
    """
    address, identity = _find_lsm6(bus)
    if not address:
        raise ValueError(f"no IMU answers on SDA {pins['sda']} and SCL {pins['scl']}")
    if identity == _LSM6DS3_ID:
        from .lsm6ds3 import Lsm6ds3

        return Lsm6ds3(bus, address)

    from .lsm6dso import Lsm6dso

    imu = Lsm6dso(bus, address)
    seen_part = _identify_by_gravity(imu) or state.values.get("imu")
    if seen_part in ("LSM6DSO32", "LSM6DSOX"):
        state.note(imu=seen_part)
        part = seen_part
    if part is None:
        raise ValueError("hold the node still, so that gravity shows which IMU it has")
    imu.set_part(part)
    if pins["fast_i2c"] and chip.IS_RP2:  # an nRF52840 stops at 400 kHz
        _speed_up(imu)
    return imu


def open_sampler(settings: dict[str, Any], state: Stored, battery: Battery) -> Sampler:
    """Set up the bus, the battery's sensor and the IMU. Raises as `_find_imu` does."""
    pins = find_pins(settings["pins"])
    if state.values.get("bus_has_failed"):
        pins["fast_i2c"] = 0
    bus = _open_bus(pins)
    _monitor_battery(battery, bus, pins)
    return Sampler(_find_imu(bus, pins, settings["imu"], state), settings["rate_hz"], state)
