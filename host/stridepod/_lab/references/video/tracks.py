"""Both feet's tracks from the table that a pose tool or a point tracker wrote."""

import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stridepod._lab.references.lab_files import has_force_or_pressure
from stridepod._lab.references.options import ReferenceOptions, named, plain, side
from stridepod._lab.references.reference import LOWEST_RATE_HZ
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._reading.formats.cells import (
    decode_line,
    is_number,
    parse_number,
    quote,
    split_cells,
)
from stridepod._reading.formats.text import text_blocks

_MOST_POINTS = 16
_HIGHEST_RATE_HZ = 2000
_LEAST_SEEN_SHARE = 0.25  # of the frames in which the other foot is seen
_LEAST_CONFIDENCE = 0.5  # MediaPipe's own default, and about DeepLabCut's
_CONFIDENCES = ("likelihood", "visibility", "confidence", "score")
# In order of preference. The toe stays put for longest, and is the point that the thesis takes.
_FOOT_POINTS = ("bigtoe", "footindex", "toe", r"^[lr]?mt(h?[12])?$", "foot", "heel", "ankle")
_POSE_POINTS = re.compile("bigtoe|footindex")  # names that no marker set uses
_CLOCK = re.compile(r"(time(stamp)?|t)(?P<unit>s|sec|ms)?")
_FRAME = re.compile(r"frame(s|number|no|id|idx|index)?|.*coords")  # the last is DeepLabCut's


# The text table of a pose tool.
#
# Its rows are empty for as long as the runner is out of view, so the reader of recordings, which
# finds a table by its numbers, cannot be used. This one goes by the header's x and y columns.

MAX_BYTES = 2**28  # ten minutes of a whole body at 240 frames a second
LONGEST_NAME = 200
COLUMN_NAME = re.compile(
    r"(?P<point>.*?)[\W_]*(?P<part>[xyz]|likelihood|visibility|confidence|score)\d*"
    r"(?:[\W_]+(?P<unit>px|mm|cm|m))?(?:_2d)?[\W_]*",
    re.IGNORECASE,
)
_TOP_LINES = 60
_MOST_COLUMNS = 4096


@dataclass(frozen=True, kw_only=True)
class TrackTable:
    path: Path
    delimiter: str
    names: tuple[str, ...]  # of the columns, with the header's rows joined
    header_lines: int
    stated_unit: str  # from the top of a TRC file

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Whole columns, with NaN for an empty cell."""
        if self.path.stat().st_size > MAX_BYTES:
            raise StridepodError(f"it is over {MAX_BYTES >> 20} MiB; crop it to the run")
        values = array("d")
        lines = itertools.islice(enumerate(_lines(self.path), 1), self.header_lines, None)
        for line_number, line in lines:
            cells = split_cells(line, self.delimiter)
            if not any(map(is_number, cells)) and not "".join(cells[1:]):
                continue  # an empty line, or a remark
            if any(cells[len(self.names) :]):
                raise StridepodError(
                    f"line {line_number} has {len(cells)} cells under {len(self.names)} names; "
                    "if commas are also the decimal mark, export with semicolons"
                )
            for column in columns:
                cell = cells[column] if column < len(cells) else ""
                if (value := parse_number(cell, "," if "," in cell else ".")) is None:
                    raise StridepodError(
                        f"line {line_number}, column {quote(self.names[column])}: "
                        f"{quote(cell)} is not a plain number"
                    )
                values.append(value)
        return np.array(values).reshape(-1, len(columns))


def open_track_table(path: Path) -> TrackTable:
    top = list(itertools.islice(_lines(path), _TOP_LINES))
    for delimiter in "\t;,|":
        rows = [split_cells(line, delimiter)[:_MOST_COLUMNS] for line in top]
        if (last := next((n for n, row in enumerate(rows) if _names_axes(row)), None)) is not None:
            return TrackTable(
                path=path,
                delimiter=delimiter,
                names=_names(rows[: last + 1]),
                header_lines=last + 1,
                stated_unit=_trc_unit(rows[:last]),
            )
    raise StridepodError(
        "it has no tracks: there must be columns such as left_toe_x, left_toe_y, right_toe_x "
        "and right_toe_y"
    )


def _lines(path: Path) -> Iterator[str]:
    for block in text_blocks(path):
        yield from map(decode_line, block.removesuffix(b"\n").split(b"\n"))


def _names_axes(row: list[str]) -> bool:
    matches = (COLUMN_NAME.fullmatch(cell[:LONGEST_NAME]) for cell in row)
    parts = [match["part"].lower() for match in matches if match]
    return parts.count("x") >= 1 and parts.count("y") >= 1 and len(parts) > len(row) / 4


def _names(rows: list[list[str]]) -> tuple[str, ...]:
    """The last row's cells. Where those are a bare x and y, the rows above name their points."""
    names = rows[-1]
    matches = (COLUMN_NAME.fullmatch(cell[:LONGEST_NAME]) for cell in names)
    if any(match["point"] for match in matches if match):
        return tuple(names)
    for row in filter(any, reversed(rows[:-1])):
        # DeepLabCut's top row names the network, in words that may look like a side or a point.
        if sum(map(bool, row)) < 2 or any(map(is_number, row)) or "scorer" in map(str.lower, row):
            break
        # In a TRC file, a name stands for the empty cells after it.
        spread = row + [""] * len(names)
        for place in range(1, len(names)):
            spread[place] = spread[place] or spread[place - 1]
        names = [f"{above} {name}".strip() for above, name in zip(spread, names, strict=False)]
    return tuple(names)


def _trc_unit(rows: list[list[str]]) -> str:
    """A TRC file has a line of keys, and their values on the next."""
    for keys, values in itertools.pairwise(rows):
        if unit := dict(zip(keys, values, strict=False)).get("Units"):
            return unit.lower()
    return ""


@dataclass(frozen=True, kw_only=True)
class Tracks:
    time_s: Floats  # (frames,), from the video's first frame
    points: Floats  # (frames, points, 2 or 3), NaN where not seen
    names: tuple[str, ...]
    unit: str  # as the file states it, or ""
    by_pose_model: bool

    @property
    def rate_hz(self) -> float:
        """The mean of the usual steps, since rounded stamps bias their median."""
        steps = np.diff(self.time_s)
        return float(1 / steps[steps < 1.5 * np.median(steps)].mean())


def holds_only_foot_tracks(path: Path) -> bool:
    """Whether a file is a pose tool's or a point tracker's, and offers no better reference."""
    try:
        table = open_track_table(path)
        points, _ = _point_columns(table)
    except StridepodError:
        return False
    if has_force_or_pressure(table.names):
        return False
    feet = _foot_points(list(points))
    flat = bool(feet) and not any("z" in parts for parts in points.values())
    return flat or (bool(feet) and _by_pose_model(points))


def read_tracks(path: Path, options: ReferenceOptions) -> Tracks:
    table = open_track_table(path)
    points, unit = _point_columns(table)
    names = _chosen_points(list(points), options.video.tracks)
    columns = [points[name] for name in names]
    # MediaPipe's z is a depth about the hips, on another scale than its x and y.
    axes = "xyz" if all("z" in each and "confidence" not in each for each in columns) else "xy"
    clock = _clock_column(table, options.rate_hz)
    wanted = sorted({column for each in columns for column in each.values()} | {*clock[:1]})
    values = dict(zip(wanted, table.numbers(wanted).T, strict=True))
    frames = len(values[wanted[0]])
    if frames < 2:
        raise StridepodError("it has a header, but fewer than two frames")

    positions = np.array([[values[each[axis]] for axis in axes] for each in columns])
    positions = positions.transpose(2, 0, 1)
    # Many tools write a lost point as the origin.
    lost = ~np.isfinite(positions).all(axis=2) | (positions[:, :, :2] == 0).all(axis=2)
    for place, each in enumerate(columns):
        if "confidence" in each:
            lost[:, place] |= values[each["confidence"]] < _LEAST_CONFIDENCE
    positions[lost] = np.nan
    seen = (~lost).sum(axis=0)
    if np.sort(seen)[-2] <= _LEAST_SEEN_SHARE * seen.max():
        raise StridepodError(
            f"{names[seen.argmin()]} is lost or doubtful in nearly every frame, and steps need "
            "both feet; choose other points with --track"
        )
    time_s = values[clock[0]] * clock[1] if clock else np.arange(frames) / (options.rate_hz or 1)
    timed = np.isfinite(time_s)
    tracks = Tracks(
        time_s=time_s[timed],
        points=positions[timed],
        names=tuple(names),
        unit=unit or table.stated_unit,
        by_pose_model=_by_pose_model(points),
    )
    _check_clock(tracks)
    return tracks


def _point_columns(table: TrackTable) -> tuple[dict[str, dict[str, int]], str]:
    """Each point's columns by x, y, z or confidence, and the unit that their names agree on."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    units = set()
    for column, name in enumerate(table.names):
        if (match := COLUMN_NAME.fullmatch(name[:LONGEST_NAME])) and match["point"]:
            part = "confidence" if match["part"].lower() in _CONFIDENCES else match["part"].lower()
            if found[match["point"]].setdefault(part, column) != column:
                raise StridepodError(f"there are two columns named {name!r}")
            units.add((match["unit"] or "").lower())
    units.discard("")
    points = {name: parts for name, parts in found.items() if {"x", "y"} <= parts.keys()}
    return points, units.pop() if len(units) == 1 else ""


def _by_pose_model(points: dict[str, dict[str, int]]) -> bool:
    return any("confidence" in points[name] or _POSE_POINTS.search(plain(name)) for name in points)


def _foot_points(names: list[str]) -> list[str]:
    for pattern in _FOOT_POINTS:
        if len(matching := [name for name in names if re.search(pattern, plain(name))]) >= 2:
            return matching
    return []


def _chosen_points(names: list[str], wanted: tuple[str, ...]) -> list[str]:
    if not names:
        raise StridepodError("its columns of x and y do not name their points, as left_toe_x does")
    chosen = list(dict.fromkeys(named(names, name, "track") for name in wanted))
    chosen = chosen or _foot_points(names) or (names if len(names) == 2 else [])
    sides = [side(name) for name in chosen]
    ambiguous = not wanted and max(sides.count("left"), sides.count("right")) > 1
    if ambiguous or not 2 <= len(chosen) <= _MOST_POINTS:
        listed = ", ".join(map(repr, (chosen if ambiguous else names)[:_MOST_POINTS]))
        raise UsageError(
            f"steps need one track of each of the runner's feet; name each with --track ({listed})"
        )
    return chosen


def _clock_column(table: TrackTable, rate_hz: float | None) -> tuple[int, float] | tuple[()]:
    """The column that times the frames and the seconds in its unit, or nothing to count rows.

    A given rate outranks a time column, which in slow motion holds the time of playback.
    """
    names = [plain(name) for name in table.names]
    frames = [column for column, name in enumerate(names) if _FRAME.fullmatch(name)]
    times = [(n, match) for n, name in enumerate(names) if (match := _CLOCK.fullmatch(name))]
    if rate_hz and frames:
        return frames[0], 1 / rate_hz
    if times:
        column, match = times[0]
        if not rate_hz:
            return column, 0.001 if match["unit"] == "ms" else 1.0
        steps = np.diff(table.numbers([column])[:, 0])
        if (steps > 0).any():
            usual = steps[(steps > 0) & (steps < 1.5 * np.median(steps[steps > 0]))]
            return column, 1 / (rate_hz * float(usual.mean()))
    if not rate_hz:
        raise UsageError("it has no time column; give the camera's rate with --reference-rate")
    return ()


def _check_clock(tracks: Tracks) -> None:
    steps = np.diff(tracks.time_s)
    if not len(steps) or (steps <= 0).any():
        raise StridepodError("its times repeat or run backwards; export one row for each frame")
    if not LOWEST_RATE_HZ / 1.05 <= tracks.rate_hz <= _HIGHEST_RATE_HZ:
        raise StridepodError(
            f"its rate reads {tracks.rate_hz:.3g} Hz, and footfalls need {LOWEST_RATE_HZ} to "
            f"{_HIGHEST_RATE_HZ}; if its time is not in seconds, give --reference-rate"
        )
