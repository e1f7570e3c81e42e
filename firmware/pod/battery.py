"""The charge of a one-cell lithium battery, on boards that can sense it."""

from collections.abc import Callable


class Battery:
    """Each reading is None unless battery_monitor.py has one."""

    def __init__(self) -> None:
        self.forget()
        self.update: Callable[[], None] | None = None  # to be called often

    def forget(self) -> None:
        self.millivolts: int | None = None
        self.percent: int | None = None
        self.level: str | None = None  # "ok", "low" or "empty"
