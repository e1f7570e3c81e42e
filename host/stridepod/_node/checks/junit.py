"""The results of `stridepod hil` as JUnit XML, which CI servers read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from stridepod._model.files import write_atomically
from stridepod._model.text import printable

Verdict = Literal["passed", "failure", "error", "skipped"]


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    verdict: Verdict
    text: str


@dataclass
class Suite:
    """The results of one node."""

    name: str
    properties: dict[str, object] = field(default_factory=dict)
    cases: list[Case] = field(default_factory=list)

    def add(self, group: str, name: str, verdict: Verdict, text: str) -> None:
        self.cases.append(Case(group, name, verdict, text))


def write_junit(path: Path, suites: list[Suite]) -> None:
    root = ElementTree.Element("testsuites", name="stridepod hil")
    for suite in suites:
        verdicts = [case.verdict for case in suite.cases]
        element = _child(
            root,
            "testsuite",
            name=suite.name,
            tests=len(verdicts),
            failures=verdicts.count("failure"),
            errors=verdicts.count("error"),
            skipped=verdicts.count("skipped"),
        )
        properties = _child(element, "properties")
        for name, value in suite.properties.items():
            _child(properties, "property", name=name, value=value)
        for case in suite.cases:
            test = _child(element, "testcase", classname=case.group, name=case.name)
            if case.verdict != "passed":
                _child(test, case.verdict, message=case.text)
            _child(test, "system-out").text = printable(case.text)
    ElementTree.indent(root)
    write_atomically(path, ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")


def _child(parent: ElementTree.Element, tag: str, **values: object) -> ElementTree.Element:
    """XML cannot hold control characters, which a file's or a node's name may have."""
    return ElementTree.SubElement(parent, tag, {k: printable(str(v)) for k, v in values.items()})
