"""The app's node requests, through bleak and bumble, to the built firmware."""

import pytest

from stridepod._sessions.folder import read_folder
from tests.app.client import Client
from tests.node import logs
from tests.node.lab import plant

PORT = "ble:anna-cdef"


@pytest.mark.parametrize(("stack", "mtu"), [("btstack", 247)])
def test_a_node_in_range_is_found_and_contacted_only_when_asked(attach, air, lab, tmp_path):
    rig = attach()
    lab("key")
    plant(rig, b"".join(logs.entries(20, log=1)))
    lab.wires.clear()
    air.add(rig)
    app = Client(tmp_path)
    assert app.finish("/api/nodes/scan")["lines"] == [["note", "1 node in range"]]
    assert "Not connected" in app.post("/api/nodes", refresh="1")["html"]
    place = app.space.nodes.place(PORT)
    with place.taken():
        assert place.reading is None
    app.post("/api/nodes/read", port=PORT)
    assert "<b>70</b> %" in app.post("/api/nodes")["html"]
    assert app.finish("/api/nodes/download")["state"] == "done"
    assert [session.strides for session in read_folder(app.folder).sessions] == [20]
    assert "cable" in app.post("/api/nodes/flash", 400, port=PORT)["error"]
