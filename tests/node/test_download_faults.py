"""Downloads that meet stray files, a full disk, an interruption, or a node that errs."""

import errno
import json
import os
import resource
import signal
from datetime import datetime

import pytest

from stridepod._measuring.downloads import download_logs
from stridepod._model.errors import StridepodError
from stridepod._node import layout
from stridepod._node.client import Node
from stridepod._node.link.ports import LinkError
from stridepod._node.link.requests import RefusalError
from stridepod._node.logs import download
from stridepod._node.logs.logfile import parse_log
from stridepod._node.replies import StoredLog
from tests.node import logs
from tests.node.lab import plant
from tests.node.wires import FaultyWire

LOGS = [b"".join(logs.entries(100, log=number)) for number in (1, 2, 3)]
KEY = "89abcdef-0001"  # the end of the virtual chip's id, and the first log's number


@pytest.fixture
def rig(lab):
    rig = lab.attach()
    plant(rig, *LOGS)
    return rig


def copies(folder):
    return sorted(path.read_bytes() for path in folder.glob("anna*.splog"))


def fail_on_log(monkeypatch, method, number, error):
    original = getattr(Node, method)

    def failing(node, log, *more):
        if getattr(log, "number", log) == number:
            raise error
        return original(node, log, *more)

    monkeypatch.setattr(Node, method, failing)


@pytest.mark.parametrize("name", [f"a{KEY}.splog", f".{KEY}.part"])
@pytest.mark.parametrize(
    "make",
    [os.mkdir, lambda path: path.symlink_to("absent/file"), lambda path: path.write_text("notes")],
    ids=["folder", "broken link", "text"],
)
def test_a_stray_file_in_the_folder_blocks_nothing(lab, rig, tmp_path, name, make):
    make(tmp_path / name)
    lab("download", "--out", tmp_path, "--erase")
    assert copies(tmp_path) == sorted(LOGS)
    assert name.startswith(".") or os.path.lexists(tmp_path / name)


def test_a_pipe_or_an_empty_file_is_not_taken_for_a_copy(lab, rig, tmp_path):
    os.mkfifo(tmp_path / f"a{KEY}.splog")
    (tmp_path / f"b{KEY}.splog").touch()
    lab("download", "--out", tmp_path)
    assert copies(tmp_path) == sorted(LOGS)


def test_a_file_that_the_node_cannot_read_holds_up_no_other(lab, rig, tmp_path, monkeypatch):
    fail_on_log(monkeypatch, "read", 1, RefusalError(layout.ERROR_STORAGE, "error 21"))
    assert "log 1 failed" in lab("download", "--out", tmp_path, "--erase", code=1).out
    assert copies(tmp_path) == sorted(LOGS[1:])
    assert [log.number for log in rig.connect().logs()] == [1]


def test_a_node_that_cannot_give_its_status_still_gives_its_logs(lab, rig, tmp_path, monkeypatch):
    def refuse(_):
        raise RefusalError(layout.ERROR_BUSY, "out of memory")

    monkeypatch.setattr(Node, "status", refuse)
    lab("download", "--out", tmp_path)
    assert copies(tmp_path) == sorted(LOGS)


@pytest.mark.parametrize(
    ("code", "message"), [(layout.ERROR_NO_LOG, "stridepod flash"), (layout.ERROR_BUSY, "its text")]
)
def test_old_firmware_that_a_stray_file_blocks_gets_the_remedy(
    lab, rig, tmp_path, monkeypatch, code, message
):
    def refuse(_):
        raise RefusalError(code, "its text")

    monkeypatch.setattr(Node, "logs", refuse)
    assert message in lab("download", "--out", tmp_path, code=1).err


@pytest.mark.parametrize("cut", [LinkError("lost COM1"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize(
    ("method", "erased", "line"),
    [
        ("read", False, "failed, and stays on the node"),
        ("erase", None, "saved, and perhaps erased"),
    ],
)
@pytest.mark.parametrize("as_json", [False, True], ids=["text", "JSON"])
def test_an_interrupted_download_says_what_it_saved_and_erased(
    lab, rig, tmp_path, monkeypatch, cut, method, erased, line, as_json
):
    fail_on_log(monkeypatch, method, 2, cut)
    said = lab("download", "--out", tmp_path, "--erase", *["--json"] * as_json, code=1)
    (first,) = tmp_path.glob(f"*{KEY}.splog")
    if as_json:
        (node,) = json.loads(said.out)
        assert [log["erased"] for log in node["logs"]] == [True, erased]
        assert (node["logs"][0]["file"], bool(node["error"])) == (str(first), True)
    else:
        one, two = said.out.splitlines()
        assert one.endswith(f"log 1, 100 strides, erased from the node: {first}")
        assert line in two
    assert [log.number for log in rig.connect().logs()] == [2, 3]


def test_an_erase_that_the_node_refuses_is_not_reported_as_done(lab, rig, tmp_path, monkeypatch):
    fail_on_log(monkeypatch, "erase", 2, RefusalError(layout.ERROR_STORAGE, "error 5"))
    said = lab("download", "--out", tmp_path, "--erase", "--json", code=1)
    assert [log["erased"] for log in json.loads(said.out)[0]["logs"]] == [True, False, True]


def test_a_full_disk_leaves_no_file_and_erases_nothing(rig, tmp_path):
    """A limit on the size of files cuts writes short, as a full disk does."""
    node = rig.connect()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
    try:
        outcomes = download_logs(node, tmp_path, erase=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert all("cannot write" in outcome.error for outcome in outcomes)
    assert (list(tmp_path.iterdir()), list(rig.download().values())) == ([], LOGS)


@pytest.mark.parametrize("files_that_fit", [1, 2])
def test_a_disk_that_fills_before_the_table_erases_nothing_and_is_made_good_later(
    lab, rig, tmp_path, monkeypatch, files_that_fit
):
    def fsync(_):
        if len(list(tmp_path.iterdir())) > files_that_fit:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        said = lab("download", "--out", tmp_path, "--erase", code=1)
    assert "log 1 failed, and stays on the node; its bytes are saved as" in said.out
    assert [log.downloaded for log in rig.connect().logs()] == [False] * 3
    lab("download", "--out", tmp_path, "--erase")
    assert len(list(tmp_path.iterdir())) == 9


def test_bytes_that_pass_their_crc_but_are_not_the_logs_are_refused(
    lab, rig, tmp_path, monkeypatch
):
    """As when the node misreads its flash."""
    read = Node.read
    with monkeypatch.context() as patch:
        patch.setattr(Node, "read", lambda *call: (piece[::-1] for piece in read(*call)))
        assert (
            "differs from the node's" in lab("download", "--out", tmp_path, "--erase", code=1).err
        )
    assert (list(tmp_path.iterdir()), list(rig.download().values())) == ([], LOGS)


def test_a_download_that_is_cut_twice_keeps_all_that_has_arrived(lab, tmp_path):
    rig, whole = lab.attach(), b"".join(logs.entries(3000))
    plant(rig, whole)
    (tmp_path / f"anna{KEY}.splog").write_bytes(whole[:20_000])
    (tmp_path / f".{KEY}.part").write_bytes(whole[:500])  # shorter than the copy, so of no use
    for arrived in (20_000 + 32_640, 20_000 + 2 * 32_640):
        lab.wires["COM1"] = FaultyWire(rig, cut_after=45_000)
        lab("download", "--out", tmp_path, code=1)
        assert (tmp_path / f".{KEY}.part").read_bytes() == whole[:arrived]


def test_a_copy_longer_than_the_listed_log_is_left_whole(rig, tmp_path):
    """Another download can overtake this one while a log grows."""
    longer = LOGS[0] + logs.clock(200, logs.NOON + 100)
    (tmp_path / f"anna{KEY}.splog").write_bytes(longer)
    node = rig.connect()
    assert download.fetch_log(node, node.logs()[0], tmp_path).fetched_bytes == 0
    assert copies(tmp_path) == [longer]


def test_a_leftover_longer_than_the_log_adds_nothing_to_the_copy(lab, rig, tmp_path):
    (tmp_path / f".{KEY}.part").write_bytes(LOGS[0] + b"more")
    lab("download", "--out", tmp_path)
    assert copies(tmp_path) == sorted(LOGS)


def test_a_file_that_takes_the_name_meanwhile_is_kept(rig, tmp_path, monkeypatch):
    (tmp_path / "anna.splog").write_bytes(b"another log")
    monkeypatch.setattr(download, "_free_name", lambda *_: tmp_path / "anna.splog")
    node = rig.connect()
    with pytest.raises(StridepodError, match="another file has taken that name"):
        download.fetch_log(node, node.logs()[0], tmp_path)
    assert copies(tmp_path) == [b"another log"]


def test_a_table_whose_log_was_moved_away_is_not_taken_for_a_new_logs(lab, tmp_path):
    for strides in (20, 30):
        original = b"".join(logs.entries(strides))
        plant(lab.attach(), original)
        lab("download", "--out", tmp_path)
        (copy,) = tmp_path.glob("*.splog")
        assert copy.with_suffix(".strides.csv").read_text() == parse_log(original).table().to_csv()
        copy.unlink()
    assert len(list(tmp_path.glob("*.strides.csv"))) == 2


def test_analyze_never_replaces_the_nodes_table_with_another(lab, rig, tmp_path):
    lab("download", "--out", tmp_path)
    (log,) = tmp_path.glob(f"*{KEY}.splog")
    table, record = log.with_suffix(".strides.csv"), log.with_suffix(".strides.json")
    before = table.read_bytes(), record.read_bytes()
    elsewhere = tmp_path / "elsewhere" / log.name
    elsewhere.parent.mkdir()
    elsewhere.write_bytes(LOGS[0][:2000])
    for words in ([log, "--distance", 5], [elsewhere]):
        assert "node's own table" in lab("analyze", *words, "--out", tmp_path, code=1).err
    assert (table.read_bytes(), record.read_bytes()) == before

    elsewhere.write_bytes(LOGS[0])
    lab("analyze", elsewhere, "--out", tmp_path)
    table.write_text("as an earlier version wrote it")
    lab("analyze", log, "--out", tmp_path)
    assert table.read_bytes() == before[0]
    record.unlink()
    lab("analyze", log, "--distance", 5, "--out", tmp_path, code=1)


def test_analyze_replaces_its_own_earlier_results(lab, tmp_path):
    (tmp_path / "run.splog").write_bytes(LOGS[0])
    for words in (["--distance", 5], ["--distance", 6], []):
        lab("analyze", tmp_path / "run.splog", *words, "--out", tmp_path)
    for words in ([], ["--distance", 6]):
        lab("analyze", tmp_path / "run.splog", *words, "--out", tmp_path / "results")


def test_a_file_in_place_of_the_folder_is_named(lab, rig, tmp_path):
    (tmp_path / "runs").touch()
    assert "runs: it is not a folder" in lab("download", "--out", tmp_path / "runs", code=1).err


def test_a_log_is_named_by_the_time_of_its_first_stride(lab, tmp_path):
    entries = logs.entries(100)
    plant(lab.attach(), b"".join(entries[:4] + entries[94:]))  # the first is at 67.5 s
    lab("download", "--out", tmp_path)
    when = datetime.fromtimestamp(logs.NOON + 67.5)
    assert (tmp_path / f"anna_left_{when:%Y-%m-%d_%H%M}_{KEY}.splog").exists()


def test_an_empty_log_never_becomes_a_file(lab, tmp_path):
    rig = lab.attach()
    plant(rig, b"")
    node = rig.connect()
    with pytest.raises(StridepodError):
        download.fetch_log(node, node.logs()[0], tmp_path)
    assert not list(tmp_path.iterdir())


def test_an_open_log_is_never_reported_as_perhaps_erased(rig, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    node, outcomes = rig.connect(), []
    monkeypatch.setattr(Node, "logs", lambda _: [StoredLog(1, len(LOGS[0]), True, False)])
    monkeypatch.setattr("stridepod._measuring.downloads.release_log", interrupt)
    with pytest.raises(KeyboardInterrupt):
        download_logs(node, tmp_path, erase=True, report=outcomes.append)
    assert [outcome.erased for outcome in outcomes] == [False]


def test_a_log_that_was_not_to_be_erased_is_never_reported_as_perhaps_erased(
    lab, rig, tmp_path, monkeypatch
):
    fail_on_log(monkeypatch, "mark_downloaded", 1, LinkError("lost COM1"))
    assert "erased" not in lab("download", "--out", tmp_path, code=1).out
