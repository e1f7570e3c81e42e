"""Sessions with a recording node over a wire that drops bytes, flips bits or is cut.

    python -m tests.node.serial_campaign TRIALS

Each trial changes a setting, downloads and erases a 60 kB log while another is recorded, and
injects samples. It may give up, but it may never keep a wrong byte, lose a log, end the recording
or restart the node; and the same job over a sound wire must then finish.
"""

import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from stridepod._core.stream import run_core
from stridepod._model.recording import Counts
from stridepod._model.settings import PRESETS, Sensor
from stridepod._node.checks.agreement import run_on_node
from stridepod._node.client import Node
from stridepod._node.link.ports import LinkError
from stridepod._node.logs.download import fetch_log, release_log
from tests.firmware.rig import Rig
from tests.node.lab import record, run_counts
from tests.node.wires import FaultyWire

FAULTS = ("drop", "flip", "cut")


def session(wire, name, folder):
    node = Node(wire.link())
    assert node.configure({"name": name})["name"] == name
    for log in node.logs():
        fetch_log(node, log, folder)
        release_log(node, log, erase=True)
    samples = run_counts()[1200:2600]
    counts = Counts(samples=samples, sensor=Sensor(rate_mhz=416_000), rate_hz=416.0)
    assert run_on_node(node, counts, PRESETS["default"]) == run_core(counts, PRESETS["default"])


def trial(fault, seed, folder):
    chance = random.Random(seed)
    # From a byte or two in the session to one in every frame of a download.
    rate = 10 ** chance.uniform(-5, -3)
    harm = {"cut_after": chance.randrange(95_000)} if fault == "cut" else {fault: rate}
    with Rig(seed=seed) as rig:
        rig.run(2)
        rig.connect().configure({"raw": True})
        record(rig)
        rig.connect().configure({"raw": False})
        rig.connect().start()
        rig.play(run_counts(), repeat=3)
        original, before = rig.download()[1], rig.connect().status()

        wire, outcome = FaultyWire(rig, seed, **harm), "finished"
        try:
            session(wire, f"trial {seed}", folder)
        except LinkError:
            outcome = "gave up"
        kept = [path.read_bytes() for path in folder.glob("*-0001*.splog")]
        assert kept == [original] or (not kept and rig.download()[1] == original)

        session(FaultyWire(rig), f"trial {seed}", folder)
        after = rig.connect().status()
        assert (after.log, after.gaps, after.last_failure) == (2, 0, None)
        assert after.uptime_us > before.uptime_us
        first, second = sorted(folder.glob("*.splog"), key=lambda path: path.stem[-4:])
        assert first.read_bytes() == original
        (still_open,) = rig.download().values()
        assert still_open.startswith(second.read_bytes())
    return Counter({outcome: 1, "bytes": wire.carried, "harmed": wire.dropped + wire.flipped})


def campaign(fault, trials):
    totals = Counter()
    for seed in range(trials):
        with tempfile.TemporaryDirectory() as folder:
            totals += trial(fault, seed, Path(folder))
    return totals


if __name__ == "__main__":
    for fault in FAULTS:
        print(fault, dict(campaign(fault, int(sys.argv[1]))), flush=True)
