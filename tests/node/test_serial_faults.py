import pytest

from stridepod._model.recording import Counts
from stridepod._model.settings import PRESETS, Sensor
from stridepod._node.checks.agreement import run_on_node
from stridepod._node.client import Node
from stridepod._node.link.ports import LinkError
from tests.node.lab import record, run_counts
from tests.node.serial_campaign import campaign
from tests.node.wires import FaultyWire


@pytest.mark.parametrize("fault", ["drop", "flip"])
def test_a_noisy_wire_loses_nothing(fault):
    totals = campaign(fault, 5)
    assert totals["harmed"] > 50
    assert totals["finished"] >= 4


def test_a_cut_wire_loses_nothing():
    assert campaign("cut", 5)["gave up"] >= 4


class Forgetful(FaultyWire):
    """Loses the first reply to every request."""

    last = None

    def write(self, data):
        super().write(data)
        if data != self.last:
            self.rig.run(0.3)
            self.rig.read()
        self.last = data


def test_a_request_whose_reply_was_lost_takes_effect_once(lab):
    rig = lab.attach()
    record(rig)
    node = Node(Forgetful(rig).link())
    assert (node.start(), node.stop()) == (2, 2)
    node.erase(node.logs()[0])
    assert [log.number for log in node.logs()] == [2]


def test_an_injection_that_the_node_forgot_fails_and_is_not_resumed(lab):
    rig = lab.attach()
    counts = Counts(samples=run_counts(), sensor=Sensor(rate_mhz=416_000), rate_hz=416.0)
    with pytest.raises(LinkError, match="forgot the samples so far"):
        run_on_node(rig.connect(), counts, PRESETS["default"], lambda *_: rig.run(25))
