"""Several logs of one foot as one result, as when a long rest or a restart has split a workout."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stridepod._analysis.both_feet import Alignment
from stridepod._analysis.timeline import TOUCHING_S, speeds
from stridepod._model.errors import StridepodError
from stridepod._model.result import Result
from stridepod._model.strides import COLUMNS, StrideTable
from stridepod._model.text import clock
from stridepod._model.warnings import Code, code_of

_PACE_STRIDES = 10  # the last of a log that was cut off, which give the pace at that moment


def join_results(results: Sequence[Result]) -> Result:
    """Dated results that follow each other, given in any order, on the clock of the earliest."""
    filled = [result for result in results if len(result.table)]
    if len(filled) < 2:
        return (filled or results)[0]
    logs = sorted(filled, key=_first_stride_unix_s)
    if len({log.foot for log in logs} - {None}) > 1:
        raise StridepodError("logs of a left and a right foot cannot be joined into one foot's")
    tables = [_onto_clock_of(logs[0], log) for log in logs]
    warnings = [warning for log in logs for warning in log.warnings]
    for (earlier, before), (later, after) in itertools.pairwise(zip(logs, tables, strict=True)):
        between_s = after["start_s"][0] - before["end_s"][-1]
        if between_s < -TOUCHING_S:
            raise StridepodError(
                f"{earlier.name} and {later.name} overlap in time, so they are not one foot's: "
                "check their dates, or take each by itself"
            )
        warnings += _unrecorded(earlier, between_s)
    if any(_made_by(log) != _made_by(logs[0]) for log in logs):
        warnings.append(
            Code.MIXED_METHODS.says(
                "the logs differ in core version or settings; those of the first are shown"
            )
        )
    errors = [log.clock_error_s for log in logs if log.clock_error_s is not None]
    notes = [note for log in logs for note in log.notes]
    return replace(
        logs[0],
        table=_end_to_end(tables),
        provenance=_provenance(logs),
        notes=(*dict.fromkeys(notes), f"joined from {len(logs)} successive logs"),
        warnings=tuple(dict.fromkeys(warnings)),
        clock_error_s=max(errors) if len(errors) == len(logs) else None,
    )


def _start_unix_s(result: Result) -> float:
    if result.start_unix_s is None:
        raise StridepodError(
            f"{result.name} has no date, so it cannot be placed among other logs: "
            "date it with `stridepod sessions`"
        )
    return result.start_unix_s


def _first_stride_unix_s(result: Result) -> float:
    return _start_unix_s(result) + result.clock_scale * float(result.table["start_s"][0])


def _onto_clock_of(first: Result, log: Result) -> StrideTable:
    return Alignment(
        basis="the date",
        offset_s=(_start_unix_s(log) - _start_unix_s(first)) / first.clock_scale,
        scale=log.clock_scale / first.clock_scale,
    ).apply(log.table)


def _end_to_end(tables: list[StrideTable]) -> StrideTable:
    """Strides are numbered on from the last log's, so a skip still shows a lost record."""
    columns = {name: np.concatenate([table[name] for table in tables]) for name in COLUMNS}
    earlier = np.cumsum([0, *(table["stride"][-1] for table in tables[:-1])])
    columns["stride"] += np.repeat(earlier, [len(table) for table in tables])
    return StrideTable(columns)


def _unrecorded(earlier: Result, between_s: float) -> list[str]:
    """A warning if the athlete may have gone on while the node was off."""
    last_speeds = speeds(earlier.table)[-_PACE_STRIDES:]
    was_cut_off = Code.CUT_OFF in map(code_of, earlier.warnings)
    if not was_cut_off or np.isnan(last_speeds).all():
        return []
    return [
        Code.STRIDES_MISSING.says(
            f"nothing was recorded for {clock(between_s)} after a log was cut off: at the pace "
            f"before it, up to {between_s * np.nanmedian(last_speeds):.0f} m may be missing"
        )
    ]


def _made_by(result: Result) -> tuple[Any, Any]:
    return result.provenance.get("core"), result.provenance.get("method")


def _provenance(logs: list[Result]) -> dict[str, Any]:
    """The first log's, less a known distance, which was that of one log alone."""
    made = {key: value for key, value in logs[0].provenance.items() if key != "trial"}
    made["source"] = [log.provenance.get("source", log.name) for log in logs]
    nodes = [node for log in logs if isinstance(node := log.provenance.get("node"), dict)]
    if nodes:
        lost = [node.get("lost_strides") for node in nodes]
        made["node"] = nodes[0] | {
            "log": [node.get("log") for node in nodes],
            "calibrated": all(node.get("calibrated") is True for node in nodes),
            "lost_strides": sum(count for count in lost if isinstance(count, int)),
        }
    return made
