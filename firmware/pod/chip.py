"""The module for this microcontroller. Only that one takes up memory.

Each has:
  take_over()             called once, first of all; gives the cause of the last reset
  leave_to_repl()         arranges to restart when the cable is pulled, if the port can
  has_usb_host()          whether a computer has been heard since the last call
  save_power(gate, slow)  gates the clocks in sleep and lowers the processor's, as far as this chip
                          can; True if the processor's clock has changed
  note_radio(name)        says which radio chip is powered, or None
  supply(pin)             powers the IMU from a pin
  open_adc(pin)           an ADC that can read a divider of high resistance
  unique_id(), Watchdog
"""

import sys

from . import heap  # noqa: F401  (the module for rp2 needs it to have been loaded)

if sys.platform == "rp2":
    from .chip_rp2 import (
        Watchdog,
        has_usb_host,
        leave_to_repl,
        note_radio,
        open_adc,
        save_power,
        supply,
        take_over,
        unique_id,
    )
else:
    from .chip_nrf import (
        Watchdog,
        has_usb_host,
        leave_to_repl,
        note_radio,
        open_adc,
        save_power,
        supply,
        take_over,
        unique_id,
    )

BOARD: str = sys.implementation._machine.split(" with ")[0]
IS_RP2 = sys.platform == "rp2"

__all__ = (
    "Watchdog",
    "has_usb_host",
    "leave_to_repl",
    "note_radio",
    "open_adc",
    "save_power",
    "supply",
    "take_over",
    "unique_id",
)
