"""Numbers in the raw records of a FIT file, as fit-tool's wire layer splits them.

Its message classes take seconds and hundreds of megabytes for a long activity, and a maker's own
fields must come through untouched, so a watch's file is read and changed at this level.
"""

import math
import struct
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from fit_tool import wire
from fit_tool.exceptions import FitError

from stridepod._model.errors import StridepodError

EPOCH_UNIX_S = 631_065_600  # FIT counts from the last day of 1989
FIRST_DATE_UNIX_S = EPOCH_UNIX_S + 0x1000_0000  # smaller counts mean time since power-on
# Global message numbers.
FILE_ID, SESSION, LAP, RECORD, EVENT, DEVELOPER_DATA_ID = 0, 18, 19, 20, 21, 207

_DEFINITION, _HAS_DEVELOPER_FIELDS = 0x40, 0x20  # bits of a record's header
_MOST_FIELDS = 255
_FLOAT_SIZE, _GREATEST_FLOAT, _EMPTY_FLOAT = 4, 3e38, b"\xff\xff\xff\xff"


class Field(NamedTuple):
    """An integer field of the FIT profile, which stores its value times `scale`."""

    number: int
    size: int
    scale: float = 1
    signed: bool = False

    @property
    def empty(self) -> int:
        """The greatest value stands for none."""
        return (1 << (8 * self.size - self.signed)) - 1

    @property
    def base_type(self) -> int:
        """The profile's code for it. Each signed type comes just before its unsigned one."""
        return {1: 0x02, 2: 0x84, 4: 0x86}[self.size] - self.signed

    def encode(self, value: float, order: Literal["little", "big"]) -> bytes:
        """The field's bytes. Empty for NaN, and for what the field cannot hold."""
        least = -self.empty if self.signed else 0
        fits = least <= value * self.scale < self.empty - 1
        stored = round(value * self.scale) if fits else self.empty
        return stored.to_bytes(self.size, order, signed=self.signed)


TIMESTAMP = Field(253, 4)


def decode(data: bytes) -> Any:
    """The segments of a file, each with its header and records."""
    if data[8:12] != b".FIT":
        packed = data.startswith((b"PK", b"\x1f\x8b"))
        remedy = "unpack it first" if packed else "export the watch's original file"
        raise StridepodError(f"it is not a FIT file: {remedy}")
    try:
        return wire.decode_bytes(data, allow_trailing_bytes=True).segments
    except FitError as error:
        raise StridepodError(
            f"the FIT file is damaged ({str(error).rstrip('.')}): copy it from the watch again"
        ) from error


def messages(segments: Any, global_number: int) -> list[Any]:
    return [
        record
        for segment in segments
        for record in segment.records
        if not record.header.is_definition and record.definition.global_id == global_number
    ]


def read(record: Any, field: Field) -> float:
    """The field's value in its unit. NaN if the message lacks the field, or it is empty."""
    at = _offset_of(record.definition, field)
    if at is None:
        return math.nan
    data = record.payload[at : at + field.size]
    stored = int.from_bytes(data, _byte_order(record.definition), signed=field.signed)
    return math.nan if stored == field.empty else stored / field.scale


def unix_time(record: Any) -> float:
    compressed = record.resolved_timestamp
    return EPOCH_UNIX_S + (read(record, TIMESTAMP) if compressed is None else float(compressed))


def widened_definition(
    definition: Any, native: list[Field], own_fields: int, developer_index: int
) -> bytes:
    """With the native fields that it lacks, and so many developer fields of a float each."""
    fields = [(each.field_id, each.size, each.base_type) for each in definition.field_definitions]
    fields += [(each.number, each.size, each.base_type) for each in _lacking(definition, native)]
    developer = [
        (each.field_id, each.size, each.developer_data_index)
        for each in definition.developer_field_definitions
    ]
    developer += [(number, _FLOAT_SIZE, developer_index) for number in range(own_fields)]
    if max(len(fields), len(developer)) > _MOST_FIELDS:
        raise StridepodError("the watch's messages have no room for more fields")
    header = _DEFINITION | (_HAS_DEVELOPER_FIELDS if developer else 0) | definition.local_id
    kind = definition.source_bytes[1:5]  # a reserved byte, the byte order, and the global number
    lists = [fields, developer] if developer else [fields]
    return bytes([header, *kind]) + b"".join(
        bytes([len(entries)]) + b"".join(map(bytes, entries)) for entries in lists
    )


def widened_message(record: Any, native: Mapping[Field, float], own: Sequence[float]) -> bytes:
    """The message to follow `widened_definition`, with these values in it."""
    definition, order = record.definition, _byte_order(record.definition)
    native_size = sum(each.size for each in definition.field_definitions)
    payload = bytearray(record.payload[:native_size])
    for field, value in native.items():
        if (at := _offset_of(definition, field)) is not None:
            payload[at : at + field.size] = field.encode(value, order)
    for field in _lacking(definition, list(native)):
        payload += field.encode(native[field], order)
    payload += record.payload[native_size:]
    form = "<f" if order == "little" else ">f"
    for value in own:
        payload += struct.pack(form, value) if abs(value) < _GREATEST_FLOAT else _EMPTY_FLOAT
    return bytes(record.header.source_bytes + payload)


def _lacking(definition: Any, fields: list[Field]) -> list[Field]:
    present = {each.field_id for each in definition.field_definitions}
    return [field for field in fields if field.number not in present]


def _offset_of(definition: Any, field: Field) -> int | None:
    """None also where a maker has given the field another size than the profile's."""
    at = 0
    for each in definition.field_definitions:
        if each.field_id == field.number:
            return at if each.size == field.size else None
        at += each.size
    return None


def _byte_order(definition: Any) -> Literal["little", "big"]:
    return "big" if definition.architecture else "little"
