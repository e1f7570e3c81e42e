"""The project's scoring, and the download of the fast running. Only loopback is ever contacted."""

import json
import re
import threading
from contextlib import contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from stridepod._measuring.options import Options
from stridepod._reading.stride_table import read_stride_table
from tests.lab.validation import lab
from tests.shared_data import HARD_DATA, SHARED, needs_data
from tests.toolchain import ROOT
from tools.accuracy import fast_running, score


@pytest.fixture
def track(tmp_path):
    """Ten strides that read 2 % long. One has no row, and another no length."""
    folder, truth = tmp_path / "track", lab.gait(10)
    folder.mkdir()
    lengths = np.where(np.arange(10) == 3, np.nan, 1.02 * truth["length_m"])
    (folder / "a.csv").write_text(truth.replace(length_m=lengths).select(slice(1, None)).to_csv())
    (folder / "a.truth.csv").write_text(truth.to_csv())
    (folder / "a.json").write_text(json.dumps({"distance_m": 1.25 * np.nansum(lengths[1:])}))
    return folder


def test_strides_and_whole_trials_are_scored(track):
    errors = score.score_set(score.recordings_of(track), Options())
    assert errors["length_pct"] == pytest.approx([2] * 8, abs=0.05)
    assert errors["missed_pct"].mean() == 20
    assert errors["distance_pct"] == pytest.approx([-20], abs=0.05)
    assert "sole_angle_deg" not in errors


@pytest.mark.parametrize(
    ("target", "code"), [("length_pct = 2.1", 0), ("length_pct = 1.9", 1), ("speed_pct = 99", 1)]
)
def test_a_target_that_is_missed_or_not_measured_fails_the_check(track, target, code):
    targets = track.parent / "targets.toml"
    targets.write_text(f"track = {{ {target} }}")
    assert score.main([str(track.parent), "--check", "--targets", str(targets)]) == code


def test_bad_input_is_named(track, capsys):
    (track / "a.json").write_text("[1]")
    assert score.main([str(track)]) == score.main([str(track / "none")]) == 1
    assert re.search("a.json must be.*\n.*none holds no", capsys.readouterr().err)


@contextmanager
def mirror(folder, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield f"--mirror=http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@needs_data
def test_the_download_gives_the_figure_in_the_readme(tmp_path, monkeypatch, capsys):
    with mirror(SHARED / "originals", monkeypatch) as option:
        assert fast_running.main([str(tmp_path), option]) == 0
    figure = re.search(r"error ([\d.]+ %)", capsys.readouterr().out)[1]
    assert re.search(rf"12 to 22 km/h.*\| {figure}", (ROOT / "README.md").read_text("utf-8"))

    for path in (HARD_DATA / "ruler_fast").glob("*.truth.csv"):
        ours, theirs = map(read_stride_table, (tmp_path / "ruler_fast" / path.name, path))
        for column in ("start_s", "end_s", "length_m"):
            assert ours[column] == pytest.approx(theirs[column], abs=1e-3)

    assert fast_running.main([str(tmp_path), option]) == 0, "the server is gone, the files are kept"


def test_a_missing_or_changed_file_is_refused_and_not_kept(tmp_path, monkeypatch, capsys):
    served, out = tmp_path / "served" / fast_running.FOLDER, tmp_path / "out"
    served.mkdir(parents=True)
    with mirror(tmp_path / "served", monkeypatch) as option:
        assert fast_running.main([str(out), option]) == 1
        assert "cannot download" in capsys.readouterr().err
        (served / "SensorConnectData_35_GDLBIO.mat").write_bytes(b"something else")
        assert fast_running.main([str(out), option]) == 1
        assert "SHA-256" in capsys.readouterr().err
    assert not out.exists()
