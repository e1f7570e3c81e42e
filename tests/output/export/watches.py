"""FIT activities as a watch writes them, packed by hand so that they owe nothing to our code."""

import struct

import numpy as np
from fitdecode.utils import compute_crc

EPOCH = 631_065_600
MAKERS_OWN = 0xFF42  # a message number that the profile leaves to manufacturers
_TYPES = {"B": 0x02, "H": 0x84, "i": 0x85, "I": 0x86, "e": 0x00}


def _message(order, local, number, fields, rows):
    """A definition, and a data message for each row. A field is its number and a struct code."""
    entries = [(key, struct.calcsize(code.replace("e", "B")), _TYPES[code]) for key, code in fields]
    head = struct.pack(f"{order}BBBHB", 0x40 | local, 0, order == ">", number, len(fields))
    form = f"{order}B" + "".join(code for _, code in fields).replace("e", "B")
    data = (struct.pack(form, local, *row) for row in rows)
    return head + b"".join(map(bytes, entries)) + b"".join(data)


def activity(start_unix_s, speeds, *, order="<", distance=True, stance_ms=None, pause=None):
    """Due north at these speeds, one a second. `pause` is two seconds with the timer stopped."""
    start = round(start_unix_s) - EPOCH
    seconds = np.arange(len(speeds) + 1)
    running = (seconds <= pause[0]) | (seconds > pause[1]) if pause else seconds >= 0
    metres = np.append(0, np.cumsum(np.asarray(speeds) * running[1:]))
    rows = [
        (
            start + second,
            round((np.radians(45) + metres[second] / 6_371_000) * 2**31 / np.pi),
            -1000,
            round(100 * metres[second]) if distance else 0xFFFF_FFFF,
            130 + round(40 * second / len(speeds)),
            10 * stance_ms if stance_ms else 0xFFFF,
        )
        for second in seconds[running].tolist()
    ]
    timer = [(0, 0), *([(pause[0], 4), (pause[1], 0)] if pause else []), (len(speeds), 4)]
    totals = [(253, "I"), (2, "I"), (7, "I"), (9, "I")]
    whole = [(start + len(speeds), start, 1000 * len(speeds), round(100 * metres[-1]))]
    body = b"".join(
        [
            _message(order, 0, 0, [(0, "e"), (1, "H"), (4, "I")], [(4, 1, start)]),
            _message(order, 0, MAKERS_OWN, [(7, "I")], [(1,)]),
            _message(
                order,
                2,
                21,
                [(253, "I"), (0, "e"), (1, "e")],
                [(start + at, 0, kind) for at, kind in timer],
            ),
            _message(
                order, 1, 20, [(253, "I"), (0, "i"), (1, "i"), (5, "I"), (3, "B"), (41, "H")], rows
            ),
            struct.pack(f"{order}BI", 0, 2),  # the maker's again, under its earlier definition
            _message(order, 3, 19, totals, whole),
            _message(order, 3, 18, totals, whole),
        ]
    )
    data = struct.pack("<BBHI4s", 12, 0x10, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))
