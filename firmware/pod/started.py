"""The host's `start`, which holds through restarts until its `stop`."""

from . import clock
from .stored import Stored

# A fault that repeats must not fill the flash with empty logs. So after this many resumed logs in
# a row, the next waits for a stride, or until the node has run without a fault for a while.
_MOST_RESUMES_IN_A_ROW = 3
_FAULT_FREE_MS = 300_000


class Started:
    def __init__(self, state: Stored) -> None:
        self._state = state
        self.is_on = self._is_on_flash = state.values.get("started") is True
        resumes = state.values.get("resumes")
        self._resumes = resumes if isinstance(resumes, int) else 0
        self._resumed_ms = 0  # when the last log was resumed, or else the node booted

    def set(self, is_on: bool) -> bool:
        """Put a `start` in force, or end it. False if that could not be stored for a restart."""
        self.is_on, self._resumes = is_on, 0
        if self._state.note(started=is_on or None, resumes=None):
            self._is_on_flash = is_on
        return self._is_on_flash == is_on

    def wants_log_at_once(self) -> bool:
        return self.is_on and self._resumes < _MOST_RESUMES_IN_A_ROW

    def count_resume(self) -> None:
        self._resumed_ms = clock.ms()
        self._resumes = min(self._resumes + 1, _MOST_RESUMES_IN_A_ROW)
        self._state.note(resumes=self._resumes)

    def forget_old_resumes(self) -> None:
        if self._resumes and clock.ms() - self._resumed_ms >= _FAULT_FREE_MS:
            self._resumes = 0
            self._state.note(resumes=None)
