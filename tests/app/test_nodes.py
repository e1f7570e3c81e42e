"""The node pages' requests, with virtual nodes. hil/test_app.py has the pages themselves."""

import contextlib

import pytest

from stridepod._sessions.folder import read_folder
from tests.node.lab import Lab, record


@pytest.fixture
def lab(monkeypatch, capsys):
    with contextlib.ExitStack() as stack:
        yield Lab(stack, monkeypatch, capsys)


def cards(client):
    """Once every node has been read."""
    for place in client.space.nodes.places():
        with place.connected():
            pass
    return client.post("/api/nodes")["html"]


def test_download_all_makes_one_session_of_two_named_nodes(client, lab):
    rigs = [lab.attach(port) for port in ("COM1", "COM2")]
    for port, foot, rig in zip(("COM1", "COM2"), ("left", "right"), rigs, strict=True):
        client.post("/api/nodes/name", port=port, name="Anna", foot=foot)
        record(rig)
    assert cards(client).count("<b>1</b> new") == 2
    client.finish("/api/nodes/download", erase="on")
    lines = [job["lines"] for job in client.get("/api/jobs").json]
    assert ["erased from the node" in each[0][1] for each in lines] == [True, True]
    assert [rig.connect().logs() for rig in rigs] == [[], []]
    (session,) = read_folder(client.folder).sessions
    assert (session.athlete, session.feet) == ("Anna", ("left", "right"))


def test_erasing_spares_what_has_not_been_downloaded(client, lab):
    rig = lab.attach()
    record(rig)
    client.finish("/api/nodes/download", port="COM1")
    record(rig)
    assert "another node" in client.post("/api/nodes/erase", 400, port="COM1", node="00aa")["error"]
    assert len(rig.connect().logs()) == 2
    client.post("/api/nodes/erase", port="COM1")
    assert [log.number for log in rig.connect().logs()] == [2]


def test_a_name_that_a_node_cannot_hold_is_refused(client, lab):
    lab.attach()
    refusal = client.post("/api/nodes/name", 400, port="COM1", name="ö" * 17, foot="left")
    assert "32 bytes" in refusal["error"]


def test_a_card_shows_the_battery_and_what_is_wrong(client, lab):
    lab.attach(gauge=[3550, 8])
    html = cards(client)
    assert "<b>8</b> %" in html
    assert "The battery is low" in html


def test_a_renamed_node_shows_its_new_name_at_once(client, lab):
    lab.attach()
    client.post("/api/nodes/name", port="COM1", name="Zoë", foot="right")
    assert client.space.nodes.place("COM1").label == "Zoë, right"
