import errno
import os
import pty

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from stridepod._node.link import ports


def usb(name, vid, pid):
    info = ListPortInfo(name)
    info.vid, info.pid = vid, pid
    return info


def test_only_supported_boards_are_found_and_in_natural_order(monkeypatch):
    attached = [
        usb("COM10", 0x2E8A, 0x0005),
        usb("COM3", 0x0403, 0x6001),
        usb("COM1", None, None),
        usb("COM9", 0x239A, 0x80F2),
    ]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: attached)
    assert ports.find_ports() == [
        ports.Port("COM9", "Adafruit Feather RP2040"),
        ports.Port("COM10", "Raspberry Pi Pico"),
    ]


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(ports.LinkError, match=r"there is no port .*absent: check the cable"):
        ports.open_port(str(tmp_path / "absent"))


def test_a_file_or_a_folder_is_no_port_and_is_left_alone(tmp_path):
    file = tmp_path / "run.csv"
    file.write_text("data")
    for path in (file, tmp_path):
        with pytest.raises(ports.LinkError, match="is not a serial port"):
            ports.open_port(str(path))
    assert file.read_text() == "data"


def test_a_port_in_use_names_the_remedy():
    far, near = pty.openpty()
    with ports.open_port(os.ttyname(near)), pytest.raises(ports.LinkError, match="in use: close"):
        ports.open_port(os.ttyname(near))
    os.close(far)
    os.close(near)


def windows_error(cause):
    return serial.SerialException(f"could not open port 'COM7': {cause!r}")


@pytest.mark.parametrize(
    ("platform", "error", "remedy"),
    [
        ("linux", serial.SerialException(errno.EACCES, "denied"), "usermod -aG dialout"),
        ("darwin", serial.SerialException(errno.EPERM, "denied"), "privacy settings"),
        ("darwin", serial.SerialException(errno.EBUSY, "busy"), "close the program"),
        ("win32", windows_error(PermissionError(13, "Zugriff verweigert")), "close the program"),
        ("win32", windows_error(FileNotFoundError(2, "not found")), "check the cable"),
        ("win32", windows_error(OSError(22, "timeout expired")), "timeout expired"),
    ],
)
def test_each_system_gets_its_own_remedy(platform, error, remedy):
    assert remedy in ports.explain_open_failure("COM7", error, platform)
