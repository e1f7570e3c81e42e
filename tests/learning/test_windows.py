import zipfile
from dataclasses import replace

import numpy as np
import pytest

from stridepod._learning import windows
from stridepod._learning.cutting import Cutting
from stridepod._learning.windows import joined, read_windows, with_shifted_copies, write_windows
from stridepod._model.errors import StridepodError
from tests.learning.made_up import pulse_windows

X, Y = pulse_windows(4).x, pulse_windows(4).y


def test_windows_survive_their_file(tmp_path):
    windows = replace(
        pulse_windows(4),
        subject=np.array(["Zoë", "Zoë", "B", "B"]),
        side=np.array([0, 1, 0, 1]),
        cutting=Cutting(least_swing_dps=250),
        notes=("from a test",),
    )
    write_windows(tmp_path / "w.npz", windows)
    np.testing.assert_equal(vars(read_windows(tmp_path / "w.npz")), vars(windows))


@pytest.mark.parametrize(("scale", "target"), [(1, "contact_time_s"), (1000, "y")])
def test_a_bare_file_is_taken_for_contact_time_only_in_the_thesis_layout(tmp_path, scale, target):
    np.savez(tmp_path / "w.npz", x=X[..., None], y=scale * Y[:, None])
    windows = read_windows(tmp_path / "w.npz")
    assert (windows.target, windows.x.shape) == (target, (4, 41, 6))
    assert "taken as 100 Hz" in windows.notes[0]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"X": X}, "no array named x"),
        ({"x": X[0]}, "shape"),
        ({"x": X[:0]}, "shape"),
        ({"x": X.swapaxes(1, 2)}, "swapped"),
        ({"x": X * np.array([1, 1, np.nan, 1])[:, None, None]}, r"first x\[2\]"),
        ({"x": X, "y": Y[:3]}, "one value for each of the 4"),
        ({"x": X, "y": Y.astype(str)}, "must be numbers"),
        ({"x": X, "y": Y * np.inf}, "must be numbers"),
        ({"x": X, "y": Y.astype(object)}, "pickled"),
        ({"x": X, "side": [0, 1, 2, 0]}, "0 or 1"),
        ({"x": X, "rate_hz": 0}, "rate_hz"),
        ({"x": X, "target": "speed"}, "target must be"),
        ({"x": X, "format": 2}, "newer"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "w.npz", **arrays)
    with pytest.raises(StridepodError, match=message):
        read_windows(tmp_path / "w.npz")


def test_damaged_and_huge_files_are_refused_before_they_are_loaded(tmp_path, monkeypatch):
    path = tmp_path / "w.npz"
    with zipfile.ZipFile(path, "w") as content, content.open("x.npy", "w") as member:
        header = {"descr": "<f4", "fortran_order": False, "shape": (10**10, 41, 6)}
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(StridepodError, match="cut short"):
        read_windows(path)
    path.write_text("x,y\n")
    with pytest.raises(StridepodError, match="not a readable NumPy"):
        read_windows(path)
    np.savez_compressed(path, x=X)
    monkeypatch.setattr(windows, "MAX_BYTES", 1000)
    with pytest.raises(StridepodError, match="unpacks to over"):
        read_windows(path)


def test_windows_that_were_cut_differently_are_not_joined():
    assert len(joined([pulse_windows(4), pulse_windows(3)])) == 7
    with pytest.raises(StridepodError, match="same options"):
        joined([pulse_windows(4), pulse_windows(4, samples=51)])


def test_shifted_copies_move_the_signal_and_keep_its_label():
    given = pulse_windows(count=4)
    same, later, earlier = np.split(with_shifted_copies(given, 2).x, 3)
    assert (same == given.x).all()
    assert (later[:, 2:] == same[:, :-2]).all()
    assert (earlier[:, :-2] == same[:, 2:]).all()
    assert (with_shifted_copies(given, 2).y == np.tile(given.y, 3)).all()
