import contextlib

import pytest

from stridepod._node import client
from stridepod._node.bluetooth import scan
from stridepod._node.link.ports import is_bluetooth
from stridepod._node.link.requests import Link
from tests.bluetooth import bleak_backend
from tests.bluetooth.air import PATIENCE_S, Air
from tests.firmware.rig import NANO, PICO_W
from tests.node.lab import Lab

BOARDS = {"btstack": PICO_W, "nimble": NANO | {"imu": "LSM6DSO32", "file_system": "littlefs"}}


@pytest.fixture(params=["nimble", "btstack"])
def stack(request):
    return request.param


@pytest.fixture
def lab(monkeypatch, capsys, tmp_path):
    """Virtual nodes on USB, and a folder of this test's own for keys."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    with contextlib.ExitStack() as rigs:
        yield Lab(rigs, monkeypatch, capsys)


@pytest.fixture
def attach(lab, stack):
    """Plugs in a board with that stack and a gauge, called anna."""

    def attach(port="COM1", foot="left", **options):
        rig = lab.attach(
            port, **BOARDS[stack] | {"bluetooth": stack, "gauge": [3900, 70]} | options
        )
        rig.connect().configure({"name": "anna", "foot": foot})
        rig.run(0.2)
        return rig

    return attach


@pytest.fixture(params=[23, 247], ids="MTU {}".format)
def mtu(request):
    return request.param


@pytest.fixture
def air(lab, mtu, monkeypatch):
    """The air that bleak now uses. It asks for `lab`, so as to stop before the rigs do."""
    with Air(mtu) as air:
        bleak_backend.install(air, monkeypatch)
        on_usb = Link
        monkeypatch.setattr(
            client, "Link", lambda wire, port: (Link if is_bluetooth(port) else on_usb)(wire, port)
        )
        monkeypatch.delenv("STRIDEPOD_NO_BLUETOOTH")
        monkeypatch.setattr(scan, "_SEARCH_S", PATIENCE_S)
        monkeypatch.setattr(scan, "_SCAN_S", 2.5)
        yield air
