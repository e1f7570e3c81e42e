import numpy as np

from stridepod._core.records import RECORD
from stridepod._model.recording import Counts
from stridepod._node.checks.agreement import first_difference
from tests.node import logs

HOST = b"".join(map(logs.record, range(5)))
COUNTS = Counts(samples=np.zeros((0, 6), np.int16), sensor=logs.SENSOR, rate_hz=400.0)


def test_the_first_record_and_field_that_differ_are_named():
    node = np.frombuffer(HOST, RECORD).copy()
    node["turn_deg"][2:] += 1
    node["length_m"][2:] += 1
    assert first_difference(node.tobytes(), HOST, COUNTS) == (
        "record 3 (at 1.50 s), field length_m: the node stores 3 and the host 2"
    )


def test_no_byte_of_a_record_escapes():
    assert first_difference(HOST, HOST, COUNTS) is None
    for at in range(40):
        node = bytearray(HOST)
        node[at] ^= 1
        assert first_difference(bytes(node), HOST, COUNTS).startswith("record 1 ")


def test_a_missing_record_is_a_difference():
    assert "the node gives 4 records and the host 5" in first_difference(HOST[:160], HOST, COUNTS)
