"""Installing the firmware. firmware/installer.py runs on the board and makes the switch atomic."""

import base64
import contextlib
import hashlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.progress import Progress, no_progress
from stridepod._node.checks.selftest import check_core, check_imu
from stridepod._node.client import Node, connect
from stridepod._node.flashing import bootsel
from stridepod._node.flashing.bundle import Bundle, Runtime
from stridepod._node.flashing.repl import BoardError, Repl, raw_repl
from stridepod._node.link.ports import LinkError, find_ports, is_bluetooth, open_port
from stridepod._node.link.requests import Link

# One flash block. The board holds a piece four times over while it compiles and decodes it.
_PIECE_BYTES = 4096
_BOOT_S = 45  # for the port to come back and the firmware to answer, on a slow host
_RETRY_S = 0.5
_GLANCE_S = (0.5, 1.0)  # the waits for a node that may well not be there yet


@dataclass(frozen=True)
class Installation:
    runtime: Runtime
    architecture: str
    changed: bool  # False if the node already had these very files
    replaced_main: bool
    ended_log: int | None


def flash_board(
    target: str,
    bundle: Bundle,
    uf2: str | None = None,
    replace_main: bool = False,
    progress: Progress = no_progress,
    say: Callable[[str], object] = lambda _: None,
    warn: Callable[[str], object] = lambda _: None,
) -> None:
    """All of `stridepod flash` for a serial port or a BOOTSEL drive. `say` gets each result."""
    if is_bluetooth(target):
        raise UsageError("a node cannot be flashed over Bluetooth: plug it in by USB")
    port = target
    if chip := bootsel.chip_of(Path(target)):
        port = bootsel.install_micropython(bootsel.choose_image(uf2, bundle, chip), Path(target))
        say(f"{target}: installed MicroPython; the board is now {port}")
    serial_number = unique_serial_number(port)
    done = install(port, bundle, replace_main, progress, warn)
    if done.replaced_main:
        warn(f"{port}: its earlier main.py is kept as main.py.bak")
    outcome = "installed and verified" if done.changed else "already installed, and verified"
    say(f"{port}: {done.runtime}")
    say(f"  firmware  {bundle.version} for {done.architecture}, {outcome}")
    with connect_after_boot(port, serial_number) as node:
        if node.link.name != port:
            say(f"  port      now {node.link.name}")
        say(f"  core      {check_core(node, progress)}")
        say(f"  IMU       {check_imu(node)}")
        radio = node.status().bluetooth
        if radio or done.runtime.has_bluetooth:
            say(f"  radio     {radio or 'not loaded, for lack of memory'}")


def install(
    port: str,
    bundle: Bundle,
    replace_main: bool = False,
    progress: Progress = no_progress,
    warn: Callable[[str], object] = lambda _: None,
) -> Installation:
    """Put the bundle on the board and reset it. Logs and settings are not touched."""
    if ended_log := _end_recording(port):  # said at once, since the install may yet fail
        warn(f"{port}: log {ended_log} was being recorded, and has been ended")
    with raw_repl(port) as repl:
        runtime = Runtime.probe(repl)
        architecture = runtime.architecture(bundle)
        files = bundle.shell | bundle.native[architecture]
        for name in _needless_files(runtime):  # a small flash has no room to spare
            files.pop(name, None)
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        try:
            repl.run(bundle.installer)
            foreign = repl.value("foreign_main()")
            if foreign and not replace_main:
                raise StridepodError(
                    "the board has a main.py that is not stridepod's: pass --replace-main, "
                    "which keeps it as main.py.bak"
                )
            if changed := repl.value("installed()") != hashes:
                _upload(repl, files, progress)
                repl.run(f"commit({hashes!r})")
        except BoardError as error:
            raise _explain(error) from error
    return Installation(runtime, architecture, changed, foreign, ended_log)


def _needless_files(runtime: Runtime) -> list[str]:
    names = [] if runtime.has_bluetooth else ["pod_radio.mpy"]
    if runtime.platform.startswith("nrf"):
        names += ["boot.py", "cable.mpy", "pod_chip_rp2.mpy", "pod_deep_sleep.mpy"]
    return names


def unique_serial_number(port: str) -> str | None:
    """None also if two attached boards share it, as some copies of the Pico do."""
    numbers = {each.name: each.serial_number for each in find_ports()}
    number = numbers.pop(port, None)
    return None if number in numbers.values() else number


def _end_recording(port: str) -> int | None:
    """If a node runs here, date its logs before the restart, and say which one that ends."""
    with open_port(port) as wire, contextlib.suppress(StridepodError):
        return Node(Link(wire, port, waits_s=_GLANCE_S)).stop()
    return None


def _upload(repl: Repl, files: dict[str, bytes], progress: Progress) -> None:
    total, done = sum(map(len, files.values())), 0
    repl.run(f"from binascii import a2b_base64\nbegin({total}, {len(files)})")
    for name, data in files.items():
        for start in range(0, len(data) or 1, _PIECE_BYTES):
            piece = data[start : start + _PIECE_BYTES]
            repl.run(f"put({name!r}, a2b_base64({base64.b64encode(piece)!r}))")
            done += len(piece)
            progress("firmware", done, total)


def _explain(error: BoardError) -> StridepodError:
    if str(error) in ("OSError: 28", "OSError: [Errno 28] ENOSPC"):
        return StridepodError(
            "the board has no room for the firmware: free some with `stridepod download --erase`"
        )
    return StridepodError(f"the install failed on the board ({error}): run `stridepod flash` again")


@contextlib.contextmanager
def connect_after_boot(port: str, serial_number: str | None = None) -> Iterator[Node]:
    """A reset takes the port away. Its USB `serial_number` finds it again under any name."""
    deadline = time.monotonic() + _BOOT_S
    with contextlib.ExitStack() as stack:
        while True:
            try:
                node = stack.enter_context(connect(_present_name(port, serial_number)))
                break
            except LinkError as error:
                if time.monotonic() > deadline:
                    raise LinkError(
                        f"the firmware is installed but does not start: `mpremote connect {port} "
                        "repl`, then Ctrl-D, shows why"
                    ) from error
                time.sleep(_RETRY_S)
        yield node


def _present_name(port: str, serial_number: str | None) -> str:
    if not serial_number:
        return port
    names = [each.name for each in find_ports() if each.serial_number == serial_number]
    if not names:
        raise LinkError(f"{port} has not come back")  # and another board may have its name by now
    return names[0]
