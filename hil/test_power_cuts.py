"""Torn flash writes on the emulated board. STRIDEPOD_CUTS=60 runs the whole campaign.

The checks are those of tests/firmware/power_cuts.py, here on real MicroPython and over a real
serial line.
"""

import collections
import contextlib
import dataclasses
import json
import os
import random

from stridepod._model.errors import StridepodError
from stridepod._node import layout
from stridepod._node.client import connect
from stridepod._node.flashing.flash import install
from stridepod._node.link.ports import open_port
from stridepod._node.link.requests import Link
from stridepod._node.logs.logfile import parse_log
from tests.firmware.power_cuts import MOST_LOST_S, report, seconds_lost, versions
from tests.firmware.rig import bundle
from tests.firmware.runs import RATE_HZ, run


class Campaign:
    def __init__(self, board):
        self.board, self.rng = board, random.Random(0)
        self.logs = {}
        self.most_lost_s = 0.0
        with connect(board.port) as node:
            self.settings = node.configure({})

    def arm(self, kind, least, most):
        skip = self.rng.randrange(least, most)
        self.board.cut_power_in_write(skip=skip, done=self.rng.random(), kind=kind)

    def reboot(self):
        assert self.board.wait_power_cut()
        self.board.hold()
        self.board.run_for(2)

    def logging(self, kind):
        counts = run(60, speed=self.rng.choice([1.2, 3.0, 5.0]))
        self.board.play_counts(counts, start="fifo", speed=1)
        self.board.power_cycle()
        self.board.run_for(6)  # by now the log exists
        stats = self.board.stats()
        began_s = stats.time_s - stats.fifo_samples / RATE_HZ
        self.arm(kind, 0, 3 if kind == "erase" else 8)
        self.board.run_for(16)
        assert self.board.wait_power_cut()
        samples = counts[: round((self.board.stats().booted_s - began_s) * RATE_HZ)]
        self.reboot()
        logs = self.download()
        lost_s = seconds_lost(parse_log(logs[min(set(logs) - set(self.logs))]), samples)
        assert lost_s <= MOST_LOST_S
        self.most_lost_s = max(self.most_lost_s, lost_s)

    def configuring(self, kind):
        # Settings live in their folder's own block, which is erased only once it is full.
        self.arm(kind, 0, 1 if kind == "erase" else 3)
        boots, names = self.board.stats().boots, [self.settings["name"]]
        with contextlib.suppress(StridepodError), open_port(self.board.port) as wire:
            link = Link(wire, "the board", waits_s=[3.0])  # a repeat would hide the cut's effect
            while self.board.stats().boots == boots:
                names.append(f"node {self.rng.random():.6f}")
                link.request(layout.CONFIG, json.dumps({"name": names[-1]}).encode())
        self.reboot()
        with connect(self.board.port) as node:
            now = node.configure({})
        assert now in [self.settings | {"name": name} for name in names[-2:]]
        self.settings = now

    def updating(self, kind):
        shells = versions(bundle().shell)
        with connect(self.board.port) as node:
            (new,) = set(shells) - {node.identity.firmware}
        self.arm(kind, 0, 24 if kind == "erase" else 100)
        with contextlib.suppress(StridepodError):
            install(self.board.port, dataclasses.replace(bundle(), shell=shells[new]))
        self.reboot()

    def download(self):
        with connect(self.board.port) as node:
            return {log.number: b"".join(node.read(log.number, 0, log.size)) for log in node.logs()}

    def check_node(self):
        with connect(self.board.port) as node:
            status = node.status()
            assert (status.fault, status.last_failure) == (None, None)
            assert (node.configure({}), status.settings_damaged) == (self.settings, False)
            node.stop()
        logs = self.download()
        for number, data in self.logs.items():
            assert logs[number].startswith(data)
        self.logs = logs


def test_torn_writes_lose_no_earlier_record_setting_or_firmware(board):
    campaign, tally = Campaign(board), collections.Counter()
    works = ["logging", "configuring", "logging", "updating", "logging"]
    for cut in range(int(os.environ.get("STRIDEPOD_CUTS", 3))):
        work, kind = works[cut % len(works)], ("erase", "program")[(cut + 1) // 2 % 2]
        getattr(campaign, work)(kind)
        campaign.check_node()
        tally[work, kind] += 1
    report(tally, campaign.most_lost_s)
