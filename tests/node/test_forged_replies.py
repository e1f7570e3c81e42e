"""Replies are not signed, so whoever relays a radio link can forge them. No log may be lost so."""

import hashlib
from dataclasses import replace

import pytest

from stridepod._node.client import Node
from tests.node import logs
from tests.node.lab import plant

LOG = b"".join(logs.entries(100, log=1))
FORGED = b"".join(logs.entries(100, log=2))


@pytest.fixture
def rig(lab):
    rig = lab.attach()
    plant(rig, LOG)
    return rig


@pytest.mark.parametrize("erase", [["--erase"], []], ids=["erasing", "marking"])
def test_a_forged_copy_with_a_forged_hash_releases_nothing(lab, rig, tmp_path, monkeypatch, erase):
    with monkeypatch.context() as relay:
        relay.setattr(Node, "read", lambda _node, _number, start, end: [FORGED[start:end]])
        relay.setattr(Node, "digest", lambda *call: hashlib.sha256(FORGED[: call[2]]).digest())
        for _ in ("as it is fetched", "once it is in the folder"):
            said = lab("download", "--out", tmp_path, *erase, code=1).err
            assert "the copy of log 1 differs from the node's" in said
    assert "kept log 1" in lab("erase").out
    assert rig.download() == {1: LOG}
    lab("download", "--out", tmp_path, "--erase")
    assert (LOG in [path.read_bytes() for path in tmp_path.iterdir()], rig.download()) == (True, {})


@pytest.mark.parametrize("lie", [{"downloaded": True}, {"downloaded": True, "size": 0}])
def test_a_forged_list_erases_nothing(lab, rig, tmp_path, monkeypatch, lie):
    listed = Node.logs
    with monkeypatch.context() as relay:
        relay.setattr(Node, "logs", lambda node: [replace(log, **lie) for log in listed(node)])
        lab("erase", code=1)
        if "size" in lie:
            lab("download", "--out", tmp_path, "--erase", code=1)
    assert rig.download() == {1: LOG}


def test_the_node_hashes_the_log_itself_if_it_has_not_just_done_so(rig):
    node = rig.connect()
    (log,) = node.logs()
    node.note_copy(log, LOG)
    node.erase(log)
    assert rig.download() == {}
