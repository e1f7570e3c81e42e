"""How the rows of a stride table lie in time: durations, speeds and bouts."""

import itertools

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.strides import Flag, StrideTable

Mask = NDArray[np.bool_]
Rows = slice | Mask

PAUSE_S = 3.0  # longer than this without a stride ends a bout
TOUCHING_S = 0.25  # shorter than any stride, so none can be missing in between
_LONGEST_STRIDE_M = 60  # more than a node's record can hold, even once it is rescaled
HIGHEST_CADENCE_SPM = 340.0  # well past the record: the fastest sprinters take 300 steps a minute
_STRIDE_TIME_COLUMNS = ("stride_time_s", "swing_time_s", "duty_factor", "cadence_spm")
_CONTACT_COLUMNS = ("ic_s", "fc_s", "contact_time_s")


def check_table(table: StrideTable) -> None:
    """Refuse a table, edited or joined by hand, whose sums would be wrong."""
    start, end = table["start_s"], table["end_s"]
    wrong = ~(np.isfinite(start) & np.isfinite(end) & (end > start))
    wrong[1:] |= (start[1:] <= start[:-1]) | (start[1:] < end[:-1] - TOUCHING_S)
    if wrong.any():
        raise StridepodError(
            f"stride {table['stride'][wrong.argmax()]} is out of order: every row needs a "
            "start_s and a later end_s, and must follow the row before it"
        )
    wrong = (table["length_m"] < 0) | (table["length_m"] > _LONGEST_STRIDE_M)
    if wrong.any():
        raise StridepodError(
            f"stride {table['stride'][wrong.argmax()]} has a length_m outside 0 to "
            f"{_LONGEST_STRIDE_M} m: is the column in another unit?"
        )


def trusted(table: StrideTable) -> StrideTable:
    """The table without damaged rows' contacts, impossible stride times, or what follows.

    Stored tables can hold an impossible stride time, where a knock in swing passed for a landing.
    """
    damaged = table["flags"] & int(Flag.DAMAGED) != 0
    impossible = table["stride_time_s"] < 120 / HIGHEST_CADENCE_SPM
    impossible |= table["cadence_spm"] > HIGHEST_CADENCE_SPM
    if not (damaged | impossible).any():
        return table
    blanks = {
        **dict.fromkeys(_CONTACT_COLUMNS, damaged),
        **dict.fromkeys(_STRIDE_TIME_COLUMNS, damaged | impossible),
        "speed_mps": impossible,
    }
    return table.replace(**{key: np.where(at, np.nan, table[key]) for key, at in blanks.items()})


def bridged(values: Floats) -> Floats:
    """Each NaN replaced by a line between its measured neighbours, if there are any."""
    measured = np.flatnonzero(~np.isnan(values))
    if not len(measured):
        return values
    return np.interp(np.arange(len(values)), measured, values[measured])


def flight_times(table: StrideTable) -> Floats:
    """The mean of the two flights in each running stride, if both feet have this contact time.

    A stride is two contacts and two flights, so the mean of both feet's values is exact, and
    needs no common clock.
    """
    flight = np.maximum(table["stride_time_s"] / 2 - table["contact_time_s"], 0)
    return np.where(table["gait"] == "run", flight, np.nan)


def measure_of(table: StrideTable, name: str) -> Floats:
    """A column of the table, or `flight_time_s`."""
    return flight_times(table) if name == "flight_time_s" else table[name]


def middles(table: StrideTable) -> Floats:
    return np.asarray((table["start_s"] + table["end_s"]) / 2)


def durations(table: StrideTable) -> Floats:
    return np.asarray(table["end_s"] - table["start_s"])


def share_inside(table: StrideTable, between_s: tuple[float, float] | None) -> Floats:
    """The share of each stride's time that lies in a trial."""
    if between_s is None:
        return np.ones(len(table))
    start, finish = between_s
    if not start < finish:
        raise UsageError(f"a trial must finish after it starts, not from {start} to {finish} s")
    inside = np.minimum(table["end_s"], finish) - np.maximum(table["start_s"], start)
    return np.asarray(np.maximum(inside, 0) / durations(table))


def speeds(table: StrideTable) -> Floats:
    """Speed per stride. The ends of a bout have no stride time, so their duration serves."""
    speed = table["speed_mps"]
    return np.where(np.isnan(speed), table["length_m"] / durations(table), speed)


def rests(table: StrideTable) -> Floats:
    """The time between each stride and the next."""
    return np.asarray(table["start_s"][1:] - table["end_s"][:-1])


def touching(table: StrideTable) -> Mask:
    """Whether the next row is the very next stride."""
    return rests(table) < TOUCHING_S


def lost_after(table: StrideTable) -> Floats:
    """How many strides are missing after each row: a skip in their numbers, across a gap."""
    lost = np.zeros(len(table))
    most_that_fit = np.floor(rests(table) / TOUCHING_S)
    lost[:-1] = np.maximum(np.minimum(np.diff(table["stride"]) - 1, most_that_fit), 0)
    return lost


def under_way(table: StrideTable) -> Mask:
    """Not a start or a stop, in which one foot takes half a stride and the other a whole."""
    rows = np.zeros(len(table), dtype=bool)
    rows[1:-1] = touching(table)[:-1] & touching(table)[1:]
    return rows


def bout_rows(table: StrideTable) -> list[slice]:
    edges = [0, *(np.flatnonzero(rests(table) > PAUSE_S) + 1).tolist(), len(table)]
    return [slice(first, stop) for first, stop in itertools.pairwise(edges) if stop > first]
