"""The I2C bus to the IMU and the battery gauge."""

from typing import Any

from machine import I2C, Pin

STANDARD_HZ = 400_000
FAST_HZ = 1_000_000
# The RP2040 adds about 12 processor cycles to each clock, so this gives FAST_HZ.
_FAST_REQUEST_HZ = 1_105_000
_CLOCKS_IN_A_BYTE = 9


class Bus:
    def __init__(self, pins: dict[str, Any]) -> None:
        """Raises ValueError for pins that the board does not have."""
        self._wiring = pins["i2c"], pins["sda"], pins["scl"]
        if None in self._wiring:
            raise ValueError("unknown board: give i2c, sda and scl in the pins setting")
        self.open(STANDARD_HZ)

    def open(self, hz: int) -> None:
        """Set the bus up anew, which also frees it after a fault."""
        number, sda_pin, scl_pin = self._wiring
        sda = Pin(sda_pin, Pin.IN, Pin.PULL_UP)
        # An IMU that was cut off within a byte holds SDA low until it has been clocked to the end.
        for _ in range(_CLOCKS_IN_A_BYTE):
            if sda.value():
                break
            Pin(scl_pin, Pin.OUT).value(0)
            Pin(scl_pin, Pin.IN, Pin.PULL_UP)
        self.hz = hz
        request_hz = _FAST_REQUEST_HZ if hz == FAST_HZ else hz
        self.i2c = I2C(number, scl=Pin(scl_pin), sda=sda, freq=request_hz)
