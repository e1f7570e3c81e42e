"""Miles are for what people read. Exports keep their units."""

import pytest

from stridepod._cli.main import main
from tests.sessions.runs import put


@pytest.fixture
def run(tmp_path, capsys):
    put(tmp_path, "a", strides=1600)  # 3600 m at 3 m/s

    def run(command, *words):
        assert main([command, *map(str, words)]) == 0
        return capsys.readouterr().out

    return run


def test_miles_and_pace_per_mile(run, tmp_path):
    listed = run("sessions", tmp_path, "--units", "imperial")
    assert all(words in listed for words in ("2.24 mi", "8:56", "Pace /mi"))
    assert "2.24 mi" in run("sessions", tmp_path, "show", "latest", "--units", "imperial")
    put(tmp_path, "b", strides=1600)  # two files are measured in other processes
    text = run("analyze", tmp_path / "a.splog", tmp_path / "b.splog", "--units", "imperial")
    assert ("km" in text, text.count("8:56 /mi")) == (False, 2)
    splits = [line.split()[:3] for line in text.splitlines() if line.startswith("  1.00")]
    assert splits == [["1.00", "8:56.4", "8:56"]] * 2
    assert "3.60 km" in run("sessions", tmp_path)


def test_reports_follow_and_exports_do_not(run, tmp_path):
    for table in ("splits", "strides"):
        files = [tmp_path / f"{units}.csv" for units in ("metric", "imperial")]
        for file in files:
            run("export", tmp_path, "--table", table, "--units", file.stem, "--out", file)
        assert files[0].read_bytes() == files[1].read_bytes()
    run("report", tmp_path / "a.splog", "--units", "imperial", "--out", tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text()
    assert all(words in page for words in ("<b>2.24</b>", "<b>8:56</b> /mi"))
    assert "/km" not in page
