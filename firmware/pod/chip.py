"""The module for this microcontroller. Only that one takes up memory.

Each has:
  take_over()      called once, first of all; gives the cause of the last reset
  leave_to_repl()  arranges to restart when the cable is pulled, if the port can
  save_power(on)   the deepest sleep that is safe, for as long as the node is idle
  supply(pin)      powers the IMU from a pin
  unique_id(), Watchdog
"""

import sys

if sys.platform == "rp2":
    from .chip_rp2 import Watchdog, leave_to_repl, save_power, supply, take_over, unique_id
else:
    from .chip_nrf import Watchdog, leave_to_repl, save_power, supply, take_over, unique_id

BOARD: str = sys.implementation._machine.split(" with ")[0]
HAS_FAST_I2C = sys.platform == "rp2"  # an nRF52840 stops at 400 kHz

__all__ = ("Watchdog", "leave_to_repl", "save_power", "supply", "take_over", "unique_id")
