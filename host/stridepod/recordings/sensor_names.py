"""What the name of a file, a sheet or a row's label says of the one sensor in it."""

import re

# The first that matches wins. Each pattern is tried on the name's words, joined by spaces.
_KINDS = {
    "high_g": r"high ?g",
    "gravity": r"gravity|grav|gravitation\w*",
    "linear": r"(linear|lin|user|free) ?acc\w*|(acc|beschl)\w* (without|ohne|sans) g",
    "gyr": r"gyr\w*|giro\w*|rotation ?rate|drehrate|angular \w+",
    "acc": r"((total ?)?acc(e?l\w*)?|aceler\w*|beschl\w*)( (with|mit|avec) g)?|low ?g",
    "other": r"magn?|magnet\w*|compass|orientation|quaternions?|euler\w*|barometer|pressure",
}
_UNCALIBRATED = r"uncal\w*|raw"
_RATE = r"\d+(?:[.,]\d+)? ?hz"


def sensor_kind(name: str) -> str | None:
    """A key of _KINDS, from the last step of a path that names one."""
    for step in reversed(name.split("/")):
        for kind, pattern in _KINDS.items():
            if re.search(rf"\b(?:{pattern})\b", _words(step)):
                return kind
    return None


def is_uncalibrated(name: str) -> bool:
    return re.search(rf"\b(?:{_UNCALIBRATED})\b", _words(name)) is not None


def recording_key(name: str) -> str:
    """The name without its sensor and rate, which is the same for all files of one recording."""
    words = _words(re.sub(_RATE, " ", name, flags=re.IGNORECASE))
    sensors = "|".join([*_KINDS.values(), "uncal\\w*"])
    return " ".join(re.sub(rf"\b(?:{sensors})\b", " ", words).split())


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))
