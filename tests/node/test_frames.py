from hypothesis import given, settings
from hypothesis import strategies as st

from stridepod._node import layout
from stridepod._node.link.requests import Frame, FrameReader

FRAME = st.builds(Frame, st.integers(0, 255), st.integers(0, 255), st.binary(max_size=64))
NOISE = st.one_of(
    st.binary(max_size=30),
    st.binary(max_size=12).map(lambda tail: layout.FRAME_MAGIC + tail),
    st.integers(0, 1100).map(lambda size: Frame(1, 1, bytes(size)).to_bytes()[:7]),
    FRAME.map(lambda frame: frame.to_bytes()[:-4] + b"?" * 4),
)


@settings(max_examples=settings().max_examples * 5)
@given(st.lists(st.tuples(NOISE, FRAME), max_size=6), st.integers(1, 100))
def test_fuzz_every_intact_frame_is_found_whatever_lies_between(stream, step):
    data = b"".join(noise + frame.to_bytes() for noise, frame in stream)
    reader = FrameReader()
    found = [f for at in range(0, len(data), step) for f in reader.feed(data[at : at + step])]
    assert found == [frame for _, frame in stream]


def test_no_flipped_bit_passes_nor_hides_the_next_frame():
    first, second = Frame(layout.PART, 1, b"stride"), Frame(layout.OK, 1, b"")
    for bit in range(8 * len(first.to_bytes())):
        data = bytearray(first.to_bytes())
        data[bit // 8] ^= 1 << bit % 8
        assert FrameReader().feed(bytes(data) + second.to_bytes()) == [second]


def test_a_request_holds_nothing_that_a_repl_would_obey():
    line = Frame(layout.INJECT, 3, bytes(range(256))).to_line()
    assert line.startswith(b"\r#")
    assert line[1:-1].decode().isprintable()
