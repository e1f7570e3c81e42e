"""The facts that loggers state above the table."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from stridepod._model.errors import UsageError
from stridepod._reading.formats.cells import is_number
from stridepod._reading.options import ReadOptions

_GAP = r"[\s:=,;\"_]*"
_VALUE = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?\b)?)"
_NUMBER = rf"{_GAP}(?:±|\+/?-)? ?{_VALUE}"
_RANGE = r"[ _]?(?:range|full[ _]?scale|fs)"
_FACTS = {
    "acc_range_g": rf"\bacc[a-z]*{_RANGE}{_GAP}(?:[(\[]?g[)\]]?)?{_NUMBER}(?![\d.,]* ?m)",
    "gyro_range_dps": rf"\bgyr[a-z]*{_RANGE}{_GAP}(?:[(\[]?(?:dps|deg/s)[)\]]?)?{_NUMBER}",
    "foot": rf"^\W*(?:foot|side){_GAP}(left|right)\b",
}

_SAMPLING = r"sampl\w*?|output|update|data|acquisition|acq|record\w*?|log\w*?|measure\w*?|frame|imu"
_RATE_WORDS = (
    rf"(?:{_SAMPLING})[ _.-]?(?:rate|freq\w*)|abtast(?:rate|frequenz)|messfrequenz|"
    r"fre[qc]uen\w+ d\w*\W+(?:echantillonnage|acquisition|muestreo|campionamento|amostragem)|"
    r"samples per second|^\W*devices(?=:)"  # the last is how Vicon Nexus heads its rate
)
_BARE_RATE_WORDS = r"(?<![a-z])(?:rate|freq|frequen[a-z]+|odr|fs|sr|srate|hz)(?![a-z])"
_PERIOD_WORDS = (
    rf"(?:{_SAMPLING})[ _.-]?(?:period|interval)|sampl(?:e|ing)[ _]?time|time[ _]?step|"
    r"(?<![a-z])(?:dt|delta[ _]?t)(?![a-z])"
)
_LONGEST_BARE_PERIOD_S = 0.02  # 50 Hz; a period up to this, with no unit, can only be seconds
_HZ_PER_UNIT = {"hz": 1.0, "khz": 1e3}
_SECONDS_PER_UNIT = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "\u03bcs": 1e-6}
# Lines about another sensor, a filter or a link, whose frequency is not the IMU's sample rate.
_OTHER_RATES = re.compile(
    r"filter|cut[ _-]?off|bandwidth|pass\b|[lh]pf|notch|baud|(?<![a-z])(?:magn?|magnet\w+|bar"
    r"|baro\w*|pressure|temp|temperature|gps|emg|ecg|heart|light|battery|camera|video|cpu)(?![a-z])"
)
_RANGE_UNITS = ("g", "dps", "deg")  # `FS` also stands for full scale
_LONGEST_LINE = 300


def with_stated_facts(options: ReadOptions, preamble: Sequence[str]) -> ReadOptions:
    """Fill in what the options leave open, where the preamble gives one sensible value."""
    lines = [_plain(line[:_LONGEST_LINE]) for line in preamble]
    lines += list(_table_cells(lines))
    facts: dict[str, set[Any]] = {"rate_hz": _rates(lines)}
    for key, pattern in _FACTS.items():
        texts = {text for line in lines for text in re.findall(pattern, line)}
        facts[key] = texts if key == "foot" else set(map(_number, texts))
    for key, stated in facts.items():
        if getattr(options, key) is None and len(stated) == 1:
            try:
                options = replace(options, **{key: stated.pop()})
            except UsageError:
                continue
    return options


def _plain(line: str) -> str:
    letters = unicodedata.normalize("NFKD", line.lower())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _table_cells(lines: list[str]) -> Iterator[str]:
    """A preamble that is itself a table, as lines such as `gyroscope frequency: 104`."""
    headings: list[str] = []
    for line in lines:
        cells = [cell.strip(' "') for cell in re.split(r"[,;\t]", line)]
        if not any(map(is_number, cells)):
            headings = cells
            continue
        label = "" if is_number(cells[0]) else cells[0]
        for heading, cell in zip(headings, cells, strict=False):
            if is_number(cell):
                yield f"{label} {heading}: {cell}"


def _clauses(line: str) -> list[str]:
    """A line's statements, as in `battery 80 %, rate 200`, with hertz spelt one way."""
    line = re.sub(r"(?<![\d.])1/s\b|\bs\^?-1\b", "hz", line)
    line = re.sub(r"\([^()]*(?:acc|gyr)[^()\d]*\)", "", line)  # a list of sensors, with ours in it
    return re.split(r"(?<=hz)(?:\s\s|[,;])|(?<=[\d%])[,;] (?=[a-z])", line)


def _rates(lines: list[str]) -> set[float]:
    """What the most explicit kind of statement gives, in Hz."""
    lines = [each for line in lines for each in _clauses(line) if not _OTHER_RATES.search(each)]
    by_period = {
        1 / (value * _SECONDS_PER_UNIT.get(unit, 1))
        for value, unit in _values_after(_PERIOD_WORDS, lines)
        if value and (unit in _SECONDS_PER_UNIT or value <= _LONGEST_BARE_PERIOD_S)
    }
    anywhere = {
        _number(value) * _HZ_PER_UNIT.get(unit, 1)
        for line in lines
        for value, unit in re.findall(rf"{_VALUE} ?(k?hz|sps|samples ?(?:/|per) ?s)", line)
    }
    named, bare = (
        {
            value * _HZ_PER_UNIT.get(unit, 1)
            for value, unit in _values_after(words, lines)
            if unit not in (*_SECONDS_PER_UNIT, *_RANGE_UNITS)
        }
        for words in (_RATE_WORDS, _BARE_RATE_WORDS)
    )
    return named or by_period or anywhere or bare


def _values_after(words: str, lines: list[str]) -> Iterator[tuple[float, str]]:
    """Each number that follows the words, with the unit that stands after or before it."""
    pattern = rf"(?:{words})([^\d\n]{{0,20}}?){_VALUE} ?([^\W\d_]*)"
    for line in lines:
        if re.search(r"(?:acc|gyr)[a-z]*[ _]?fs", line):
            continue
        for between, value, unit in re.findall(pattern, line):
            before = re.findall(r"[^\W\d_]+", between)
            # Other words in between belong to another setting, as in a row of headings.
            if all(re.fullmatch(r"k?hz|m?s|us|in|is|of|was|acc\w*|gyr\w*", w) for w in before):
                yield _number(value), unit or "".join(before[-1:])
