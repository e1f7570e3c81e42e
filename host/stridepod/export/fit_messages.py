"""Filling in the messages of the fit-tool library."""

import uuid
from typing import Any

from fit_tool.base_type import BaseType
from fit_tool.developer_field import DeveloperField
from fit_tool.profile.messages.developer_data_id_message import DeveloperDataIdMessage
from fit_tool.profile.messages.field_description_message import FieldDescriptionMessage

_APPLICATION = uuid.uuid5(uuid.NAMESPACE_OID, "stridepod")
_LONGEST_TEXT_BYTES = 254  # a field's size is one byte, and counts the closing zero


def message(blank: Any, **values: Any) -> Any:
    """Set fields by name. A number that is NaN, or that its field cannot hold, is left out."""
    fields = {field.name: field for field in blank.fields}
    for name, value in values.items():
        field = fields[name]
        if not isinstance(value, float) or 0 <= value * (field.scale or 1) < _limit(field):
            setattr(blank, name, value)
    # A blank message has some hundred fields, and a marathon has ten thousand messages.
    blank.fields = [field for field in blank.fields if field.is_valid()]
    return blank


def _limit(field: Any) -> int:
    """All ones marks an unsigned field as empty, so nothing may round up to that."""
    return (1 << 8 * int(field.base_type.size)) - 2


def declare_developer(index: int) -> Any:
    return message(
        DeveloperDataIdMessage(), developer_data_index=index, application_id=_APPLICATION.bytes
    )


def declare_field(developer_index: int, number: int, name: str, unit: str | None = None) -> Any:
    """A field of our own: a float if it has a unit, and else text."""
    return message(
        FieldDescriptionMessage(),
        developer_data_index=developer_index,
        field_definition_number=number,
        fit_base_type_id=(BaseType.FLOAT32 if unit else BaseType.STRING).value,
        field_name=name,
        **({"units": unit} if unit else {}),
    )


def text_fields(**texts: str) -> tuple[list[Any], list[Any]]:
    """Fields of our own: the messages that declare them, and the fields to put in a message."""
    declarations, fields = [declare_developer(0)], []
    for number, (name, text) in enumerate(texts.items()):
        declarations.append(declare_field(0, number, name))
        field = DeveloperField(field_id=number, name=name, base_type=BaseType.STRING, growable=True)
        field.set_value(0, _cut(text))
        fields.append(field)
    return declarations, fields


def _cut(text: str) -> str:
    data = text.encode(errors="replace").replace(b"\0", b"?")
    if len(data) > _LONGEST_TEXT_BYTES:
        data = data[: _LONGEST_TEXT_BYTES - 3] + b"..."
    return data.decode(errors="ignore")
