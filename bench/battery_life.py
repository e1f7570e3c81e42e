"""An estimate of a Feather RP2040's battery life from data-sheet currents. Nothing was measured.

The RP2040's data sheet gives its typical currents in BOOTSEL mode, which runs at 48 MHz. The core's
share is scaled here with the clock. The board's regulator, LEDs and flash are left out.
"""

CELL_MAH = 400
_USABLE_SHARE = 0.8  # a margin for the node's cut-off, and for what is left out
_DATA_SHEET_MHZ = 48
_RUNNING_MHZ = 125
_IDLE_MHZ = 54
_CORE_ACTIVE_MA = 9.4
_CORE_IDLE_MA = 9.0
_PINS_AND_USB_MA = 1.2 + 0.2
_IMU_MA = 0.55  # an LSM6DSO32 with both sensors in high-performance mode


def _hours(awake_fraction: float, clock_mhz: float) -> float:
    core_ma = awake_fraction * _CORE_ACTIVE_MA + (1 - awake_fraction) * _CORE_IDLE_MA
    total_ma = core_ma * clock_mhz / _DATA_SHEET_MHZ + _PINS_AND_USB_MA + _IMU_MA
    return CELL_MAH * _USABLE_SHARE / total_ma


def recording_hours(awake_fraction: float) -> float:
    return _hours(awake_fraction, _RUNNING_MHZ)


def idle_hours() -> float:
    return _hours(0, _IDLE_MHZ)
