"""What a name says: a column's quantity, axis, foot and unit, or a file's sensor."""

import re
import unicodedata
from dataclasses import dataclass

# Each pattern must match one whole word. The first quantity with a match wins.
_QUANTITIES = {
    "gyr": r"gyr\w*|giro\w*|angular\w*|angulaire|ang(vel|rate)|omega|rotationrate|"
    r"drehrate|winkelgeschw\w*",
    "acc": r"acc|acce?l\w*|aceler\w*|beschl\w*|gforce",
    "mag": r"magn?|magnet\w*|compass",
    "pressure": r"pressure|press|fsr|cell",
    "counter": r"\w*counter|index|idx|frame|packet|seq\w*|samples?|count|cnt|n|nr",
    "time": r"\w*time|sampletime\w*|timestamps?|times|ts?|stamp|secs?|seconds?|millis\w*|"
    r"micros|microsec\w*|nanosec\w*|elapsed|"
    r"epoch?|utc|clock|date|ticks?|zeit\w*|temps|tiempo|tempo|tijd|[mun]?s",
}
# These mean a quantity only next to an axis, as in `ax`, or to a cell's number, as in `p1`.
_LETTERS = {"a": "acc", "gf": "acc", "xl": "acc", "g": "gyr", "w": "gyr", "as": "gyr", "m": "mag"}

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
_RATE_IN_FILE_NAME = r"\d+(?:[.,]\d+)? ?hz"


_LETTERS |= {"h": "mag", "b": "mag", "p": "pressure"}
_SENSOR = "|".join(
    [*_LETTERS, "acc", "acce?l", "accel\\w+(?:ion|er)", "gyro?", "gyroscope", "magn?"]
)
_PHRASES = (
    (re.compile(rf"\b({_SENSOR})([xyz])(raw)?\b"), r"\1 \2 \3"),
    (re.compile(r"\b([xyz])(acc|accel|gyro?|mag)\b"), r"\2 \1"),
    (re.compile(r"\b(rot(ation)? rate|rate of turn|ang (vel|rate))\b"), "gyr"),
    (re.compile(r"\b(high|low) g\b"), r"\1g"),
    (re.compile(r"\bg f(?:orce)?([xyz]?)\b"), r"acc \1"),
    (re.compile(r"\b(left|right)(foot|shoe|sensor)\b"), r"\1 \2"),
)
_FEET = {
    "left": {"left", "l", "lf", "lt", "links", "gauche", "izquierdo", "sinistro"},
    "right": {"right", "r", "rf", "rt", "rechts", "droit", "droite", "derecho", "destro"},
}
_XYZ = ("x", "y", "z")
_FILLERS = {"axis", "velocity", "rate", "speed", "field", "sensor", "data", "value", "achse", "in"}

_PER_S = r"(?: ?(?:/|per) ?|[ _.*·])?s(?:ec(?:ond)?)?(?:\^?-1)?"
_DEGREES = r"(?:deg(?:rees?)?|grad|[°o\u00f8\ufffd]|\u00c2\u00b0)"
# Tried in order, on the lower-case name. `g` comes last, since it also stands for the gyroscope.
_UNITS = {
    "mm/s2": r"mm ?/ ?s(?:\^?2|/s)",
    "m/s2": r"m(?: ?(?:/|per) ?|[ _.*·])?\(?s(?:ec)?(?:\^?[-_]?2|\*\*2|/?s)|mps2",
    "rad/s": rf"rad(?:ians?)?{_PER_S}|rad|radps",
    "mdps": rf"mdps|mdeg{_PER_S}",
    "deg/s": rf"{_DEGREES}{_PER_S}|dps|deg",
    "counts": r"lsb|counts|adc|bits|digits",
    "ms": r"ms|msecs?|millis(?:econds?)?",
    "us": r"[u\u03bc]s(?:ecs?)?|micros(?:econds?)?",
    "ns": r"ns(?:ecs?)?|nanos(?:econds?)?",
    "s": r"s|secs?|seconds?",
    "min": r"min(?:utes?)?",
    "mg": r"mg|milli-?g|(?<=[(\[])m g(?=[)\]])",
    "g": r"(?<=.)(?<!high.)(?<!low.)g'?s?(?![ _.\[-]*(?:[xyz]\b|f|\d))",
}
_UNIT_PATTERNS = {
    unit: re.compile(rf"(?<![a-z/])(?:{pattern})(?![a-z/])") for unit, pattern in _UNITS.items()
}
_OTHER_UNIT = re.compile(r"[(\[][^()\[\]]*[/^][^()\[\]]*[)\]]")  # as in [N/cm2], whose 2 is no axis
# A column's own rate or period, as in `Gyro [128 Hz]` or `ACC X (G) 0.00675 s`, is no axis either.
_RATE = re.compile(r"[(\[]? ?(\d+(?:[.,]\d+)?) ?(k?) ?hz\b[)\]]?")
_PERIOD = re.compile(r"\b0[.,]\d+ s$")
_LONGEST_NAME = 200


@dataclass(frozen=True, kw_only=True)
class Name:
    column: int
    quantity: str | None  # a key of _QUANTITIES
    axis: str | None  # "x", "y" or "z"; else the last number in the name, if any
    foot: str | None
    unit: str | None
    words: tuple[str, ...]  # the rest, which tells one sensor or channel from another
    terse: bool  # the quantity is only a letter
    rate_hz: float | None = None  # as the name states it


def parse_name(column: int, text: str) -> Name:
    text = unicodedata.normalize("NFKC", text[:_LONGEST_NAME]).replace("\N{MINUS SIGN}", "-")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text).lower()
    unit, rest = _take_unit(_RATE.sub(" ", _PERIOD.sub("", spaced)))
    rate = _RATE.search(spaced)
    words = _words(_OTHER_UNIT.sub(" ", rest))
    foot = next((foot for foot, marks in _FEET.items() if marks & set(words)), None)
    words = [word for word in words if not foot or word not in _FEET[foot]]
    axis = _take_axis(words)
    quantity, terse = _take_quantity(words, axis, unit)
    if quantity in ("time", "counter"):
        axis = None
    return Name(
        column=column,
        quantity=quantity,
        axis=axis,
        foot=foot,
        unit=unit,
        words=tuple(word for word in words if word not in _FILLERS),
        terse=terse,
        rate_hz=float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) if rate else None,
    )


def _take_unit(text: str) -> tuple[str | None, str]:
    for unit, pattern in _UNIT_PATTERNS.items():
        if matches := list(pattern.finditer(text)):
            return unit, f"{text[: matches[-1].start()]} {text[matches[-1].end() :]}"
    return None, text


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.replace("\u03c9", "w"))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = " ".join(re.findall(r"[^\W\d_]+|\d+", plain))
    for pattern, replacement in _PHRASES:
        plain = pattern.sub(replacement, plain)
    return plain.split()


def _take_axis(words: list[str]) -> str | None:
    axes = [word for word in words if word in _XYZ]
    axes = axes or [word for word in words if word.isdecimal()]
    if not axes:
        return None
    del words[len(words) - 1 - words[::-1].index(axes[-1])]
    return axes[-1]


def _take_quantity(words: list[str], axis: str | None, unit: str | None) -> tuple[str | None, bool]:
    found = {
        quantity: matching
        for quantity, pattern in _QUANTITIES.items()
        if (matching := [word for word in words if re.fullmatch(pattern, word)])
    }
    if "acc" in found and any(word.startswith("angula") for word in found.get("gyr", ())):
        return None, False  # an angular acceleration
    # A number in a clock's name is its device's, and `X [s]` is a plot's time axis.
    numbered_clock = found.keys() == {"time"} and "time" in "".join(words) and axis not in _XYZ
    plotted = axis == "x" and unit == "s" and not words
    channels_clock = unit == "s" and words[-2:] == ["time", "series"]  # as Delsys heads them
    if (axis is None and "time" in found) or numbered_clock or plotted or channels_clock:
        return "time", False
    if axis is None and "counter" in found:
        return "counter", False
    for quantity in ("gyr", "acc", "mag", "pressure") if axis else ():
        if quantity in found:
            words[:] = [word for word in words if word not in found[quantity]]
            return quantity, False
    letters = [word for word in words if word in _LETTERS] if axis else []
    if letters:
        words.remove(letters[-1])
        return _LETTERS[letters[-1]], True
    return _quantity_of_unit(words, axis, unit), True


def _quantity_of_unit(words: list[str], axis: str | None, unit: str | None) -> str | None:
    if axis in _XYZ:
        return {"m/s2": "acc", "g": "acc", "deg/s": "gyr", "rad/s": "gyr"}.get(unit or "")
    if unit in ("s", "ms", "us", "ns") and not words:
        return "time"
    return "time" if any(re.fullmatch(_QUANTITIES["time"], word) for word in words) else None


def sensor_kind(name: str) -> str | None:
    """A key of _KINDS, from the last step of a path that names one."""
    for step in reversed(name.split("/")):
        for kind, pattern in _KINDS.items():
            if re.search(rf"\b(?:{pattern})\b", _words_of_file_name(step)):
                return kind
    return None


def is_uncalibrated(name: str) -> bool:
    return re.search(rf"\b(?:{_UNCALIBRATED})\b", _words_of_file_name(name)) is not None


def recording_key(name: str) -> str:
    """The name without its sensor and rate, which is the same for all files of one recording."""
    words = _words_of_file_name(re.sub(_RATE_IN_FILE_NAME, " ", name, flags=re.IGNORECASE))
    sensors = "|".join([*_KINDS.values(), "uncal\\w*"])
    return " ".join(re.sub(rf"\b(?:{sensors})\b", " ", words).split())


def _words_of_file_name(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))
