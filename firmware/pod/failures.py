"""The node's latest failure and its date, which outlast restarts until a host clears them."""

import struct

from . import clock, layout
from .stored import Stored


class Failures:
    def __init__(self, state: Stored, reset_cause: str) -> None:
        self._state = state
        self.reset_cause = reset_cause
        if reset_cause == "watchdog":
            self.record("the watchdog restarted the node", None, True)
        # The node has no clock of its own. But a failure that led straight to this boot can
        # still be dated, once a host tells the time.
        self.led_to_this_boot = reset_cause != "power" and state.values.get("failure_is_new")
        state.note(failure_is_new=None)

    def record(self, text: str | None, clock_setting: bytes | None, restarts: bool) -> None:
        """Store a failure, or clear it with None. `restarts` says that a new boot follows."""
        unix_s = None
        if clock_setting:
            uptime_us, unix_us, _ = struct.unpack(layout.CLOCK, clock_setting)
            unix_s = (unix_us + clock.us() - uptime_us) // 1_000_000
        self.led_to_this_boot = False
        self._state.note(
            failure=text,
            failure_unix_s=unix_s,
            failure_time_exact=unix_s is not None,
            failure_is_new=restarts,
        )
