"""`stridepod flash` on boards with and without a radio, which the emulated Feather cannot be."""

import contextlib
import dataclasses

import pytest

from stridepod._node.bluetooth import layout
from stridepod._node.flashing import flash
from stridepod._node.flashing.repl import BoardError
from tests.bluetooth.central import KEY
from tests.firmware.rig import bundle


class RigRepl:
    def __init__(self, rig):
        self.run = rig.execute

    def value(self, expression):
        return self.run(f"result = {expression}")


@pytest.fixture(autouse=True)
def flash_through_the_rig(lab, monkeypatch):
    @contextlib.contextmanager
    def raw_repl(port):
        rig = lab.wires[port].rig
        rig.enter_repl()
        rig.execute("import sys; sys.implementation.name = 'micropython'")
        yield RigRepl(rig)
        rig.reset("software")
        rig.run(3)

    update = dataclasses.replace(bundle(), shell=bundle().shell | {"new.txt": b"an update"})
    monkeypatch.setattr("stridepod._cli.commands.flash.load_bundle", lambda _: update)
    monkeypatch.setattr(flash, "raw_repl", raw_repl)
    monkeypatch.setattr(flash, "open_port", lab.wires.get)
    monkeypatch.setattr(flash, "Link", lambda wire, name, waits_s: wire.link(name))


@pytest.mark.parametrize("stack", ["btstack"])
def test_an_update_keeps_the_key_and_says_that_the_radio_works(attach, lab):
    rig = attach()
    rig.link().request(layout.KEY, KEY)
    assert "  radio     advertising" in lab("flash").out
    assert rig.link().request(layout.KEY) == KEY


def test_a_board_without_a_radio_is_not_given_its_code(lab):
    rig = lab.attach()
    assert "radio" not in lab("flash").out
    files = rig.execute(f"result = os.listdir('stridepod/{rig.get('stridepod/slot').decode()}')")
    assert [name for name in bundle().shell if name not in [*files, "main.py"]] == ["pod_radio.mpy"]


def test_a_flash_that_fails_still_says_that_it_ended_the_recording(lab, monkeypatch):
    def no_room(*_):
        raise BoardError("OSError: 28")

    lab.attach().connect().start()
    monkeypatch.setattr(flash, "_upload", no_room)
    said = lab("flash", code=1).err
    assert ("log 1 was being recorded" in said, "no room" in said) == (True, True)
