"""What the browser plots, as JSON: null for what was not measured."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stridepod._analysis.history import History, Range
from stridepod._analysis.session import Session, Side
from stridepod._analysis.timeline import speeds, trusted
from stridepod._analysis.watch import Overlay
from stridepod._model.columns import INSTANTS, MEASURES, PLOTTED_IN_APP
from stridepod._model.strides import DECIMALS, StrideTable, flag_names
from stridepod._sessions.listing import SessionRecord, by_foot

_TIME_DECIMALS = 3
_TREND_DECIMALS = 5


# The table of columns as the pages and plots.js take it.
COLUMN_TABLE = {
    "plotted": PLOTTED_IN_APP,
    "measures": {
        name: {
            "name": column.label,
            "unit": column.unit.symbol,
            "factor": column.unit.per_stored,
            "decimals": column.shown_decimals,
            "leastSpan": column.least_span,
        }
        for name, column in MEASURES.items()
    },
}


def _numbers(values: ArrayLike, decimals: int) -> list[float | None]:
    rounded = np.round(np.asarray(values, dtype=float), decimals).tolist()
    return [value if math.isfinite(value) else None for value in rounded]


def stride_columns(table: StrideTable) -> dict[str, list[Any]]:
    table = table.replace(speed_mps=speeds(table))
    names = {bits: flag_names(bits) for bits in set(table["flags"].tolist())}
    return {
        "stride": table["stride"].tolist(),
        **{name: _numbers(table[name], DECIMALS[name]) for name in PLOTTED_IN_APP},
        "flags": [names[bits] for bits in table["flags"].tolist()],
    }


def session_plot(record: SessionRecord, session: Session, watch: Overlay | None) -> dict[str, Any]:
    """Times are seconds from the session's first stride."""
    feet: list[dict[str, Any]] = []
    delays_s = _delays_s(record, session)
    for side, delay_s in zip(session.sides, delays_s, strict=True):
        table = trusted(side.result.table)
        times = {
            name: _numbers(delay_s + _since_first_stride(side, table[name]), _TIME_DECIMALS)
            for name in INSTANTS
        }
        feet.append({"foot": side.result.foot, "lead": side is session.lead})
        feet[-1] |= times | stride_columns(table)
    lead_delay_s = delays_s[0 if session.lead is session.sides[0] else -1]
    data: dict[str, Any] = {
        "feet": feet,
        "one_clock": bool(session.feet and session.feet.alignment),
    }
    if watch and not np.isnan(watch.watch.heart_rate_bpm).all():
        data["heart"] = {
            "time_s": _numbers(watch.watch.unix_s - watch.first_stride_unix_s + lead_delay_s, 1),
            "bpm": _numbers(watch.watch.heart_rate_bpm, 0),
        }
    data["trials"] = [
        {
            "label": trial.label,
            "from_s": trial.start_unix_s - record.logs[0].start_s,
            "to_s": trial.stop_unix_s - record.logs[0].start_s,
        }
        for trial in record.trials
    ]
    return data


def on_own_clocks(
    record: SessionRecord, session: Session, from_s: float, to_s: float
) -> list[tuple[float, float]]:
    """A stretch of the session's plot, in the times of each foot's table."""
    spans = []
    for side, delay_s in zip(session.sides, _delays_s(record, session), strict=True):
        first_s, scale = float(side.result.table["start_s"][0]), side.result.clock_scale
        spans.append((first_s + (from_s - delay_s) / scale, first_s + (to_s - delay_s) / scale))
    return spans


def rep_spans(record: SessionRecord, session: Session) -> list[tuple[float, float]]:
    """What each rep covers, in seconds from the lead foot's first stride."""
    delays_s, first = _delays_s(record, session), session.sides[0]
    shift_s = delays_s[0] - delays_s[0 if session.lead is first else -1]
    spans = (_since_first_stride(first, [rep.start_s, rep.end_s]) for rep in session.reps)
    return [(float(shift_s + from_s), float(shift_s + to_s)) for from_s, to_s in spans]


def _delays_s(record: SessionRecord, session: Session) -> list[float]:
    """How long after the session's first stride each foot's first began."""
    firsts_s = [logs[0].start_s for logs in by_foot(record.logs)]
    if session.feet and (alignment := session.feet.alignment):
        left, right = (side.result.table for side in session.sides)
        firsts_s = [left["start_s"][0], alignment.apply(right)["start_s"][0]]
    return [each - min(firsts_s) for each in firsts_s]


def _since_first_stride(side: Side, times: ArrayLike) -> Any:
    return side.result.clock_scale * (np.asarray(times) - side.result.table["start_s"][0])


def history_plot(history: History, addresses: dict[str, str]) -> dict[str, Any]:
    """`addresses` are those of the sessions' pages, by their ids."""
    weeks = history.weeks
    return {
        "weeks": {
            "monday": [week.monday.isoformat() for week in weeks],
            "distance_m": _numbers([week.distance_m for week in weeks], 0),
            **_usual([week.usual for week in weeks]),
        },
        "trends": {
            name: {
                "time": [
                    f"{datetime.fromtimestamp(each.start_unix_s):%F %H:%M}" for each in points
                ],
                "value": _numbers([each.value for each in points], _TREND_DECIMALS),
                "unusual": [bool(each.usual.verdict(each.value)) for each in points],
                "address": [addresses[each.session] for each in points],
                **_usual([each.usual for each in points]),
            }
            for name, points in history.trends.items()
        },
    }


def _usual(ranges: Sequence[Range]) -> dict[str, list[float | None]]:
    return {
        "low": _numbers([each.low for each in ranges], _TREND_DECIMALS),
        "high": _numbers([each.high for each in ranges], _TREND_DECIMALS),
    }
