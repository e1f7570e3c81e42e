"""Power cuts that tear a flash write: `python -m tests.firmware.power_cuts [COUNT [xiao]]`.

Each cut strikes one kind of work at a random erase or program. The node must then boot, with its
earlier logs whole, its settings and firmware either old or new, and under 5 s of the run lost.
"""

import collections
import contextlib
import hashlib
import random
import sys

import numpy as np

from stridepod import __version__
from stridepod._core.records import decode_records
from stridepod._model.errors import StridepodError
from stridepod._node.logs.logfile import parse_log
from tests.firmware.rig import XIAO, Rig, bundle, firmware_files
from tests.firmware.runs import RATE_HZ, count, from_sample_zero, host_records, run

MOST_LOST_S = 5.0
_CUTS_PER_BOARD = 25
_OTHER_VERSION = "9" * len(__version__)


def versions(files):
    """Two versions of the firmware that tell themselves apart in HELLO."""
    renamed = {
        name: data.replace(__version__.encode(), _OTHER_VERSION.encode())
        for name, data in files.items()
    }
    return {__version__: files, _OTHER_VERSION: renamed}


def seconds_lost(log, samples):
    """From the start of the first stride that the log lacks, to the cut that ended `samples`."""
    assert log.lost_records == 0
    assert not any("damaged" in note for note in log.notes)
    expected = host_records(log, samples)
    assert expected.startswith(log.records)
    starts = decode_records(expected, log.sensor.rate_hz)["start_s"][count(log.records) :]
    return len(samples) / log.sensor.rate_hz - starts[0] if len(starts) else 0.0


class Campaign:
    def __init__(self, rig, rng):
        self.rig, self.rng = rig, rng
        self.imu = rig.connect().identity.imu
        self.versions = versions(firmware_files())
        self.logs = {}
        self.settings = rig.connect().configure({})
        self.most_lost_s = 0.0

    @contextlib.contextmanager
    def cut_within(self, operations):
        """The cut comes in the block: it tears one of so many writes, or follows the last."""
        kind = self.rng.choice(["erase", "program"])
        skip = self.rng.randrange(operations[kind])
        self.rig.execute(f"hardware.flash.torn, hardware.flash.cut = None, [{skip}, {kind!r}]")
        boots = self.rig.state.boots
        yield
        self.rig.execute("hardware.flash.cut = None")
        if self.rig.state.boots == boots:
            self.rig.power_cycle()
        self.rig.play(np.zeros((0, 6)))

    def send_once(self, request):
        """Unlike the host's client, do not repeat a request to the node that rebooted."""
        write, boots = self.rig.write, self.rig.state.boots

        def write_until_the_cut(data):
            if self.rig.state.boots > boots:
                raise OSError("the port has gone")
            write(data)

        self.rig.write = write_until_the_cut
        with contextlib.suppress(StridepodError):
            request(self.rig.connect())
        del self.rig.write

    def fetch(self):
        """Every log. What was fetched before must still be there, and is not fetched again."""
        node, logs = self.rig.connect(), {}
        for log in node.logs():
            known = self.logs.get(log.number, b"")
            assert node.digest(log.number, len(known)) == hashlib.sha256(known).digest()
            logs[log.number] = known + b"".join(node.read(log.number, len(known), log.size))
        return logs

    def logging(self):
        raw = self.settings["raw"]
        earlier = self.rig.fifo_samples()
        self.rig.play(run(20, speed=self.rng.choice([1.2, 3.0, 5.0]), imu=self.imu))
        with self.cut_within({"erase": 25, "program": 450} if raw else {"erase": 5, "program": 24}):
            self.rig.run(self.rng.uniform(14, 18))
        self.check_run(earlier)

    def closing(self):
        self.rig.play_through(run(8, imu=self.imu))
        with self.cut_within({"erase": 1, "program": 7}):
            self.send_once(lambda node: node.stop())
        self.check_run()

    def check_run(self, earlier=()):
        """`earlier` entered the FIFO before this run, and may begin with the end of the last."""
        samples = self.rig.fifo_samples(before_reset=True)
        new = [parse_log(data) for n, data in self.fetch().items() if n not in self.logs]
        if new:
            (log,) = new
            samples = from_sample_zero(log, samples)  # raw capture restarts the stream at rest
            lost_s = seconds_lost(log, samples)
            if log.counts and not any("for lack of room" in note for note in log.notes):
                lost_s = max(lost_s, (len(samples) - len(log.counts.samples)) / RATE_HZ)
        else:  # the cut came before the log existed
            if np.array_equal(samples[: len(earlier)], earlier):
                samples = samples[len(earlier) :]
            moving = np.abs(samples[:, 3:]).max(axis=1) > 500
            lost_s = (len(samples) - np.argmax(moving)) / RATE_HZ if moving.any() else 0.0
        assert lost_s <= MOST_LOST_S, f"{lost_s:.2f} s of the run were lost"
        self.most_lost_s = max(self.most_lost_s, lost_s)

    def recovering(self):
        """A second cut, while the node files the log that the first cut left open."""
        self.rig.play_through(run(8, imu=self.imu))
        self.logs = self.fetch()
        with self.cut_within({"erase": 1, "program": 2}):
            self.rig.power_cycle()

    def configuring(self):
        changes = {"name": f"node {self.rng.random():.6f}", "raw": self.rng.random() < 0.3}
        with self.cut_within({"erase": 1, "program": 3}):
            self.send_once(lambda node: node.configure(changes))
        now = self.rig.connect().configure({})
        assert now in (self.settings, self.settings | changes)
        self.settings = now

    def resuming(self):
        """A started recording is cut as it starts, as it resumes, and as it stops."""
        with self.cut_within({"erase": 2, "program": 8}):
            self.send_once(lambda node: node.start())
        self.rig.connect().start()
        with self.cut_within({"erase": 2, "program": 8}):
            self.rig.power_cycle()
            self.rig.run(1.5)
        self.rig.run(1.5)
        assert self.rig.connect().status().state == "recording"
        with self.cut_within({"erase": 2, "program": 8}):
            self.send_once(lambda node: node.stop())
        self.rig.connect().stop()
        for data in self.fetch().values():
            assert not any("damaged" in note for note in parse_log(data).notes)
        self.rig.power_cycle()

    def tidying(self):
        """Marking a log as downloaded, and erasing it."""
        for log in self.rig.connect().logs()[:1]:
            with self.cut_within({"erase": 1, "program": 5}):
                self.send_once(lambda node, log=log: (node.mark_downloaded(log), node.erase(log)))
            if log.number not in self.fetch():
                del self.logs[log.number]

    def updating(self):
        old = self.rig.connect().identity.firmware
        (new,) = set(self.versions) - {old}
        self.rig.enter_repl()
        with self.cut_within({"erase": 32, "program": 380}):
            self.rig.install(self.versions[new])
        files = self.versions[self.rig.connect().identity.firmware]
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        assert self.rig.execute(f"{bundle().installer}\nresult = installed()") == hashes

    def check_node(self):
        node = self.rig.connect()
        status = node.status()
        assert (status.state, status.last_failure) == ("listening", None), status
        assert (node.configure({}), status.settings_damaged) == (self.settings, False)
        logs = self.fetch()
        assert set(logs) >= set(self.logs)
        self.logs = logs


def campaign(cuts, seed, on_xiao=False):
    """Go on until that many cuts have torn a write. Gives the tally, and the longest loss."""
    rng, tally, most_lost_s = random.Random(seed), collections.Counter(), 0.0
    works = ["logging"] * 3 + ["closing", "recovering", "resuming", "tidying"]
    # A XIAO keeps its firmware and settings off its flash chip, and has no room for two versions.
    works += ["configuring"] if on_xiao else ["configuring"] * 3 + ["updating"] * 2
    options = XIAO if on_xiao else {"flash_bytes": 2 << 20}

    def torn():
        return sum(number for (_, kind), number in tally.items() if kind != "between")

    while torn() < cuts:
        with Rig(**options, seed=rng.getrandbits(30)) as rig:
            board, enough = Campaign(rig, rng), min(cuts, torn() + _CUTS_PER_BOARD)
            while torn() < enough:
                work, boots = rng.choice(works), rig.state.boots
                getattr(board, work)()
                board.check_node()
                if rig.state.boots > boots:
                    tally[work, rig.state.torn or "between"] += 1
            most_lost_s = max(most_lost_s, board.most_lost_s)
    return tally, most_lost_s


def report(tally, most_lost_s):
    print("| During | Torn erases | Torn programs | Between writes |\n| --- | --- | --- | --- |")
    for work in sorted({work for work, _ in tally}):
        cells = [tally[work, kind] for kind in ("erase", "program", "between")]
        print("| " + " | ".join(map(str, [work, *cells])) + " |")
    print(f"{tally.total()} cuts; at most {most_lost_s:.1f} s of a run was lost")


if __name__ == "__main__":
    report(*campaign(int(sys.argv[1]) if sys.argv[1:] else 1000, 0, sys.argv[2:] == ["xiao"]))
