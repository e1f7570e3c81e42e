"""Virtual nodes behind the real command line: the built firmware, on virtual time."""

import functools
from types import SimpleNamespace

from serial.tools.list_ports_common import ListPortInfo

from stridepod._cli.main import main
from stridepod._model.settings import Sensor
from stridepod._node import client
from stridepod._node.link import ports
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate
from tests.firmware.rig import Rig
from tests.node.wires import FaultyWire


@functools.cache
def run_counts(speed_mps=3.0, seconds=10):
    return to_counts(simulate(steady(speed_mps, seconds))[0], Sensor(rate_mhz=416_688)).samples


def record(rig, speed_mps=3.0):
    """Leave one more closed log on the node."""
    rig.connect().start()
    rig.play_through(run_counts(speed_mps))
    rig.connect().stop()


def plant(rig, *contents):
    """Give a new node these logs, numbered from 1."""
    rig.execute("os.mkdir('stridepod/logs')")
    for number, content in enumerate(contents, 1):
        rig.put(f"stridepod/logs/{number}", content)
    rig.power_cycle()


class Lab:
    def __init__(self, stack, monkeypatch, capsys):
        self.wires = {}
        self._stack, self._capsys = stack, capsys
        monkeypatch.setattr(ports.list_ports, "comports", self._comports)
        monkeypatch.setattr(client, "open_port", lambda name: self.wires[name])
        monkeypatch.setattr(client, "Link", lambda wire, name: wire.link(name))

    def attach(self, port="COM1", **options):
        rig = self._stack.enter_context(Rig(**options))
        rig.run(2)
        self.wires[port] = FaultyWire(rig)
        return rig

    def __call__(self, *words, code=0):
        """Run a command, and check its exit code."""
        returned = main([str(word) for word in words])
        out, err = self._capsys.readouterr()
        assert returned == code, (out, err)
        return SimpleNamespace(out=out, err=err)

    def _comports(self):
        infos = [ListPortInfo(name) for name in self.wires]
        for info in infos:
            info.vid, info.pid = 0x239A, 0x80F2
        return infos
