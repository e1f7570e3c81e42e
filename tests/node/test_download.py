import json
import os
from pathlib import Path

import pytest

from stridepod._node.logs.logfile import parse_log
from tests.node import logs
from tests.node.lab import plant, record, run_counts
from tests.node.wires import FaultyWire


def copies(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.splog")}


@pytest.fixture
def rig(lab):
    """A node with one closed log of about 60 kB."""
    rig = lab.attach()
    rig.connect().configure({"name": "anna", "foot": "left", "raw": True})
    record(rig)
    return rig


def test_the_original_bytes_and_the_nodes_table_arrive_once(lab, rig, tmp_path):
    said = lab("download", "--out", tmp_path)
    (path,) = tmp_path.glob("anna_left_20*-0001.splog")
    assert (str(path) in said.out, said.err) == (True, "")
    assert {1: path.read_bytes()} == rig.download()
    table = parse_log(path.read_bytes()).table()
    assert len(table) > 5
    assert path.with_suffix(".strides.csv").read_text() == table.to_csv()

    wire = lab.wires["COM1"] = FaultyWire(rig)
    assert lab("download", "--out", tmp_path).out == "anna: no new logs\n"
    assert wire.carried < 2000
    assert len(list(tmp_path.iterdir())) == 3


def test_nine_tenths_of_the_wire_is_payload_and_no_record_costs_a_round_trip(lab, tmp_path):
    plant(lab.attach(), b"".join(logs.entries(800)))  # ten minutes of running
    wire = lab.wires["COM1"]
    (log,) = json.loads(lab("download", "--out", tmp_path, "--json").out)[0]["logs"]
    assert log["strides"] * 46 / wire.carried > 0.9
    assert wire.requests < 20


def test_a_cut_download_erases_nothing_and_resumes(lab, rig, tmp_path):
    original = rig.download()[1]
    lab.wires["COM1"] = FaultyWire(rig, cut_after=45_000)
    assert "lost COM1" in lab("download", "--out", tmp_path, "--erase", code=1).err
    assert (copies(tmp_path), rig.connect().logs()[0].downloaded) == ({}, False)

    wire = lab.wires["COM1"] = FaultyWire(rig)
    lab("download", "--out", tmp_path, "--erase")
    assert wire.carried < len(original) - 25_000
    assert (list(copies(tmp_path).values()), rig.download()) == ([original], {})
    assert not list(tmp_path.glob(".*"))


def test_a_leftover_of_another_log_is_not_resumed(lab, rig, tmp_path):
    lab.wires["COM1"] = FaultyWire(rig, cut_after=45_000)
    lab("download", "--out", tmp_path, code=1)
    twin = lab.attach()
    twin.connect().configure({"raw": True})
    record(twin, 4.0)
    lab("download", "--out", tmp_path)
    assert list(copies(tmp_path).values()) == [twin.download()[1]]


def test_an_open_log_is_never_erased_and_its_copy_grows(lab, tmp_path):
    rig = lab.attach()
    rig.play_through(run_counts())
    assert "so far" in lab("download", "--out", tmp_path, "--erase").out
    rig.play_through(run_counts())
    lab("stop")
    whole = rig.download()[1]
    lab("download", "--out", tmp_path, "--erase")
    (table,) = tmp_path.glob("*.csv")
    assert list(copies(tmp_path).values()) == [whole]
    assert table.read_text() == parse_log(whole).table().to_csv()


def test_logs_with_one_id_name_and_number_never_replace_each_other(lab, tmp_path):
    """As after a wipe. These differ only within entries, which a CRC of the file would miss."""
    originals = [b"".join(logs.entries(nonce=nonce)) for nonce in "abc"]
    for original in originals:
        plant(lab.attach(), original)
        lab("download", "--out", tmp_path, "--erase")
    assert sorted(copies(tmp_path).values()) == sorted(originals)
    assert len(list(tmp_path.glob("*.strides.csv"))) == 3


@pytest.mark.parametrize("name", ["../../up", "CON", "-rf *?[", "/\\:", "Åsa 跑"])
def test_any_name_gives_a_plain_file_in_the_folder(lab, tmp_path, name):
    rig = lab.attach()
    lab("config", f"--set=name={name}")
    record(rig)
    lab("download", "--out", tmp_path / "a" / "b")
    (path,) = tmp_path.rglob("*.splog")
    assert path.parent == tmp_path / "a" / "b"
    assert path.stem.replace("_", "").replace("-", "").isalnum()
    assert path.stem[0].isalnum()
    assert "no new logs" in lab("download", "--out", path.parent).out


def test_a_copy_that_rotted_is_kept_and_fetched_again_before_an_erase(lab, rig, tmp_path):
    original = rig.download()[1]
    lab("download", "--out", tmp_path)
    (path,) = tmp_path.glob("*.splog")
    path.write_bytes(rotten := original[:30_000] + b"rot" + original[30_003:])
    lab("download", "--out", tmp_path, "--erase")
    assert set(copies(tmp_path).values()) == {original, rotten}


def test_nothing_is_erased_or_marked_if_the_disk_fails(lab, rig, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    assert "cannot keep logs" in lab("download", "--out", tmp_path / "file", "--erase", code=1).err
    monkeypatch.setattr(os, "fsync", lambda descriptor: os.ftruncate(descriptor, 9))
    assert "does not read back" in lab("download", "--out", tmp_path, "--erase", code=1).err
    assert [log.downloaded for log in rig.connect().logs()] == [False]
    assert copies(tmp_path) == {}


def test_damaged_and_newer_logs_are_kept_whole_and_hold_up_no_other(lab, tmp_path):
    rig = lab.attach()
    newer = b"".join([logs.preamble(2), b"who knows"])
    damaged = b"".join(logs.entries()).replace(logs.stride(5), bytes(46))
    plant(rig, newer, damaged, b"")
    said = lab("download", "--out", tmp_path, "--erase", "--json", code=1)
    first, second, _ = json.loads(said.out)[0]["logs"]
    assert ("format 2" in first["error"], Path(first["file"]).read_bytes()) == (True, newer)
    assert (second["strides"], "strides lost: 1, intact: 19" in said.err) == (19, True)
    assert rig.download() == {1: newer}


def test_one_dead_node_does_not_stop_the_rest(lab, tmp_path):
    for port in ("COM1", "COM2", "COM3"):
        record(lab.attach(port, seed=int(port[-1])))
    lab.wires["COM1"] = FaultyWire(lab.wires["COM1"].rig, drop=1.0)
    said = lab("download", "--all", "--out", tmp_path, "--json", code=1)
    assert ["error" in node for node in json.loads(said.out)] == [True, False, False]
    assert (len(copies(tmp_path)), "1 of 3 nodes failed: COM1" in said.err) == (2, True)


def test_a_full_node_says_so_and_records_again_after_download_and_erase(lab, tmp_path):
    rig = lab.attach(flash_bytes=256 << 10)
    spare = (rig.connect().status().free_bytes - 12_000) // 46
    plant(rig, b"".join(logs.entries(spare)))
    for _ in range(5):
        rig.run(1)
        if not rig.connect().status().full:
            record(rig)
    assert "storage is full" in lab("status").out
    assert "storage is full" in lab("start", code=1).err
    assert "is full" in lab("download", "--out", tmp_path).err
    lab("erase")
    assert "recording log" in lab("start").out
