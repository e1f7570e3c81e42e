"""Reads the battery and judges its level. It is loaded only on boards that can sense one.

Each sensor's `read` gives millivolts and percent. Below its `empty_mv` the cell is empty, and it
stays so up to `recharged_mv`, since a cell recovers a little by itself once the load is gone.
"""

import struct

from . import chip, clock
from .battery import Battery
from .bus import Bus

_READ_EVERY_MS = 5000
_CONFIRM_EVERY_MS = 1000
_CONFIRMATIONS = 3  # readings in a row, so that the dip of one flash write ends no log
_LOW_MV = 3600  # about a tenth is left
# No board runs from a cell outside this range, so such a reading is of an empty socket or of a
# wrong divider. It must not stop a recording.
_LEAST_PLAUSIBLE_MV = 2700
_MOST_PLAUSIBLE_MV = 4600

_GAUGE_VCELL = 0x02  # 78.125 uV a count
_GAUGE_SOC = 0x04  # 1/256 % a count

_ADC_FULL_SCALE_MV = 3300
_ADC_READINGS = 16  # averaged, since these converters are noisy
# A typical lithium-polymer cell under a light load, at 0, 10, ... 100 %.
_DISCHARGE_CURVE_MV = (3300, 3600, 3700, 3750, 3790, 3830, 3870, 3930, 4000, 4080, 4180)


class Gauge:
    """A MAX17048, which models the cell by itself."""

    empty_mv = 3300  # well above the 2.7 V that flash needs and the 3.0 V at which a cell cuts out
    recharged_mv = 3500

    def __init__(self, bus: Bus, address: int) -> None:
        self._bus = bus
        self._address = address

    def _word(self, register: int) -> int:
        word: int = struct.unpack(">H", self._bus.i2c.readfrom_mem(self._address, register, 2))[0]
        return word

    def read(self) -> tuple[int, int]:
        return self._word(_GAUGE_VCELL) * 5 // 64, min(100, self._word(_GAUGE_SOC) >> 8)


class Divider:
    """Two resistors and an analogue pin. The percentage is a rough guess from the voltage."""

    # The ADC's reference is the 3.3 V rail, which sags with the cell, so it never reads under that.
    empty_mv = 3450
    recharged_mv = 3600

    def __init__(self, pin: int, ratio: float) -> None:
        """Raises ValueError for a pin that is not analogue."""
        self._adc = chip.open_adc(pin)
        self._millivolts_per_count = ratio * _ADC_FULL_SCALE_MV / 0xFFFF

    def read(self) -> tuple[int, int]:
        counts = sum(self._adc.read_u16() for _ in range(_ADC_READINGS)) / _ADC_READINGS
        millivolts = int(counts * self._millivolts_per_count)
        percent = 0
        for tenth in range(10):
            lower, upper = _DISCHARGE_CURVE_MV[tenth : tenth + 2]
            percent += max(0, min(10, 10 * (millivolts - lower) // (upper - lower)))
        return millivolts, percent


class Monitor:
    def __init__(self, sensor: Gauge | Divider, battery: Battery) -> None:
        self._sensor = sensor
        self._battery = battery
        self._due_ms = 0
        self._empty_readings = _CONFIRMATIONS - 1  # the first reading is trusted

    def update(self) -> None:
        if clock.ms() < self._due_ms:
            return
        battery, sensor = self._battery, self._sensor
        self._due_ms = clock.ms() + _READ_EVERY_MS
        try:
            millivolts, percent = sensor.read()
        except OSError:
            millivolts = percent = 0
        if not _LEAST_PLAUSIBLE_MV <= millivolts <= _MOST_PLAUSIBLE_MV:
            battery.forget()
            self._empty_readings = 0
            return
        battery.millivolts, battery.percent = millivolts, percent
        if millivolts >= (sensor.recharged_mv if battery.level == "empty" else sensor.empty_mv):
            self._empty_readings = 0
        elif self._empty_readings < _CONFIRMATIONS:
            self._empty_readings += 1
            self._due_ms = clock.ms() + _CONFIRM_EVERY_MS
        if self._empty_readings == _CONFIRMATIONS:
            battery.level = "empty"
        else:
            battery.level = "low" if millivolts < _LOW_MV else "ok"
