"""Finding serial ports, and opening one without disturbing the board behind it."""

import errno
import re
import sys
from dataclasses import dataclass, field

import serial
from serial.tools import list_ports

from stridepod._model.errors import StridepodError
from stridepod._node.boards import BOARDS

BLUETOOTH_PREFIX = "ble:"  # then a node's name
# Only these are ever probed unasked: a lab's other serial instruments must not get our bytes.
# Of boards that share an identity, the first in the table gives the name.
_USB_BOARDS = {board["usb"]: name for name, board in reversed(BOARDS.items())}
# USB serial ignores the speed, except that 1200 sends some boards to their bootloader.
_BAUD = 115_200
_READ_TIMEOUT_S = 0.05
_WRITE_TIMEOUT_S = 10.0


def is_bluetooth(port: str) -> bool:
    return port.startswith(BLUETOOTH_PREFIX)


class LinkError(StridepodError):
    """The port or the wire failed, as opposed to the node refusing a request."""


@dataclass(frozen=True)
class Port:
    name: str
    board: str
    serial_number: str | None = field(default=None, compare=False)  # outlasts a change of name


def find_ports() -> list[Port]:
    """The ports whose USB identity is that of a supported board, in natural order."""
    return [
        Port(port.device, _USB_BOARDS[port.vid, port.pid], port.serial_number)
        for port in sorted(list_ports.comports())
        if (port.vid, port.pid) in _USB_BOARDS
    ]


def attached_ports() -> list[str]:
    """The names of those ports. Raises if there is none."""
    names = [port.name for port in find_ports()]
    if not names:
        raise StridepodError(
            "no node is attached: give a sleeping one 5 s, check the cable (some only charge), or "
            "name its port with --port"
        )
    return names


def open_port(name: str) -> serial.Serial:
    """Open `name` for this process alone. Reads return after a moment, with or without data."""
    try:
        return serial.Serial(
            name, _BAUD, timeout=_READ_TIMEOUT_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise LinkError(explain_open_failure(name, error, sys.platform)) from error


def explain_open_failure(name: str, error: Exception, platform: str) -> str:
    """The cause and its remedy, in one line."""
    number = getattr(error, "errno", None)
    if platform == "win32":
        # There pyserial keeps only the text of the cause, and a port in use is "access denied".
        found = re.search(r"Error\((\d+),", str(error))
        number = int(found[1]) if found else None
        number = errno.EBUSY if number == errno.EACCES else number
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return (
            f"there is no port {name}: check the cable (some only charge), "
            "and see `stridepod devices`"
        )
    if number in (errno.EBUSY, errno.EAGAIN):
        return (
            f"{name} is in use: close the program that holds it "
            "(mpremote, Thonny, a serial monitor or another stridepod)"
        )
    if number in (errno.EACCES, errno.EPERM):
        remedy = (
            "run `sudo usermod -aG dialout $USER` (the group is uucp on Arch), then log in again"
            if platform == "linux"
            else "allow the accessory in the system's privacy settings, and plug it in again"
        )
        return f"no permission to open {name}: {remedy}"
    if number == errno.EISDIR or "Could not configure port" in str(error):
        return f"{name} is not a serial port: see `stridepod devices`"
    return f"cannot open {name}: {error}"
