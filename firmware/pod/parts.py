"""The long-lived parts of the node, which the main loop and the commands share."""

from typing import TYPE_CHECKING, Any

from .failures import Failures
from .recorder import Recorder
from .settings import Settings
from .stored import Stored

if TYPE_CHECKING:
    from typing import Protocol

    class AnyRadio(Protocol):
        """What radio.py and radio_nrf.py have in common. The first describes each method."""

        key: Any  # with which clients sign their requests; None if it serves no requests
        clients: Any  # true while somebody is connected who needs the node awake

        def is_on(self) -> bool: ...
        def tend(self, rest: bool) -> None: ...
        def serve(self) -> int: ...
        def describe(self) -> str: ...
        def cancel_request(self) -> None: ...
        def close(self) -> None: ...


class Parts:
    def __init__(self, state: Stored, failures: Failures) -> None:
        from .setup import can_nap, open_store

        self.state = state  # what the node has learned, and must remember across restarts
        self.failures = failures
        self.settings = Settings()
        self.store = open_store(state)
        self.recorder = Recorder(self.settings, state, self.store, failures)
        self.can_nap = can_nap()
        self.radio: AnyRadio | None = None
        self.why_no_radio: str | None = None  # on a board that has one
        self.heap_alone_bytes: int | None = None  # at the last collection with no host talking
