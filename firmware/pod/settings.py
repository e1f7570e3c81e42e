"""The node's settings: what is in force, and its file."""

from typing import Any

from .stored import Stored


class Settings:
    def __init__(self) -> None:
        from .setup import completed

        self._file = Stored("settings.json")
        self.values, all_valid = completed(self._file.values)
        self.damaged = self._file.damaged or not all_valid

    def save(self, values: dict[str, Any]) -> None:
        self._file.save(values)
        self.values = values
        self.damaged = False
