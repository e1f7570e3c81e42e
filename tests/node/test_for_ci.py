"""What a lab's own CI uses: `hil --junit`, and the Python API with its example in the docs."""

import json
import re
from xml.etree import ElementTree

import pytest

import stridepod
from stridepod._simulator.course import Stand, steady
from stridepod._simulator.simulation import simulate, write_simulation
from stridepod.node import open_node
from tests.node.lab import record
from tests.toolchain import ROOT


def cases(path):
    """Each test's name and verdict, once each suite's counts have been checked."""
    found = []
    for suite in ElementTree.parse(path).getroot():
        tests = [(case.get("name"), case[0].tag) for case in suite.iter("testcase")]
        tags = [tag for _, tag in tests]
        counts = [len(tests), *map(tags.count, ("failure", "error", "skipped"))]
        assert [int(suite.get(key)) for key in ("tests", "failures", "errors", "skipped")] == counts
        found += [(name, tag.replace("system-out", "passed")) for name, tag in tests]
    return found


def test_the_report_has_a_suite_for_each_node_and_a_test_for_each_recording(lab, tmp_path):
    lab.attach()
    good, still = tmp_path / "a<&\x01>.csv", tmp_path / "still.csv"
    write_simulation(good, *simulate(steady(3.0, 5), rate_hz=104))
    write_simulation(still, *simulate([Stand(3)], rate_hz=104))
    lab.attach("COM2").enter_repl()
    lab("hil", "--all", good, still, "--junit", report := tmp_path / "ci" / "hil.xml", code=1)
    assert cases(report) == [
        ("a<&?>.csv (default)", "passed"),
        ("still.csv (default)", "failure"),
        ("completes the tests", "error"),
    ]
    properties = {p.get("name"): p.get("value") for p in ElementTree.parse(report).iter("property")}
    assert properties["board"] == "Adafruit Feather RP2040"
    assert {"core_us_per_sample", "core_worst_call_ms"} < properties.keys()


def test_a_run_that_finds_no_node_replaces_the_last_report_with_an_error(lab, tmp_path):
    (report := tmp_path / "hil.xml").write_text("all passed")
    lab("hil", "--junit", report, code=1)
    assert cases(report) == [("runs to its end", "error")]


def test_the_first_board_check_is_in_the_report(lab, tmp_path):
    lab.attach().execute("hardware.imu.fifo_words = 440")
    lab("hil", "--first-board", "--junit", tmp_path / "hil.xml", code=1)
    verdicts = dict(cases(tmp_path / "hil.xml"))
    found = [verdicts[fact] for fact in ("FIFO depth", "tag parity", "deep sleep")]
    assert found == ["failure", "skipped", "passed"]


def run_the_example(folder):
    """The test in docs/hil.md, in the folder of its recording."""
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/hil.md").read_text(), re.DOTALL)
    assert len([line for line in example.splitlines() if line]) <= 10
    write_simulation(folder / "run.csv", *simulate(steady(3.0, 8), rate_hz=208))
    exec(example, names := {})
    names["test_node"](folder)


def test_the_example_in_the_docs_runs_and_downloads(lab, tmp_path, monkeypatch):
    record(rig := lab.attach())
    monkeypatch.chdir(tmp_path)
    run_the_example(tmp_path)
    assert len(list(tmp_path.glob("*.splog"))) == 1
    assert [log.downloaded for log in rig.connect().logs()] == [True]


def test_the_nodes_strides_are_those_that_analyze_gives(lab, tmp_path):
    lab.attach()
    write_simulation(path := tmp_path / "run.csv", *simulate(steady(3.0, 6), rate_hz=208))
    with open_node("COM1") as node:
        strides = node.run(path, preset="utzeri-optimised").strides
        assert node.status().keys() == json.loads(lab("status", "--json").out)[0].keys()
        for wrong in ({"preset": "best"}, {"rate": 100}):
            with pytest.raises(stridepod.UsageError, match=next(iter(wrong))):
                node.run(path, **wrong)
    assert len(strides) > 3
    assert strides.to_csv() == stridepod.analyze(path, preset="utzeri-optimised").to_csv()


def test_no_node_and_several_nodes_are_named(lab):
    with pytest.raises(stridepod.StridepodError, match="no node is attached"), open_node():
        pass
    lab.attach(), lab.attach("COM2")
    with pytest.raises(stridepod.UsageError, match="COM1 or COM2"), open_node():
        pass
