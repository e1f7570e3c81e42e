"""The host against devices that are silent, slow, newer or out of their minds."""

import contextlib
import itertools
import json
import struct
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stridepod._model.errors import StridepodError
from stridepod._node import layout
from stridepod._node.client import Node, Watcher
from stridepod._node.config import Change, as_typed
from stridepod._node.link.ports import LinkError
from stridepod._node.link.requests import Frame
from tests.node.wires import ScriptedWire, ok

HELLO = {"protocol": 1, "node": "c0ffee", "name": "", "firmware": "0.1.0", "core": 1}
HELLO |= {"micropython": "1.25.0"}


def greeted(answer):
    greeting = {
        layout.HELLO: ok(json.dumps(HELLO).encode()),
        layout.UPTIME: ok(bytes(8)),
        layout.SET_CLOCK: ok(),
    }
    return Node(ScriptedWire(lambda frame: greeting.get(frame.kind) or answer(frame)).link())


@pytest.mark.parametrize("chatter", [b"", b"$GPGGA,123519,4807.038,N\r\n"], ids=["silent", "GPS"])
def test_a_device_that_is_no_node_is_given_up_in_seconds(chatter):
    wire = ScriptedWire(lambda _: itertools.repeat(chatter))
    with pytest.raises(LinkError, match="COM7 does not answer"):
        Node(wire.link())
    assert wire.time_s < 12


def test_a_repl_is_known_at_once_by_its_echo():
    wire = ScriptedWire(lambda request: [request.to_line(), b"\n>>> "])
    with pytest.raises(LinkError, match="at the MicroPython prompt and is not recording"):
        Node(wire.link())
    assert wire.time_s < 0.2


def test_a_node_that_says_wait_is_waited_for_but_not_for_ever():
    wait = [(layout.PART, b""), *[b""] * 5]
    assert ScriptedWire(lambda _: wait * 100 + ok(b"done")).link().request(1) == b"done"
    with pytest.raises(LinkError, match="stopped answering"):
        ScriptedWire(lambda _: itertools.cycle(wait)).link().request(1)


def test_a_reply_to_an_earlier_request_is_not_taken_for_this_ones():
    def answer(request):
        return [Frame(layout.OK, (request.tag - 1) % 256, b"stale").to_bytes(), *ok(b"fresh")]

    assert ScriptedWire(answer).link().request(layout.STATUS) == b"fresh"


@pytest.mark.parametrize(
    "stale", [(layout.OK, b""), (layout.OK, b'{"address": 106}'), (layout.ERROR, b"\x03busy")]
)
def test_nor_is_a_reply_to_a_killed_program_whose_tag_happens_to_agree(stale):
    unread = [stale]

    def answer(request):
        fresh = ok(json.dumps(HELLO).encode() if request.kind == layout.HELLO else bytes(8))
        return [unread.pop(), *fresh] if unread else fresh

    assert Node(ScriptedWire(answer).link()).identity.node == "c0ffee"


def test_the_clock_is_set_from_the_hosts_time_and_the_nodes_uptime():
    sent = {}

    def answer(request):
        sent[request.kind] = request.payload
        return ok(json.dumps(HELLO).encode() if request.kind == layout.HELLO else b"\7" + bytes(7))

    before_us = time.time_ns() // 1000
    Node(ScriptedWire(answer).link())
    uptime_us, unix_us, _ = struct.unpack("<QqI", sent[layout.SET_CLOCK])
    assert uptime_us == 7
    assert before_us <= unix_us <= time.time_ns() // 1000


def test_a_newer_protocol_is_refused():
    with pytest.raises(LinkError, match="update stridepod"):
        Node(ScriptedWire(lambda _: ok(b'{"protocol": 2}')).link())


def test_a_refusal_cannot_steer_the_terminal():
    with pytest.raises(StridepodError, match=r"^the node says: \?\[2Jno\?$"):
        greeted(lambda _: [(layout.ERROR, b"\x05\x1b[2Jno\n")]).start()


CALLS = [
    Node.status,
    Node.start,
    Node.stop,
    Node.logs,
    lambda node: list(node.read(1, 0, 3000)),
    lambda node: node.measure(1),
    lambda node: Watcher(node).poll(),
    lambda node: as_typed(Change({"beta": "0.1", "pins.sda": "4"}).apply(node)),
]
VALUE = st.recursive(st.none() | st.integers() | st.text(max_size=3), st.lists, max_leaves=10)
PAYLOAD = st.one_of(
    st.binary(max_size=20),
    st.sampled_from([4, 9, 52, 116]).flatmap(lambda n: st.binary(min_size=n, max_size=n)),
    st.dictionaries(st.sampled_from(["method", "pins", "state", "name"]), VALUE).map(
        lambda values: json.dumps(values).encode()
    ),
)
KIND = st.sampled_from([layout.OK, layout.OK, layout.PART, layout.ERROR, 0])


@pytest.mark.filterwarnings("error")
@settings(max_examples=settings().max_examples * 5)
@given(st.sampled_from(CALLS), st.lists(st.tuples(KIND, PAYLOAD), min_size=1, max_size=3))
def test_fuzz_any_reply_with_a_good_crc_is_used_or_refused(call, replies):
    requests = []
    with contextlib.suppress(StridepodError):
        call(greeted(lambda request: requests.append(request) or replies))
    assert 0 < len(requests) < 200
