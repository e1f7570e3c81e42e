"""Tables in which a column says which foot or which sensor each row is from."""

import re
from functools import lru_cache

from stridepod._model.errors import StridepodError
from stridepod._model.feet import FEET
from stridepod._reading.columns.names import parse_name, sensor_kind
from stridepod._reading.formats.cells import quote
from stridepod._reading.formats.source import Source

_SENSOR_COLUMN = re.compile(
    r"(?:foot|side|leg|shoe|sensor|device|imu|node|unit|location|position|placement|mac|address)"
    r"[ _.-]?(?:id|name|no|number|label|side|location|position|address)?|id",
    re.IGNORECASE,
)
_MOST_SENSORS = 8
LABELLED_KINDS = ("acc", "gyr", "linear", "gravity")


def find_foot_column(source: Source) -> int | None:
    """The column that names each row's foot. The source then reads it as a place in FEET."""
    candidates = {
        column: set(source.peek_text(column)) - {""}
        for column, name in enumerate(source.names)
        if _SENSOR_COLUMN.fullmatch(name)
    }
    for column, labels in candidates.items():
        feet = [_foot_code(label) for label in labels]
        if feet and None not in feet and len(set(feet)) == len(feet):
            source.decoders[column] = _foot_code
            return column
    for column, labels in candidates.items():
        by_kind = any(_sensor_code(label) >= 0 for label in labels)  # each fills its own columns
        if not by_kind and 1 < len(labels) <= min(_MOST_SENSORS, len(source.peek_text(column)) / 4):
            first, second = sorted(labels)[:2]
            raise StridepodError(
                f"column {quote(source.names[column])} mixes the rows of several sensors, such as "
                f"{quote(first)} and {quote(second)}; label them left and right, or split it"
            )
    return None


def find_sensor_column(source: Source) -> int | None:
    """The column that names each row's sensor. The source then reads it as a place in the kinds."""
    for column in range(len(source.names)):
        labels = set(source.peek_text(column))
        if len(labels) <= 2 * _MOST_SENSORS and any(_sensor_code(each) >= 0 for each in labels):
            source.decoders[column] = _sensor_code
            return column
    return None


@lru_cache(maxsize=64)
def _sensor_code(label: str) -> float:
    """-1 for any other sensor. A logger's uncalibrated rows repeat its calibrated ones."""
    kind = {"a": "acc", "g": "gyr"}.get(label.lower()) or sensor_kind(label)
    wanted = kind in LABELLED_KINDS and "uncal" not in label.lower()
    return float(LABELLED_KINDS.index(str(kind))) if wanted else -1.0


@lru_cache(maxsize=64)
def _foot_code(label: str) -> float | None:
    foot = parse_name(0, label).foot
    return float(FEET.index(foot)) if foot else None
