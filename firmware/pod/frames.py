"""The protocol's frames, over USB and over the air."""

import struct
from binascii import crc32

from . import layout

_HEAD_BYTES = 7
_CRC_BYTES = 4


def pack_frame(kind: int, tag: int, payload: bytes) -> bytes:
    head = layout.FRAME_MAGIC, layout.PROTOCOL_VERSION, kind, tag, len(payload)
    frame = struct.pack(layout.FRAME_HEAD, *head) + payload
    return frame + struct.pack(layout.CRC, crc32(frame))


def unpack_frame(frame: bytes) -> tuple[int, int, int, bytes] | None:
    """Its version, kind, tag and payload, if it is intact."""
    try:
        magic, version, kind, tag, size = struct.unpack_from(layout.FRAME_HEAD, frame)
    except ValueError:
        return None
    body = frame[:-_CRC_BYTES]
    if magic != layout.FRAME_MAGIC or len(body) != _HEAD_BYTES + size:
        return None
    if struct.pack(layout.CRC, crc32(body)) != frame[-_CRC_BYTES:]:
        return None
    return version, kind, tag, body[_HEAD_BYTES:]
