import os

import ezc3d
import numpy as np
import pytest

from stridepod._lab.references.options import ReferenceOptions
from stridepod._lab.references.read import read_references
from stridepod._model.errors import StridepodError
from tests.lab.validation import lab

RUN = lab.gait(8)
TIME = lab.clock(RUN, 100)
POINTS = lab.markers(RUN, TIME)
FORCE = 1500 * lab.load(lab.contacts(RUN), TIME) ** 2


def strides_of(path, foot=None, **options):
    (reference,) = read_references(path, ReferenceOptions(**options), foot, 0.72)
    return reference.strides


def assert_run(strides):
    assert strides["length_m"] == pytest.approx(RUN["length_m"], abs=0.003)
    assert strides["start_s"] == pytest.approx(RUN["start_s"], abs=0.13)


@pytest.fixture
def c3d_path(tmp_path):
    """A cropped trial in millimetres, with one plate sampled at twice the markers' rate."""
    file = ezc3d.c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], analog["RATE"]["value"] = [100], [200]
    point["LABELS"]["value"], point["UNITS"]["value"] = ["LHEE", "LTOE"], ["mm"]
    analog["LABELS"]["value"] = ["Fx", "Fy", "Fz", "Mx", "My", "Mz"]
    file["header"]["points"]["first_frame"] = 80
    file["data"]["points"] = 1000 * np.stack([*POINTS.values()]).transpose(2, 0, 1)
    channels = np.zeros((1, 6, 2 * len(TIME)))
    channels[0, 2] = -1500 * lab.load(lab.contacts(RUN), 0.8 + np.arange(2 * len(TIME)) / 200) ** 2
    file["data"]["analogs"] = channels
    plate = file["parameters"]["FORCE_PLATFORM"]
    plate["USED"]["value"], plate["TYPE"]["value"] = np.array([1]), np.array([2])
    plate["CHANNEL"]["value"] = np.arange(1, 7).reshape(6, 1)
    plate["ORIGIN"]["value"] = np.zeros((3, 1))
    corners = [[400.0, 0, 0, 400], [600, 600, 0, 0], [0, 0, 0, 0]]
    plate["CORNERS"]["value"] = np.array(corners).reshape(3, 4, 1)
    file.write(str(tmp_path / "trial.c3d"))
    return tmp_path / "trial.c3d"


def test_c3d_with_markers_and_force(c3d_path):
    strides = strides_of(c3d_path.rename(c3d_path.with_suffix(".bin")))
    assert_run(strides)
    assert strides["ic_s"] == pytest.approx(RUN["ic_s"], abs=0.005)


def test_an_unknown_kind_of_plate_leaves_the_markers_usable(c3d_path):
    file = ezc3d.c3d(str(c3d_path))
    file["parameters"]["FORCE_PLATFORM"]["TYPE"]["value"] = np.array([21])
    file.write(str(c3d_path))
    with pytest.raises(StridepodError, match="use --source markers"):
        strides_of(c3d_path)
    assert_run(strides_of(c3d_path, source="markers"))


def crash(*_):
    os._exit(139)


def test_a_crash_in_the_c3d_library_is_one_line(c3d_path, monkeypatch):
    monkeypatch.setattr("stridepod._lab.references.lab_files._read", crash)
    with pytest.raises(StridepodError, match="crashed the reader"):
        strides_of(c3d_path)


@pytest.mark.parametrize("size", [0, 100, 700])
def test_a_cut_c3d_is_refused(c3d_path, size):
    c3d_path.write_bytes(c3d_path.read_bytes()[:size])
    with pytest.raises(StridepodError, match=r"trial\.c3d: "):
        strides_of(c3d_path)


@pytest.mark.parametrize(
    ("name", "per_metre"),
    [("{marker}_{axis}", 1), ("L.{marker}{axis}", 1000), ("{marker} {axis} (cm)", 100)],
)
def test_marker_columns_and_units(tmp_path, name, per_metre):
    columns = {**lab.marker_columns(POINTS, name, per_metre), "Time (ms)": 1000 * TIME}
    assert_run(strides_of(lab.write_csv(tmp_path / "m.csv", columns)))


def test_a_nexus_export_counts_frames(tmp_path):
    header = (
        "Trajectories\n100\n,,Ann:LHEE,,,Ann:LTOE,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,," + "mm," * 6
    )
    rows = np.column_stack(
        [81 + np.arange(len(TIME)), 0 * TIME, 1000 * np.hstack([*POINTS.values()])]
    )
    np.savetxt(tmp_path / "m.csv", rows, "%.2f", ",", header=header[:-1], comments="")
    assert_run(strides_of(tmp_path / "m.csv", rate_hz=100))
    with pytest.raises(StridepodError, match="--reference-rate"):
        strides_of(tmp_path / "m.csv")


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Fx": 0.2 * FORCE, "Fz": -FORCE, "Mx": 400 * FORCE}, {}),
        ({"ground_force_vy": FORCE, "ground_force_px": 1800 + 0 * FORCE}, {}),
        ({"Force [kN]": FORCE / 1000}, {}),
        ({"Fz left": FORCE, "Fz right": np.roll(FORCE, 36)}, {"foot": "left"}),
        ({"load": FORCE, "Fz": 0 * FORCE}, {"forces": ("Load",)}),
    ],
)
def test_force_columns(tmp_path, columns, options):
    strides = strides_of(lab.write_csv(tmp_path / "f.csv", {"time": TIME, **columns}), **options)
    assert strides["ic_s"] == pytest.approx(RUN["ic_s"], abs=0.01)


def test_pressure_columns_of_two_feet(tmp_path):
    columns = {"time": TIME}
    for n, cell in enumerate(lab.insole(RUN, TIME).T, 1):
        columns |= {f"left pressure {n}": np.roll(cell, 36), f"right pressure {n}": cell}
    strides = strides_of(lab.write_csv(tmp_path / "p.csv", columns), "right")
    assert strides["ic_s"] == pytest.approx(RUN["ic_s"], abs=0.015)


def test_a_stride_table_gains_what_it_implies(tmp_path):
    (tmp_path / "t.csv").write_text("start_s,end_s,stride_time_s,length_m\n1,1.8,0.8,2\n")
    strides = strides_of(tmp_path / "t.csv")
    assert (strides["speed_mps"][0], strides["cadence_spm"][0]) == (2.5, 150)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": TIME, "height": TIME}, "no strides .* markers .* force .* pressure"),
        ({"time": 1000 * TIME, "Fz": FORCE}, "name the unit"),
        ({"time": TIME[::-1], "Fz": FORCE}, "backwards"),
        ({"time": np.append(TIME[:-1], 1e12), "Fz": FORCE}, "nearly all gaps"),
        ({"time": TIME[:5], "Fz": FORCE[:5]}, "fewer than 30"),
        ({"time": TIME, **lab.marker_columns(POINTS, "{marker}_{axis}_mm")}, "no shoe"),
        ({"time": TIME, **lab.marker_columns({"heel": POINTS["heel"]})}, "--toe"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, columns, message):
    with pytest.raises(StridepodError, match=rf"bad\.csv: .*{message}"):
        strides_of(lab.write_csv(tmp_path / "bad.csv", columns))
