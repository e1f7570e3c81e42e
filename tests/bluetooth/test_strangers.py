"""Without the key a client learns the pace, and can do nothing."""

import base64
import hmac
import json
import stat
import struct

import pytest
import zxingcpp
from PIL import Image

from stridepod._node import layout
from stridepod._node.bluetooth import layout as ble_layout
from stridepod._node.bluetooth.keys import key_folder, stored_keys
from stridepod._node.link.requests import Frame
from tests.bluetooth.central import KEY, Central, Surroundings, line

ALL_KINDS = [*range(1, 20), ble_layout.KEY]
STUCK_RANDOM_BITS = """
class Stuck:
    urandom = staticmethod(bytes)
    def __getattr__(self, name, real=os):
        return getattr(real, name)
hardware.modules = lambda models=hardware.modules, stuck=Stuck(): dict(models(), os=stuck)
"""


@pytest.fixture
def around(attach):
    """A node with a key, recording its first log."""
    rig = attach()
    rig.link().request(ble_layout.KEY, KEY)
    rig.connect().start()
    return Surroundings(rig)


def is_recording(around):
    return not around.rig.state.at_repl and around.rig.connect().status().log == 1


def test_the_node_proves_its_key_and_obeys_what_is_signed_with_it(around):
    phone = Central(around)
    proof = phone.greet()
    assert proof == hmac.digest(KEY, b"node" + b"c" * 16 + phone.nonce, "sha256")[:16]
    assert phone.exchange(phone.signed(layout.STOP)) == [Frame(layout.OK, 7, b"\1\0\0\0")]


def test_no_request_is_answered_without_the_key(around):
    stranger = Central(around)
    stranger.nonce = b""  # before a greeting nothing counts, since it could be replayed for ever
    assert stranger.exchange(stranger.signed(layout.STOP)) == []
    stranger.greet()
    for kind in ALL_KINDS:
        unsigned = Frame(kind, 1, b"").to_line()
        assert stranger.exchange(unsigned + stranger.signed(kind, key=b"k" * 16), 0.15) == []
    assert (bool(stranger.measurements), is_recording(around)) == (True, True)


def test_a_request_with_any_byte_changed_does_nothing(around):
    phone = Central(around)
    phone.greet()
    body = base64.b64decode(phone.signed(layout.STOP).strip(b"\r#"))
    for at in range(len(body)):
        changed = body[:at] + bytes([body[at] ^ 1]) + body[at + 1 :]
        assert phone.exchange(line(b"#", changed) + line(b"#", body[:at]), 0.1) == []
    assert is_recording(around)
    assert phone.exchange(line(b"#", body))  # and the failures have not used up its counter


@pytest.mark.parametrize(
    "when", ["at once", "after a greeting", "on a new connection", "on reboot"]
)
def test_a_replayed_request_does_nothing(around, when):
    phone = Central(around)
    phone.greet()
    stop = phone.signed(layout.STOP)
    assert phone.exchange(stop)
    around.rig.connect().start()
    if when == "on reboot":
        around.rig.power_cycle()
        around.run(2)
    elif when == "on a new connection":
        phone.disconnect()
    if not phone.is_connected:
        phone = Central(around)
        assert phone.exchange(stop) == []
    if when != "at once":
        phone.greet()
    assert phone.exchange(stop) == []
    assert around.rig.connect().status().log


def test_a_request_that_arrives_after_a_later_one_does_nothing(around):
    phone = Central(around)
    phone.greet()
    held_back = phone.signed(layout.STOP)
    assert phone.exchange(phone.signed(layout.UPTIME))
    assert (phone.exchange(held_back), is_recording(around)) == ([], True)


def test_nonces_differ_even_if_the_chips_random_bits_are_stuck(around):
    around.rig.execute(STUCK_RANDOM_BITS)
    around.rig.power_cycle()
    around.run(3)
    phone = Central(around)
    phone.greet()
    stop = phone.signed(layout.STOP)
    phone.greet()
    assert phone.exchange(stop) == []
    assert around.rig.connect().status().log


def test_a_node_without_a_key_obeys_nobody(attach):
    rig = attach()
    rig.connect().start()
    stranger = Central(Surroundings(rig))
    assert stranger.greet() == b""
    for key in (b"", bytes(16)):
        assert stranger.exchange(stranger.signed(layout.STOP, key=key)) == []
    assert is_recording(stranger.around)


def test_the_repl_cannot_be_reached_even_with_the_key(around):
    phone = Central(around)
    phone.greet()
    for keys in (b"\r\x03\r\x01", b"\x03", b"\x03\x03\r\x04", b"\r\x02import os\r"):
        assert phone.exchange(keys, 0.5) == []
    assert is_recording(around)


def test_the_key_is_neither_read_nor_set_over_the_air(around):
    phone = Central(around)
    phone.greet()
    requests = [(ble_layout.KEY, b""), (ble_layout.KEY, b"k" * 16), (layout.CONFIG, b"{}")]
    replies = [phone.exchange(phone.signed(*request))[0] for request in requests]
    assert [reply.kind for reply in replies] == [layout.ERROR, layout.ERROR, layout.OK]
    assert KEY.hex() not in json.dumps(json.loads(replies[2].payload))
    assert around.rig.link().request(ble_layout.KEY) == KEY


def test_a_new_key_shuts_out_a_client_that_is_connected(around):
    phone = Central(around)
    phone.greet()
    around.rig.link().request(ble_layout.KEY, b"k" * 16)
    assert phone.exchange(phone.signed(layout.STOP)) == []


@pytest.mark.parametrize("stack", ["nimble"])
def test_a_second_client_hears_nothing_of_a_download_and_cannot_cancel_it(around):
    phone, stranger = Central(around), Central(around, connection=65)
    phone.greet()
    stranger.greet()
    stranger.frames = []
    measure = phone.signed(layout.MEASURE, struct.pack("<H", 500))
    phone.exchange(measure, 0.2)
    assert stranger.exchange(measure + stranger.signed(layout.HELLO, key=b"k" * 16), 0.8) == []
    assert [frame.kind for frame in phone.frames] == [layout.OK]


def read_qr_code(text):
    """The code that is drawn with block characters in `text`, as a camera would read it."""
    rows = [row for row in text.splitlines() if row and set(row) <= set("█▀▄ ")]
    picture = Image.new("L", (len(rows[0]), 2 * len(rows)))
    halves = [[255 * (mark in light) for mark in row] for row in rows for light in ("█▀", "█▄")]
    picture.putdata([pixel for half in halves for pixel in half])
    (code,) = zxingcpp.read_barcodes(picture.resize((6 * picture.width, 6 * picture.height), 0))
    return code.text


@pytest.mark.parametrize("stack", ["btstack"])
class TestKeyCommand:
    def test_it_makes_a_key_once_keeps_it_private_and_shows_it(self, attach, lab):
        rig = attach()
        shown = lab("key", "--page", "https://example.org/pod/#old").out
        rig.power_cycle()
        key = rig.link().request(ble_layout.KEY)
        assert read_qr_code(shown) == f"https://example.org/pod/#key={key.hex()}"
        (file,) = key_folder().iterdir()
        assert [stat.S_IMODE(path.stat().st_mode) for path in (file.parent, file)] == [0o700, 0o600]
        file.unlink()  # as on a second computer
        assert read_qr_code(lab("key").out) == f"stridepod:key={key.hex()}"
        assert stored_keys() == [key]

        for encoding in ("utf-8-sig", "utf-16"):
            file.write_text(f"{key.hex()}\r\n", encoding)
            assert stored_keys() == [key]

        lab("key", "--new")
        assert stored_keys() == [rig.link().request(ble_layout.KEY)] != [key]
        lab("key", "--remove")
        assert (stored_keys(), rig.link().request(ble_layout.KEY)) == ([], b"")

    def test_what_cannot_work_is_refused_with_the_remedy(self, stack, lab, tmp_path):
        lab.attach()
        assert "has no Bluetooth" in lab("key", code=1).err
        assert "plug the node in" in lab("key", "--port", "ble:anna", code=2).err
        assert "plug it in" in lab("flash", "--port", "ble:anna", code=2).err
        for page in ("http://example.org", "example.org", "https://[", "https://a/" + "b" * 200):
            assert "https://" in lab("key", "--page", page, code=2).err
        (tmp_path / "index.html").write_text("the lab's home page")
        assert "name a new folder" in lab("key", "--write-page", tmp_path, code=2).err

    def test_a_damaged_key_file_on_the_node_means_no_key(self, attach):
        rig = attach()
        for content in (b"{", b'{"key": 3}', b'{"key": "zz"}', b'{"key": "00"}'):
            rig.put("stridepod/key.json", content)
            rig.power_cycle()
            assert rig.link().request(ble_layout.KEY) == b""
