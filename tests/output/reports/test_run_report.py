import base64
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from stridepod._analysis.history import digest_of, history_of
from stridepod._analysis.session import Details, session_of
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._output.reports.history_report import history_report
from stridepod._output.reports.run_report import run_report
from tests.analysis.made_up import from_node, strides, two_feet, with_sd, without_length


class Report(HTMLParser):
    def __init__(self, *results, **options):
        super().__init__()
        self.tags, self.sources, self.words = set(), [], []
        session = session_of(results, **options)
        self.page = run_report(session)
        self.feed(self.page)
        self.text = " ".join(filter(None, self.words))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.words.append(data.strip())

    @property
    def labels(self):
        """The text in the figures, which matplotlib repeats in comments."""
        drawings = (base64.b64decode(source.partition(",")[2]).decode() for source in self.sources)
        return set(re.findall("<!-- (.*?) -->", "".join(drawings)))


def test_a_marathon_is_one_small_page_that_needs_no_network():
    report = Report(Result(table=without_length(strides((14_071, 4.0)), 7000)))
    assert "Distance 42.21 km plus 1 unmeasured stride" in report.text
    assert "Pace 4:10 /km" in report.text
    assert "42000 4:10.0 4:10" in report.text
    assert {"Pace (min/km)", "Contact time (ms)", "flagged stride", "2:00:00"} <= report.labels
    assert all(source.startswith("data:image/svg+xml") for source in report.sources)
    assert len(report.page) < 1_500_000


def test_each_effort_has_its_curve():
    report = Report(Result(table=strides(*[(80, 4.5), (80, 2.8)] * 2, (12, 8.0))))
    assert {"Interval 1", "Interval 2", "Sprint 1", "top 8.00 m/s"} <= report.labels


def test_two_feet_have_step_times_only_with_a_common_clock():
    feet = two_feet((20, 4.0))
    together, apart = Report(*feet, same_clock=True), Report(*feet)
    assert "Step time, ms 390 360 30 8.0" in together.text
    assert "Step time, ms" not in apart.text
    assert "no step time, flight time or double support" in apart.text
    assert "Contact time, ms 250 230 20 8.3" in apart.text


def test_names_and_notes_stay_text():
    name = "<script>alert(1)</script> $x^$ \"'& \u202e\udcff"
    result = Result(table=strides(), name=name, notes=(name,), provenance={name: name})
    report = Report(result)
    assert "script" not in report.tags
    assert "<script>alert(1)</script> $x^$ \"'& \ufffd\ufffd" in report.text
    assert "No strides were found" in report.text
    assert report.page.encode()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "table",
    [
        StrideTable({"start_s": [0, 1], "end_s": [1, 2]}),
        without_length(strides((1, 3.0)), 0),
        strides((3, 0.0)).replace(sole_angle_deg=np.zeros(3)),
    ],
    ids=["only times", "one damaged stride", "no distance"],
)
def test_sparse_tables_show_dashes_and_never_nan(table):
    report = Report(Result(table=table))
    assert "Pace - not measured" in report.text
    assert not re.search(r"\b(nan|inf)\b", " ".join([report.text, *report.labels]))


@pytest.mark.filterwarnings("error")
def test_a_foot_without_strides_leaves_the_run_to_the_other():
    left, right = two_feet((20, 4.0))
    report = Report(replace(left, table=strides()), right, same_clock=True)
    assert "totals from the right" in report.text
    assert "Distance 60.0 m" in report.text


def test_a_straight_level_marathon_has_neither_laps_nor_a_climb():
    drifting = strides((14_000, 4.0)).replace(turn_deg=[0.3] * 14_000, rise_m=[0.032] * 14_000)
    report = Report(Result(table=drifting))
    assert not {"Path from above (m)", "Height on clear slopes (m)"} & report.labels
    assert "No path is drawn" in report.text
    assert "no climb is given" in report.text


def test_a_short_loop_and_its_hill_are_drawn():
    loop = strides((100, 4.0)).replace(turn_deg=[3.6] * 100, rise_m=[0.3] * 20 + [0] * 80)
    report = Report(Result(table=loop))
    assert {"Path from above (m)", "Height on clear slopes (m)"} <= report.labels
    assert "Climb: 6.0 m up and 0.0 m down, to within 3.0 m" in report.text


def test_one_foot_shows_its_landing_its_flight_and_its_late_running():
    table = with_sd(strides((300, 4.0))).replace(
        peak_acc_g=[10] * 150 + [12] * 150, eversion_deg=[9] * 300, clearance_m=[0.3] * 300
    )
    report = Report(from_node(table, "Athlete A"))
    assert re.search(r"<h1>Athlete A · 1\d June 2025</h1>", report.page)
    for words in ("900.0 ±", "Impact peak 11.0 g", "Eversion 9.0 deg", "Clearance 30 cm"):
        assert words in report.text
    assert "Flight time 125 ms" in report.text
    assert "Impact peak, g 10.0 12.0 +2.0" in report.text
    assert {"Impact peak (g)", "Eversion (deg)", "Clearance (cm)"} <= report.labels


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("parts", [[], [(50, 1.3)], [(100, 3.0)]], ids=["none", "walk", "run"])
def test_a_short_history_is_a_page_without_nan_and_its_names_stay_text(parts):
    details = Details(title="<script>", shoes="<script>")
    digest = digest_of(session_of([from_node(strides(*parts))], details=details))
    page = history_report("<script>", history_of([digest]))
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert not re.search(r"\bnan\b", re.sub(r'src="[^"]*"', "", page))
