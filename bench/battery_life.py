"""Estimates of battery life, from emulated time in each state and published currents.

No current was measured on a node. docs/performance.md gives the sources and the assumptions.
"""

from dataclasses import dataclass

import numpy as np

from hil.emulator.board import Stats

CELL_MAH = 400
_USABLE_MAH = 0.8 * CELL_MAH  # a margin for the node's cut-off, and for what is left out

# A Pico at 5 V, in mA at these clocks, as cpottle9/RP2-PowerControl measured it.
_CLOCKS_MHZ = (18, 64, 125)
_PICO_MA = {"busy": (7.8, 14.5, 21.2), "asleep": (7.5, 13.0, 18.8), "gated": (5.7, 7.4, 8.7)}
_NAP_MA = {"nap": 1.3, "nap_with_usb": 5.0}  # the second from MicroPython's issue 17228
_LINEAR_REGULATOR = 1.22  # assumed, against the Pico's switching one; not applied to naps
_LEDS_MA = 0.95  # guessed: the breakout's power LED, and the Feather's NeoPixel
_IMU_MA = 0.55  # an LSM6DSO32 with both sensors in high-performance mode
_IMU_WATCHING_MA = 0.05  # the accelerometer alone at 52 Hz: twice the LSM6DS3TR-C's figure

# What other boards add while they are not in deep idle.
_FULL_MHZ = 125
_RADIO_MA = 18.0  # one report, with Classic Bluetooth on too, so probably too high
_RADIO_PINS_MA = 0.0236 * _FULL_MHZ  # their clock cannot be gated
_EXTERNAL_RAM_MA = 0.0376 * 150  # nor can that of its interface
_XIAO_MA = 3.0  # a guess, of which its IMU takes 0.9
_XIAO_IMU_MA = 0.9


@dataclass(frozen=True)
class Usage:
    """Time that the emulated board has spent, in s."""

    state_s: dict[str, float]  # as in `Stats`
    gyro_on_s: float

    @classmethod
    def between(cls, before: Stats, after: Stats) -> "Usage":
        state_s = {key: s - before.state_s.get(key, 0) for key, s in after.state_s.items()}
        return cls(state_s, after.gyro_on_s - before.gyro_on_s)

    def __add__(self, other: "Usage") -> "Usage":
        keys = self.state_s.keys() | other.state_s.keys()
        state_s = {key: self.state_s.get(key, 0) + other.state_s.get(key, 0) for key in keys}
        return Usage(state_s, self.gyro_on_s + other.gyro_on_s)

    @property
    def seconds(self) -> float:
        return sum(self.state_s.values())

    def share(self, state: str) -> float:
        return sum(s for key, s in self.state_s.items() if key.split()[0] == state) / self.seconds

    def mean_ma(self, at_mhz: float | None = None) -> float:
        """A Feather's current; with `at_mhz`, as if the same times were spent at that clock."""
        charge = _IMU_MA * self.gyro_on_s + _IMU_WATCHING_MA * (self.seconds - self.gyro_on_s)
        for key, seconds in self.state_s.items():
            state, mhz = key.split()
            charge += seconds * _chip_ma(state, at_mhz or float(mhz))
        return charge / self.seconds + _LEDS_MA


def _chip_ma(state: str, mhz: float) -> float:
    if state in _NAP_MA:
        return _NAP_MA[state]
    return float(np.interp(mhz, _CLOCKS_MHZ, _PICO_MA[state])) * _LINEAR_REGULATOR


def estimate_hours(recording: Usage, settling: Usage, deep_idle: Usage) -> dict[str, list[float]]:
    """Hours recording and hours idle, by kind of board. An idle node first has to settle."""

    def rp2(radio_ma: float = 0, ram_ma: float = 0) -> list[float]:
        """A radio keeps the clock up until deep idle, and external RAM for good."""
        mhz, extra_ma = _FULL_MHZ if radio_ma or ram_ma else None, radio_ma + ram_ma
        settling_h = settling.seconds / 3600
        left_mah = _USABLE_MAH - settling_h * (settling.mean_ma(mhz) + extra_ma)
        idle_ma = deep_idle.mean_ma(_FULL_MHZ if ram_ma else None)
        idle_ma += ram_ma * deep_idle.share("gated")
        return [_USABLE_MAH / (recording.mean_ma(mhz) + extra_ma), settling_h + left_mah / idle_ma]

    return {
        "feather": rp2(),
        "radio": rp2(_RADIO_MA + _RADIO_PINS_MA),
        "thing_plus": rp2(_RADIO_MA + _RADIO_PINS_MA, _EXTERNAL_RAM_MA),
        "xiao": [_USABLE_MAH / ma for ma in (_XIAO_MA, _XIAO_MA - _XIAO_IMU_MA + _IMU_WATCHING_MA)],
    }
