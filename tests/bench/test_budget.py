"""Instruction counts and sizes are exact, so they are held to their limits on every change."""

import pytest

from bench import inputs
from bench.arm.core import build_core, stream
from bench.arm.machine import Machine
from bench.job import Job
from bench.parts import core
from bench.targets import CORE_BUDGET
from stridepod._core.stream import run_core
from stridepod._model.settings import PRESETS
from tests.toolchain import require


@pytest.fixture
def job(tmp_path):
    require("arm-none-eabi-gcc")
    return Job(scratch=tmp_path)


def test_the_core_keeps_to_its_budget(job):
    figures = core.measure(job)
    assert figures["counted_run"]["strides"] >= 38, "a core that finds no strides would be cheap"
    values = {row: row.read(figures) for row in CORE_BUDGET}
    assert [f"{r.label}: {v} > {r.most}" for r, v in values.items() if not r.met(v)] == []


def test_the_counted_core_gives_the_hosts_records(job):
    counts = inputs.rough_course()
    machine = Machine("cortex-m0plus", build_core(job, "cortex-m0plus"))
    records = stream(machine, counts)
    assert records
    assert records == run_core(counts, PRESETS["default"])
