"""Pages that can take long to make. The browser is shown their progress, and asks again."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import Any, TypeVar

from stridepod.node.progress import Progress

_PATIENCE_S = 2.0  # a page that is ready within this time is simply waited for
_FRESH_S = 5.0  # a waiting page asks again every second, so an older result is nobody's

_Made = TypeVar("_Made")


@dataclass
class _Making:
    result: Future[Any] = field(default_factory=Future)
    share: float | None = None
    ended_s: float | None = None


class StillWorking(Exception):
    def __init__(self, title: str, share: float | None) -> None:
        super().__init__(title)
        self.title, self.share = title, share


class Patience:
    def __init__(self) -> None:
        self._making: dict[str, _Making] = {}
        self._lock = threading.Lock()

    def wait_for(self, key: str, title: str, work: Callable[[Progress], _Made]) -> _Made:
        """The result of `work`, or StillWorking. A later call with the same key takes it up."""
        with self._lock:
            oldest_s = time.monotonic() - _FRESH_S
            self._making = {
                name: each
                for name, each in self._making.items()
                if each.ended_s is None or each.ended_s > oldest_s
            }
            if key not in self._making:
                self._making[key] = _Making()
                threading.Thread(target=_make, args=(self._making[key], work), daemon=True).start()
            making = self._making[key]
        if not wait([making.result], _PATIENCE_S).done:
            raise StillWorking(title, making.share)
        with self._lock:
            self._making.pop(key, None)
        made: _Made = making.result.result()
        return made


def _make(making: _Making, work: Callable[[Progress], object]) -> None:
    def progress(_task: str, done: int, total: int) -> None:
        making.share = done / total

    try:
        making.result.set_result(work(progress))
    except Exception as error:  # raised again in the request that takes the result
        making.result.set_exception(error)
    making.ended_s = time.monotonic()
