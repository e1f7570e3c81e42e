"""The long-lived parts of the node, which the main loop and the commands share."""

from typing import TYPE_CHECKING

from .failures import Failures
from .recorder import Recorder
from .settings import Settings
from .store import Store
from .stored import Stored

if TYPE_CHECKING:
    from .radio import Radio


class Parts:
    def __init__(self, state: Stored, failures: Failures) -> None:
        self.state = state  # what the node has learned, and must remember across restarts
        self.failures = failures
        self.settings = Settings()
        self.store = Store(state)
        self.recorder = Recorder(self.settings, state, self.store, failures)
        self.radio: Radio | None = None  # on a board with Bluetooth
        self.heap_alone_bytes = 0  # live, at the last collection while no host was talking
