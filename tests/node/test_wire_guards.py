"""Each guard between the wire and a log's bytes, against a node that breaks just that rule."""

import itertools
import struct

import pytest

from stridepod._node import layout
from stridepod._node.link.ports import LinkError
from stridepod._node.link.requests import Frame, FrameReader, RefusalError
from stridepod._node.replies import StoredLog
from tests.node.test_link import greeted
from tests.node.wires import ScriptedWire, ok

LOG = bytes(range(200))


def part(offset, data):
    return layout.PART, struct.pack(layout.READ_PART, offset) + data


def entry(number):
    return layout.PART, struct.pack(layout.LIST_ENTRY, number, 10, 0)


def test_a_frame_over_the_limit_is_no_frame_whatever_its_crc():
    longest, too_long = (Frame(layout.OK, 1, bytes(layout.MAX_PAYLOAD + n)) for n in (0, 1))
    assert FrameReader().feed(too_long.to_bytes() + longest.to_bytes()) == [longest]


def test_only_parts_with_a_payload_reach_the_caller():
    parts = []
    replies = [(layout.PART, b""), (0x90, b"a later kind"), (layout.PART, b"data"), *ok()]
    ScriptedWire(lambda _: replies).link().request(layout.READ, b"", parts.append)
    assert parts == [b"data"]


def test_a_refusal_keeps_its_code():
    with pytest.raises(RefusalError) as refusal:
        ScriptedWire(lambda _: [(layout.ERROR, b"\x04no such log")]).link().request(layout.READ)
    assert refusal.value.code == layout.ERROR_NO_LOG


def test_a_node_that_has_answered_is_given_more_tries():
    answers = iter([ok(), *[[]] * 15, ok(b"back")])
    link = ScriptedWire(lambda _: next(answers)).link()
    link.request(layout.HELLO)
    assert link.request(layout.STATUS) == b"back"


class HeldUp(ScriptedWire):
    """The host is suspended for a minute after each of its reads."""

    def read(self, size):
        assert size >= 1, "a serial port returns at once from a read of nothing"
        self.time_s += 60
        return super().read(size)


@pytest.mark.parametrize("before", [[b""], [b"", (layout.PART, b"")]], ids=["silence", "a part"])
def test_a_reply_that_came_while_the_host_was_held_up_is_not_asked_for_again(before):
    requests = []
    link = HeldUp(lambda request: requests.append(request) or [*before, *ok(b"done")]).link()
    assert (link.request(layout.CHECK), len(requests)) == (b"done", 1)


def test_all_that_waits_in_the_port_is_read_at_once():
    wire, sizes = ScriptedWire(lambda _: ok()), []
    wire.in_waiting, read = 4096, wire.read
    wire.read = lambda size: sizes.append(size) or read(size)
    wire.link().request(layout.HELLO)
    assert sizes == [4096]


def test_a_list_with_an_entry_lost_is_asked_for_again():
    count = ok(struct.pack(layout.LOG_NUMBER, 2))
    answers = iter([[entry(2), *count], [entry(1), entry(2), *count]])
    assert [log.number for log in greeted(lambda _: next(answers)).logs()] == [1, 2]


def test_a_list_with_an_entry_cut_short_is_refused():
    with pytest.raises(LinkError, match="cut short"):
        greeted(lambda _: [(layout.PART, bytes(8)), *ok(bytes(4))]).logs()


def test_a_read_gives_just_the_bytes_asked_for_in_order():
    replies = [part(100, LOG[100:]), part(0, LOG[:50]), part(50, LOG[50:100]), *ok()]
    assert b"".join(greeted(lambda _: replies).read(1, 50, 150)) == LOG[50:150]


def test_a_read_that_brings_nothing_is_given_up():
    requests = itertools.count()
    node = greeted(lambda _: ok() if next(requests) < 50 else [part(0, LOG), *ok()])
    with pytest.raises(LinkError, match="garbles too much"):
        list(node.read(1, 0, len(LOG)))


def test_an_erase_that_fails_is_not_taken_for_one_that_was_repeated():
    node = greeted(lambda _: [(layout.ERROR, bytes([layout.ERROR_STORAGE]) + b"error 5")])
    with pytest.raises(RefusalError, match="error 5"):
        node.erase(StoredLog(1, 10, False, True))
