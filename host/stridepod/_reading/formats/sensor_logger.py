"""What the Sensor Logger app's exports imply: their units, and the sign of the acceleration.

The facts are from UNITS.md and CROSSPLATFORM.md in the maker's awesome-sensor-logger repository.
"""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

METADATA_FILE = "Metadata.csv"
_METADATA_BYTES = 1 << 14
_READING = re.compile(
    r"(?:(?:accelerometer|gyroscope|gravity|totalacceleration)(?:uncalibrated)?_)?[xyz]", re.I
)


def is_export(names: Sequence[str], readings: Sequence[str]) -> bool:
    """Whether the columns are named as the app names them. Renamed ones may be rescaled too."""
    return {"time", "seconds_elapsed"} <= set(names) and all(map(_READING.fullmatch, readings))


def has_ios_conventions(metadata: Path | None) -> bool | None:
    """Whether acceleration is negated, and in g if uncalibrated. None if no metadata tells."""
    if metadata is None or not metadata.is_file():
        return None
    try:
        with metadata.open(encoding="utf-8-sig", errors="replace") as file:
            lines = file.read(_METADATA_BYTES).lower().splitlines()[:2]
        delimiter = max(",;\t", key="".join(lines[:1]).count)
        facts = next(csv.DictReader(lines, delimiter=delimiter), {})
    except (OSError, csv.Error):
        return None
    if facts.get("platform") not in ("ios", "android"):
        return None
    return facts["platform"] == "ios" and facts.get("standardisation") != "true"
