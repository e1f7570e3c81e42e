"""Finding the nodes in Bluetooth range, by their advertisements alone."""

import asyncio
import contextlib
import os
import re
from collections.abc import Coroutine, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, TypeVar

from stridepod._model.errors import StridepodError, UsageError, import_extra
from stridepod._model.text import printable
from stridepod._node.bluetooth.layout import ID_DIGITS, NAME_BYTES, RUNNING_SERVICE
from stridepod._node.link.ports import BLUETOOTH_PREFIX, LinkError

_Result = TypeVar("_Result")

_SCAN_S = 4.0  # sixteen advertisements, of which a computer hears only some
_SEARCH_S = 8.0  # for a whole advertised name, which ends the scan as soon as it is heard
_OFF_VARIABLE = "STRIDEPOD_NO_BLUETOOTH"
_RUNNING_SERVICE = f"0000{RUNNING_SERVICE:04x}-0000-1000-8000-00805f9b34fb"
# The stream's own UUID is only in the scan response, which not every system asks for.
_NODE_NAME = re.compile(rf".+-[0-9a-f]{{{ID_DIGITS}}}")


@dataclass(frozen=True)
class InRange:
    name: str  # as advertised, such as anna-52d2
    rssi_dbm: int
    device: Any = field(repr=False, compare=False)  # bleak's handle

    @property
    def port(self) -> str:
        return BLUETOOTH_PREFIX + self.name


def import_bleak() -> ModuleType:
    return import_extra("bleak", "bluetooth")


def find_in_range() -> list[InRange]:
    """Takes a few seconds. Most boards do not advertise while a watch or phone is connected."""
    return [] if os.environ.get(_OFF_VARIABLE) else _run_apart(_scan())


async def find_node(name: str) -> InRange:
    """`name` is a node's own name, or the whole advertised one if two nodes share theirs."""
    port = BLUETOOTH_PREFIX + name
    if os.environ.get(_OFF_VARIABLE):
        raise LinkError(f"{port} cannot be reached while {_OFF_VARIABLE} is set")
    found = await _scan(until=name)
    matches = [node for node in found if node.name == name] or _called(name, found)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise UsageError(
            printable(f"{len(matches)} nodes in range are called {name}: use {_either(matches)}")
        )
    # A node whose name only begins alike may be another athlete's, so it is offered, not taken.
    start = name.encode(errors="replace")[:NAME_BYTES].decode(errors="ignore")
    if not _NODE_NAME.fullmatch(name) and (alike := _called(start, found)):
        raise UsageError(
            printable(
                f"a node advertises only the first {NAME_BYTES} bytes of its name: "
                f"use {_either(alike)}, if that is {name}"
            )
        )
    others = f" (in range: {', '.join(node.port for node in found)})" if found else ""
    raise LinkError(
        printable(
            f"{port} is not in range{others}: bring it closer, and disconnect any watch or "
            "phone from it"
        )
    )


def _called(name: str, nodes: list[InRange]) -> list[InRange]:
    return [node for node in nodes if node.name.rpartition("-")[0] == name]


def _either(nodes: list[InRange]) -> str:
    return " or ".join(node.port for node in nodes)


async def _scan(until: str | None = None) -> list[InRange]:
    """Ends early once the node with the advertised name `until` is heard."""
    found: dict[str, InRange] = {}
    heard = asyncio.Event()
    limit_s = _SEARCH_S if until and _NODE_NAME.fullmatch(until) else _SCAN_S

    def note(device: Any, advertisement: Any) -> None:
        name = advertisement.local_name or ""
        if _RUNNING_SERVICE in advertisement.service_uuids and _NODE_NAME.fullmatch(name):
            found[device.address] = InRange(name, advertisement.rssi, device)
            if name == until:
                heard.set()

    with adapter_errors("cannot use Bluetooth: switch it on, and let this program use it"):
        async with import_bleak().BleakScanner(note):
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(heard.wait(), limit_s)
    return sorted(found.values(), key=lambda node: node.name)


@contextlib.contextmanager
def adapter_errors(message: str) -> Iterator[None]:
    """Turn whatever bleak raises into a LinkError. Its backends also let through the system's own
    errors, and fail their assertions when a link is lost between two steps."""
    try:
        yield
    except StridepodError:
        raise
    except Exception as error:
        raise LinkError(printable(f"{message} ({_cause(error)})")) from error


def _cause(error: Exception) -> str:
    if isinstance(error, import_bleak().exc.BleakBluetoothNotAvailableError):
        return str(error.args[0])  # the other argument is a code
    return str(error) or ("no answer in time" if isinstance(error, TimeoutError) else repr(error))


def _run_apart(work: Coroutine[Any, Any, _Result]) -> _Result:
    """On a thread of its own, since the caller's may already run an event loop."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, work).result()
