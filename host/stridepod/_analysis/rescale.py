"""Scaling the strides of a trial so that they sum to its known distance (Mercuri 2023, 8.2)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stridepod._analysis.efforts import efforts_of
from stridepod._analysis.timeline import check_table, lost_after, share_inside
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._model.text import printable
from stridepod._model.warnings import Code

# No method errs by more. Past this the distance is another trial's, or in another unit.
GREATEST_FACTOR = 1.6
_SCALED_COLUMNS = ("length_m", "length_sd_m", "speed_mps")
REP_ASSUMED = Code.TIME_ASSUMED.says(
    "the known distance is taken for that of the one rep, up to where it slows down; "
    "if the finish line came earlier, give the times with --between"
)


def rescale_feet(
    results: Sequence[Result],
    distance_m: float,
    between_s: tuple[float, float] | None = None,
    *,
    same_clock: bool = False,
) -> list[Result]:
    """Each foot by a factor of its own. `between_s` is on the clock of the first.

    Two nodes' logs begin at different moments, so their dates carry the trial to the other foot.
    """
    rescaled = []
    for result in results:
        own_s = between_s
        if between_s and not same_clock:
            start_s, finish_s = (_on_clock_of(result, results[0], time_s) for time_s in between_s)
            own_s = start_s, finish_s
        try:
            rescaled.append(rescale_result(result, distance_m, own_s))
        except StridepodError as error:
            raise type(error)(printable(f"{result.source or result.name}: {error}")) from error
    return rescaled


def _on_clock_of(result: Result, first: Result, time_s: float) -> float:
    if result is first or result.start_unix_s is None or first.start_unix_s is None:
        return time_s
    after_start_s = first.start_unix_s - result.start_unix_s + first.clock_scale * time_s
    return round(after_start_s / result.clock_scale, 4)


def rescale_result(
    result: Result, distance_m: float, between_s: tuple[float, float] | None = None
) -> Result:
    """The result rescaled, with the trial in its provenance and a note."""
    rep_s = None if between_s else only_rep_s(result.table, distance_m)
    between_s = between_s or rep_s
    table, note = rescale(result.table, distance_m, between_s)
    if rep_s:
        result = result.warned(REP_ASSUMED)
    trial = {"distance_m": distance_m, "between_s": between_s}
    return replace(result, table=table, provenance=result.provenance | {"trial": trial}).noted(note)


def only_rep_s(table: StrideTable, distance_m: float) -> tuple[float, float] | None:
    """The span of the table's only effort, if that is nearer the distance than the whole is."""
    check_table(table)
    efforts = efforts_of(table)
    if len(efforts) != 1:
        return None
    rep, whole_m = efforts[0].stats, np.nansum(table["length_m"])
    # Nearer by ratio: the distance lies below the geometric mean of the two.
    nearer = rep.strides < len(table) and distance_m**2 < rep.distance_m * whole_m
    return (round(rep.start_s, 4), round(rep.end_s, 4)) if nearer else None


def rescale(
    table: StrideTable, distance_m: float, between_s: tuple[float, float] | None = None
) -> tuple[StrideTable, str]:
    """The table with lengths, their uncertainties and speeds scaled, and a note that says so.

    The trial is the whole table, or the time `between_s`. A stride across its start or finish
    counts by the share of its time inside, and strides outside stay as they were measured.
    """
    if not 0 < distance_m < math.inf:
        raise UsageError(f"a known distance must be more than 0 m, not {distance_m:g}")
    check_table(table)
    share = share_inside(table, between_s)
    inside = share > 0
    lengths = table["length_m"][inside]
    refusal = f"cannot rescale to {distance_m:g} m"
    if missing := np.count_nonzero(np.isnan(lengths)):
        raise StridepodError(
            f"{refusal}: {missing} of the trial's {len(lengths)} strides have no length, "
            "and the others would be stretched to cover for them"
        )
    if lost := int(lost_after(table)[:-1][inside[:-1] & inside[1:]].sum()):
        raise StridepodError(
            f"{refusal}: {lost} of the trial's strides are missing from the table, "
            "and the others would be stretched to cover for them"
        )
    measured = float(lengths @ share[inside])
    if measured <= 0:
        raise StridepodError(f"{refusal}: the trial has no strides")
    factor = distance_m / measured
    if not 1 / GREATEST_FACTOR <= factor <= GREATEST_FACTOR:
        raise StridepodError(
            f"{refusal}: the strides measure {measured:.1f} m, too far off for an error of scale; "
            "if the file holds more than the trial, give its times with --between"
        )
    scale = np.where(inside, factor, 1.0)
    scaled = table.replace(**{name: table[name] * scale for name in _SCALED_COLUMNS})
    when = f" from {between_s[0]} to {between_s[1]} s" if between_s else ""
    return scaled, (
        f"lengths and speeds{when} rescaled by {factor:.4f} to a known distance of "
        f"{distance_m:g} m (measured: {measured:.2f} m)"
    )
