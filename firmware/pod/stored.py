"""Small JSON files that a power cut leaves either as they were or as they were meant to be."""

import json
import os
from typing import Any

from . import errors

HOME = "stridepod/"
_FORMAT = 1


class Stored:
    def __init__(self, name: str) -> None:
        self._path = HOME + name
        self.values: dict[str, Any] = {}
        self.damaged = False
        self._unsaved = False
        try:
            with open(self._path) as file:
                self.values.update(json.load(file).items())
        except OSError as error:
            self.damaged = error.errno != errors.ENOENT
        except (ValueError, AttributeError):
            self.damaged = True

    def save(self, values: dict[str, Any]) -> None:
        """Replace the content. On OSError nothing has changed."""
        values = dict(values, format=_FORMAT)
        with open(self._path + ".new", "w") as file:
            file.write(json.dumps(values))
        os.rename(self._path + ".new", self._path)
        self.values = values
        self.damaged = False

    def note(self, **changes: object) -> bool:
        """Remember something that is not worth stopping for. If the file system fails, this gives
        False, and the next note tries again."""
        for key, value in changes.items():
            if self.values.get(key) != value:
                self.values[key] = value
                self._unsaved = True
        if self._unsaved:
            try:
                self.save(self.values)
            except OSError:
                return False
            self._unsaved = False
        return True
