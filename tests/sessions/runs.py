"""Logs of made-up runs, written from the format's description, for folders of any shape."""

import itertools
import struct

from tests.node import logs

NOON = logs.NOON  # 2025-06-15 15:06:40 UTC
STRIDE_S = 0.75
STRIDE_M = 2.25
_SAMPLES = 300  # of a stride
_nonces = itertools.count()


def _stride(n, length_mm):
    fields = (_SAMPLES * n, _SAMPLES, -400, 400, 7500, 2500, 5000, 3333, 1600, length_mm)
    record = struct.pack("<IH15hHBx", *fields, round(length_mm / STRIDE_S), *[0] * 6, 0, 2)
    return logs.sealed(bytes([0xA5, n % 256]) + record)


def log_bytes(
    name="anna",
    foot="left",
    *,
    at=0,
    strides=40,
    node=None,
    log=1,
    uptime_s=100,
    ended=True,
    stops=False,
    **facts,
):
    """`at` is seconds after NOON, or None for no date. A runner who `stops` ends slowly."""
    node = (
        node or f"{name}-{foot}".encode().hex().rjust(16, "0")[:8] + f"0000000{int(foot == 'left')}"
    )
    head = logs.header(name=name, foot=foot, node=node, log=log, nonce=next(_nonces), **facts)
    lengths = [2250] * (strides - 1) + [700 if stops else 2250] if strides else []
    entries = [
        logs.preamble(),
        head,
        b"" if at is None else logs.clock(uptime_s, NOON + at),
        logs.mark(uptime_s, 0, 0),
        *(_stride(n, length) for n, length in enumerate(lengths)),
        logs.mark(uptime_s + STRIDE_S * strides, _SAMPLES * strides, strides),
        logs.end(strides) if ended else b"",
    ]
    return b"".join(entries)


def put(folder, file, *args, **options):
    path = folder / f"{file}.splog"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(log_bytes(*args, **options))
    return path


def shape(sessions):
    """Each session as its athlete and the stems of its logs."""
    return [(each.athlete, sorted(path.stem for path in each.paths)) for each in sessions]
