import datetime
import pickle
import struct
import sys
import zipfile

import ezc3d
import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import scipy.io

from stridepod._model.errors import StridepodError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._reading.counts import to_counts
from stridepod._reading.formats import container_loaders, containers
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings
from tests.reading.made_up import HEADER, assert_is, columns, lines, run

TRUE = columns()
TIME, ACC, GYR = TRUE[:, 0], TRUE[:, 1:4], TRUE[:, 4:]


def read(path, **options):
    (recording,) = read_recordings(path, ReadOptions(**options))
    return recording


def test_a_bare_matrix_is_read_whichever_way_round_it_is(tmp_path):
    np.save(tmp_path / "a.npy", TRUE)
    assert_is(read(tmp_path / "a.npy"), TRUE)
    np.save(tmp_path / "b.npy", np.hstack([GYR, ACC]).T)
    recording = read(tmp_path / "b.npy", rate_hz=200)
    assert_is(recording, TRUE)
    assert "taken as gyr x, gyr y, gyr z, acc x" in recording.notes[0]


def test_named_arrays_and_records_are_read_with_their_rate(tmp_path):
    np.savez_compressed(
        tmp_path / "a.npz", accel=ACC, gyro=np.radians(GYR), fs=200, quat=TRUE[:, :4]
    )
    assert_is(read(tmp_path / "a.npz"), TRUE)
    np.save(tmp_path / "b.npy", np.rec.fromarrays(TRUE.T, names=HEADER))
    assert_is(read(tmp_path / "b.npy"), TRUE)


class Tripwire:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return type(self.path).touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    tripwire = Tripwire(tmp_path / "tripped")
    np.save(tmp_path / "a.npy", np.array([tripwire]))
    np.savez(tmp_path / "b.npz", acc=np.array([tripwire]))
    (tmp_path / "c.pkl").write_bytes(pickle.dumps(tripwire))
    for name in ("a.npy", "b.npz", "c.pkl"):
        with pytest.raises(StridepodError, match="never loaded"):
            read(tmp_path / name)
    assert not tripwire.path.exists()


def test_pickled_notes_beside_the_samples_are_passed_over(tmp_path):
    tripwire = Tripwire(tmp_path / "tripped")
    np.savez(tmp_path / "a.npz", acc=ACC, gyr=GYR, fs=200, notes=np.array([tripwire]))
    assert_is(read(tmp_path / "a.npz"), TRUE)
    assert not tripwire.path.exists()


def test_an_unnamed_index_of_seconds_is_a_parquet_files_time(tmp_path):
    pd.DataFrame(TRUE[:, 1:], TIME, HEADER[1:]).to_parquet(tmp_path / "a.parquet")
    assert_is(read(tmp_path / "a.parquet"), TRUE)


def test_matlab_structures_give_the_sensor_on_the_foot(tmp_path):
    def sensor(rows):
        return {"Acc": rows[:, 1:4] / G, "Gyr": rows[:, 4:], "Fs": {"Acc": 200, "Bar": 25}}

    trial = {"LowerBack": sensor(columns(run(1.2))), "LeftFoot": sensor(TRUE), "notes": "a run"}
    scipy.io.savemat(tmp_path / "a.mat", {"data": {"Trial1": trial}}, do_compression=True)
    recording = read(tmp_path / "a.mat")
    assert_is(recording, TRUE)
    assert recording.foot == "left"


def test_one_of_several_matrices_is_chosen_by_name_and_its_columns_by_number(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"u": TRUE[:, 1:].T, "u2": TRUE[:, 1:], "wide": np.hstack([GYR, TRUE])})
    with pytest.raises(StridepodError, match=r"'u', 'u2'.*--array"):
        read(path, rate_hz=200)
    assert_is(read(path, rate_hz=200, array="u"), TRUE)
    numbers = {role: str(i + 4) for i, role in enumerate(["time", *HEADER[1:]])}
    assert_is(read(path, array="wide", columns=numbers), TRUE)


def test_a_list_of_names_beside_a_matrix_heads_its_columns(tmp_path):
    names, matrix = ["temperature", *HEADER[::-1]], np.column_stack([TIME, TRUE[:, ::-1]])
    scipy.io.savemat(tmp_path / "a.mat", {"data": matrix, "labels": np.array(names, object)})
    np.savez(tmp_path / "a.npz", data=matrix, columns=names)
    for name in ("a.mat", "a.npz"):
        assert_is(read(tmp_path / name), TRUE)


def test_matlabs_hdf5_form_is_read(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["imu/acc"], file["imu/gyr"], file["imu/t"] = ACC.T, GYR.T, TIME[None]
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert_is(read(tmp_path / "a.mat"), TRUE)


@pytest.mark.parametrize("old", [True, False], ids=["version 3", "version 5"])
def test_an_opal_file_gives_both_feet_by_their_labels(tmp_path, old):
    worn = {"Lumbar": run(1.2), "Right Foot": run(foot="right"), "Left Foot": run()}
    with h5py.File(tmp_path / "a.h5", "w") as file:
        cases = [f"SI-00{number}" for number in range(3)]
        for case, (label, recording) in zip(cases, worn.items(), strict=True):
            group = file.create_group(case if old else f"Sensors/{case}")
            group["Time"] = np.rint(1.7e15 + 1e6 * recording.time_s).astype(np.uint64)
            group["Calibrated/Accelerometers" if old else "Accelerometer"] = recording.acc
            group["Calibrated/Gyroscopes" if old else "Gyroscope"] = np.radians(recording.gyr)
            if not old:
                group.create_group("Configuration").attrs["Label 0"] = np.bytes_(label)
        if old:
            file.attrs["CaseIdList"] = np.array(cases, "S")
            file.attrs["MonitorLabelList"] = np.array(list(worn), "S")
    left, right = read_recordings(tmp_path / "a.h5")
    assert (left.foot, right.foot) == ("left", "right")
    assert_is(right, columns(run(foot="right")) + np.array([1.7e9, *[0] * 6]))
    assert read(tmp_path / "a.h5", foot="left").foot == "left"


def test_sensors_in_groups_of_their_own_are_joined(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["accelerometer/data"], file["accelerometer/time"] = ACC / G, TIME
        file["accelerometer/data"].attrs["units"] = "g"
        for name, values in zip("txyz", TRUE[3:, [0, 4, 5, 6]].T, strict=True):
            file[f"gyroscope/{name}"] = values
    assert_is(read(tmp_path / "a.h5"), TRUE[3:])


def test_an_hdf5_file_cannot_bring_in_another_file(tmp_path):
    TRUE.tofile(tmp_path / "other.bin")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset(
            "imu", TRUE.shape, "f8", external=[(tmp_path / "other.bin", 0, TRUE.nbytes)]
        )
    with pytest.raises(StridepodError, match="holds nothing"):
        read(tmp_path / "a.h5")


def test_a_data_frame_in_parquet_keeps_its_index_and_labels(tmp_path):
    index = pd.Timestamp("2024-01-05", tz="UTC") + pd.to_timedelta(TIME, unit="s")
    pd.DataFrame(TRUE[:, 1:], index, HEADER[1:]).assign(foot="left").to_parquet(
        tmp_path / "a.parquet"
    )
    recording = read(tmp_path / "a.parquet")
    assert_is(recording, TRUE)
    assert recording.foot == "left"


def write_c3d(path):
    file = ezc3d.c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], point["LABELS"]["value"] = [100], ["heel"]
    analog["RATE"]["value"] = [200]
    analog["LABELS"]["value"] = [
        "Force.Fz1",
        *(f"{s}.{a}" for s in ("accel", "gyro") for a in "xyz"),
    ]
    analog["UNITS"]["value"] = ["N", *["mm/s^2"] * 3, *["deg/s"] * 3]
    analog["DESCRIPTIONS"]["value"] = ["Plate", *["Right Foot::IMU [1,2]"] * 6]
    rows = len(TRUE) // 2 * 2
    file["data"]["points"] = np.ones((4, 1, rows // 2))
    file["data"]["analogs"] = (TRUE[:rows] * [1, 1e3, 1e3, 1e3, 1, 1, 1]).T[None]
    file.write(str(path))
    return rows


def test_a_c3d_files_analog_channels_are_read_in_their_units(tmp_path):
    rows = write_c3d(tmp_path / "a.c3d")
    recording = read(tmp_path / "a.c3d")
    assert_is(recording, TRUE[:rows])
    assert recording.foot == "right"


def write_ax6(path, rows):
    """At 200 Hz, 16 g and 2000 deg/s: a header, then blocks of 40 samples, gyroscope first."""
    rate_code = 0x0B
    header = bytearray(b"MD" + struct.pack("<HB", 1020, 0x64)).ljust(1024, b"\0")
    header[35:37] = 2, rate_code
    counts = np.rint(np.hstack([rows[:, 4:] * 32768 / 2000, rows[:, 1:4] * 2048 / G]))
    blocks = []
    for number in range(len(rows) // 40):
        at = datetime.datetime(2024, 1, 5, 10) + datetime.timedelta(seconds=number // 5)
        fields = zip(
            (24, at.month, at.day, at.hour, at.minute, at.second),
            (26, 22, 17, 12, 6, 0),
            strict=True,
        )
        stamp = sum(value << shift for value, shift in fields)
        scales, first_of_second = 3 << 13 | 2 << 10, -40 * (number % 5)
        block = b"AX" + struct.pack(
            "<HHIIIHHBBBBhH",
            508,
            0,
            0,
            number,
            stamp,
            scales,
            0,
            0,
            0,
            rate_code,
            0x62,
            first_of_second,
            40,
        )
        block += counts[40 * number : 40 * number + 40].clip(-32768, 32767).astype("<i2").tobytes()
        blocks.append(block + struct.pack("<H", -int(np.frombuffer(block, "<u2").sum()) % 65536))
    path.write_bytes(header + b"".join(blocks))


def test_an_axivity_file_is_read(tmp_path):
    rows = columns(run(1.4))
    write_ax6(tmp_path / "a.cwa", rows)
    # The library rounds its times down to microseconds.
    expected = rows[: len(rows) // 40 * 40] - [5e-7, 0, 0, 0, 0, 0, 0]
    assert_is(read(tmp_path / "a.cwa"), expected, within=0.04)


@pytest.mark.parametrize(
    "start",
    [b"MATLAB 5.0 MAT-file", b"\x89HDF\r\n\x1a\n", b"\x93NUMPY\1\0", b"PAR1", b"\2P", b"MD\xfc\3"],
)
def test_a_damaged_container_is_named(tmp_path, start):
    (tmp_path / "a.bin").write_bytes(start + np.random.default_rng(1).bytes(3000))
    with pytest.raises(StridepodError, match=r"not a readable|no analog channels"):
        read(tmp_path / "a.bin")


def test_a_missing_library_names_its_extra(tmp_path, monkeypatch):
    (tmp_path / "a.h5").write_bytes(b"\x89HDF\r\n\x1a\n\0\0")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(StridepodError, match="h5py, from the formats extra"):
        read(tmp_path / "a.h5")


def test_a_container_past_the_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("acc", (10**10, 3), "f8", chunks=True)
    with pytest.raises(StridepodError, match="over the limit of 2048 MiB"):
        read(tmp_path / "a.h5")
    monkeypatch.setattr(containers, "MAX_BYTES", 100)
    with pytest.raises(StridepodError, match="file is over the limit"):
        read(tmp_path / "a.h5")


def test_what_inflates_past_the_limit_is_refused(tmp_path, monkeypatch):
    zeros = {"acc": np.zeros((10**5, 3))}
    scipy.io.savemat(tmp_path / "MATLAB", zeros, do_compression=True)
    np.savez_compressed(tmp_path / "NumPy.npz", **zeros)
    pd.DataFrame({"acc": np.zeros(10**6)}).to_parquet(tmp_path / "Parquet")
    monkeypatch.setattr(container_loaders, "MAX_BYTES", 10**6)
    for path in tmp_path.iterdir():
        with pytest.raises(StridepodError, match="over the limit"):
            list(container_loaders._LOADERS[path.stem](path))


def spoil(path, at, new):
    data = bytearray(path.read_bytes())
    data[at : at + len(new)] = new
    path.write_bytes(data)


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: round(share * len(data)) | 1])


def assert_lacks_only(recording, rows, warning):
    assert to_counts(recording).gaps == ((rows.start, len(rows)),)
    assert_is(recording, np.delete(TRUE, rows, axis=0))
    assert warning in recording.warnings[0]


@pytest.mark.parametrize(("at", "new"), [(100, b"\x55\xaa"), (0, bytes(512))], ids=["sum", "empty"])
def test_a_damaged_axivity_block_is_one_gap_and_a_cut_end_is_named(tmp_path, at, new):
    write_ax6(tmp_path / "a.cwa", TRUE[:2000])
    spoil(tmp_path / "a.cwa", 1024 + 512 * 30 + at, new)
    cut(tmp_path / "a.cwa", 0.995)
    recording = read(tmp_path / "a.cwa")
    assert to_counts(recording).gaps == ((1200, 40),)
    times = np.delete(TIME[:1960], range(1200, 1240))
    np.testing.assert_allclose(recording.time_s, times, atol=1e-4)
    assert "1 damaged block" in recording.warnings[0]
    assert "cut off" in recording.warnings[1]


def test_a_damaged_hdf5_chunk_is_one_gap(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        data = file.create_dataset("imu", data=TRUE, chunks=(100, 7), fletcher32=True)
        at = data.id.get_chunk_info(9).byte_offset
    spoil(tmp_path / "a.h5", at + 50, b"junk")
    assert_lacks_only(read(tmp_path / "a.h5"), range(900, 1000), "1 damaged chunk")


def test_a_damaged_parquet_row_group_is_one_gap(tmp_path):
    path = tmp_path / "a.parquet"
    frame = pd.DataFrame(TRUE, columns=HEADER)
    frame.to_parquet(path, row_group_size=100, write_page_checksum=True)
    column = pyarrow.parquet.read_metadata(path).row_group(9).column(2)
    spoil(path, column.dictionary_page_offset + 200, b"junk")
    assert_lacks_only(read(path), range(900, 1000), "1 damaged row group")


@pytest.mark.parametrize("name", ["a.npy", "whole.h5", "chunks.h5", "a.c3d"])
def test_a_container_that_is_cut_off_gives_its_whole_rows(tmp_path, name):
    path = tmp_path / name
    if name == "a.npy":
        np.save(path, TRUE)
    elif name == "a.c3d":
        write_c3d(path)
    else:
        with h5py.File(path, "w") as file:
            file.create_dataset("imu", data=TRUE, chunks=(100, 7) if "chunks" in name else None)
    cut(path, 0.8)
    recording = read(path)
    assert 0.72 < len(recording.time_s) / len(TRUE) < 0.8
    assert_is(recording, TRUE[: len(recording.time_s)])
    assert "cut off" in recording.warnings[0]


def test_a_damaged_matlab_variable_costs_only_itself(tmp_path):
    variables = {"imu": TRUE, "notes": np.random.default_rng(1).random(5000)}
    scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=True)
    cut(tmp_path / "a.mat", 0.95)
    recording = read(tmp_path / "a.mat")
    assert_is(recording, TRUE)
    assert "1 damaged variable" in recording.warnings[0]


def test_a_damaged_file_in_a_zip_costs_only_itself(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("notes.csv", "1,2\n" * 100)
        archive.writestr("imu.csv", "\n".join([*lines(TRUE), ""]))
    spoil(tmp_path / "a.zip", 100, b"7")
    recording = read(tmp_path / "a.zip")
    assert_is(recording, TRUE)
    assert "'notes.csv', which is damaged" in recording.warnings[0]
