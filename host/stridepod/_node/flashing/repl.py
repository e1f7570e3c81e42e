"""Running code on a board through MicroPython's raw REPL, by way of mpremote's transport."""

import ast
import contextlib
import io
import struct
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from stridepod._model.errors import StridepodError
from stridepod._model.text import printable
from stridepod._node.link.ports import LinkError

_ENTER_TRIES = 3
_ENTER_S = 4  # for the prompt; a node closes its log first
_BYTE_S = 20  # for each read or write, which may wait for flash to be erased
_RUN_S = 30  # the longest silence; hashing or deleting a whole version takes a second or two
# Ctrl-C drops any unfinished input, Ctrl-A begins a raw command and Ctrl-D runs it. The pause lets
# the host close the port before it vanishes, so that the board comes back under the same name.
_HARD_RESET = b"\r\x03\r\x01import machine, time; time.sleep_ms(200); machine.reset()\x04"


class BoardError(StridepodError):
    """The code raised an exception on the board. The message is the traceback's last line."""


class Repl:
    def __init__(self, transport: Any, port: str) -> None:
        self._transport = transport
        self._port = port

    def run(self, code: str) -> str:
        """What the code printed."""
        with _link_errors(f"lost {self._port} while flashing: run `stridepod flash` again"):
            output, traceback = self._transport.exec_raw(code, timeout=_RUN_S)
        if lines := traceback.decode(errors="replace").strip().splitlines():
            raise BoardError(printable(lines[-1]))
        return str(output.decode(errors="replace"))

    def value(self, expression: str) -> Any:
        try:
            return ast.literal_eval(self.run(f"print(repr({expression}))").strip())
        except (ValueError, SyntaxError) as error:
            raise LinkError(f"{self._port} garbled a reply: run `stridepod flash` again") from error


@contextlib.contextmanager
def raw_repl(port: str) -> Iterator[Repl]:
    """Stop whatever the board runs, and reset it afterwards.

    A soft reset would not do. On the nRF52840 it leaves the SoftDevice off and the slow clock on
    its RC oscillator, so the firmware would not start as it does after a power-up.
    """
    with _link_errors(f"cannot open {port}"):
        transport = SerialTransport(port)
    with transport.serial as wire:
        # By default mpremote waits for ever on a board that has hung.
        wire.write_timeout = _BYTE_S
        wire.timeout = _ENTER_S
        _enter(transport, port)
        wire.timeout = _BYTE_S
        try:
            yield Repl(transport, port)
        finally:
            with contextlib.suppress(OSError):
                wire.write(_HARD_RESET)


def _enter(transport: Any, port: str) -> None:
    silent = (
        f"no MicroPython answers on {port}: press the board's reset button, or install "
        "MicroPython (on an RP2 board, plug it in with BOOTSEL held and run `stridepod flash`)"
    )
    for tries_left in reversed(range(_ENTER_TRIES)):
        try:
            with _link_errors(silent):
                transport.enter_raw_repl(soft_reset=True, timeout_overall=_ENTER_S)
            return
        except LinkError:
            if not tries_left:
                raise


@contextlib.contextmanager
def _link_errors(message: str) -> Iterator[None]:
    """mpremote prints what it did not expect, and raises several kinds of error."""
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
    except (TransportError, OSError, struct.error) as error:
        raise LinkError(message) from error
