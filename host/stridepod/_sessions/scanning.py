"""Reads the facts of a log or a stride table from its file."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from stridepod._analysis.stats import main_gait, mean
from stridepod._analysis.timeline import check_table, durations, speeds
from stridepod._analysis.uncertainty import ErrorBudget
from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._model.dates import is_date
from stridepod._model.errors import StridepodError
from stridepod._model.files import read_bounded
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._model.text import file_safe, printable
from stridepod._model.warnings import Code, code_of, without
from stridepod._node import layout
from stridepod._node.logs.download import table_path
from stridepod._node.logs.entries import STRIDE, split_entries
from stridepod._node.logs.logfile import MAX_LOG_BYTES, NodeLog, parse_log
from stridepod._sessions.facts import TABLE_SUFFIX, LogFacts, short_node_id

# A runner who stops takes a last stride far slower than those before it; at a steady pace,
# strides differ by a few percent.
_STEADY_SHARE = 0.85
_RECENT_STRIDES = 10
_STRIDES_WHILE_CONNECTING = 5  # between setting a node's clock and fetching its log
_HASH_DIGITS = 8
_IDENTIFYING = (layout.CHUNK_HEADER, layout.CHUNK_CLOCK, layout.CHUNK_MARK, STRIDE)


def scan_files(job: tuple[Path, list[str]]) -> list[LogFacts | str]:
    """For each file of a folder, its facts or why it cannot be read."""
    folder, files = job
    outcomes: list[LogFacts | str] = []
    for file in files:
        scan = _scan_table if file.lower().endswith(TABLE_SUFFIX) else _scan_log
        try:
            outcomes.append(scan(folder / file, file))
        except StridepodError as error:
            named = str(folder / file) in str(error)
            outcomes.append(printable(str(error) if named else f"{folder / file}: {error}"))
    return outcomes


def without_date_note(warnings: Iterable[str]) -> list[str]:
    return without(Code.NO_DATE, warnings)


def _scan_log(path: Path, file: str) -> LogFacts:
    data = read_bounded(path, MAX_LOG_BYTES)
    log = parse_log(data)
    table = log.table()
    first_s = float(table["start_s"][0]) if len(table) else 0.0
    lost = {"lost_strides": log.lost_records + log.first_stride_missing}
    made_by_node = {"engine": "node", "node": lost}
    node = file_safe(short_node_id(log.node_id)) or "unknown"
    return LogFacts(
        id=f"{node}-{log.number:04}-{_opening_hash(data)}",
        file=file,
        is_table=False,
        node=log.node_id,
        node_name=log.node_name,
        number=log.number,
        foot=log.foot,
        recording="",
        start_unix_s=log.anchor.start_unix_s + log.anchor.scale * first_s if log.anchor else None,
        **_totals(Result(table=table, provenance=made_by_node)),
        boot=log.boot,
        uptime_s=None if log.uptime_s is None else log.uptime_s + first_s,
        closed=log.ended is not None,
        cut_mid_run=log.ended in (None, layout.END_FAULT) and _ends_at_pace(table),
        warnings=[*without_date_note(log.notes), *_fuller_table(path, log)],
        contact_at_end=log.ended is None and _has_contact_at_end(data),
    )


def _has_contact_at_end(data: bytes) -> bool:
    """Each connection sets the node's clock, which it notes in an open log."""
    kinds = [kind for kind, _ in split_entries(data) if kind in (STRIDE, layout.CHUNK_CLOCK)]
    after_a_stride = kinds[kinds.index(STRIDE) :] if STRIDE in kinds else []
    return layout.CHUNK_CLOCK in after_a_stride[-1 - _STRIDES_WHILE_CONNECTING :]


def _fuller_table(path: Path, log: NodeLog) -> list[str]:
    """A log that was cut off or damaged after its download may have a whole table beside it."""
    if log.ended is not None and not log.lost_records:
        return []
    table = table_path(path)
    try:
        rows = len(read_bounded(table, MAX_LOG_BYTES).splitlines()) - 1 if table.is_file() else 0
    except StridepodError:
        return []
    if rows <= len(log.stride_numbers):
        return []
    return [
        Code.DAMAGED.says(
            f"it has {len(log.stride_numbers)} strides, and {table.name} beside it {rows}: copy "
            "the log again, or move it out of the folder so that the table is used"
        )
    ]


def _opening_hash(data: bytes) -> str:
    """Of the entries up to the first stride, which every copy of a log shares and no other log."""
    opening = hashlib.sha256()
    for kind, payload in split_entries(data):
        if kind in _IDENTIFYING:
            opening.update(payload)
        if kind == STRIDE:
            break
    return opening.hexdigest()[:_HASH_DIGITS]


def _scan_table(path: Path, file: str) -> LogFacts:
    result, *others = measure_file(path, Options())
    if others or result.recording:
        raise StridepodError("it holds signals, not strides: measure it with `stridepod analyze`")
    table = result.table
    check_table(table)
    node = result.provenance.get("node")
    node = node if isinstance(node, dict) else {}
    number = node.get("log")
    if isinstance(number, list) and number:  # a session's logs, joined and written out
        number = number[0]
    start_unix_s = result.start_unix_s
    if start_unix_s is not None and len(table):
        start_unix_s += result.clock_scale * float(table["start_s"][0])
    if start_unix_s is not None and not is_date(start_unix_s):
        start_unix_s = None
    # `analyze` writes NAME.left and NAME.right for one file with both feet.
    stem, _, foot = file[: -len(TABLE_SUFFIX)].rpartition(".")
    from_one_file = foot == result.foot and not node and _source_is(result.provenance, stem)
    origin = f"{node.get('name')} {result.foot} {start_unix_s}"
    identity = origin.encode(errors="replace") + table["end_s"].round(3).tobytes()
    return LogFacts(
        id=f"table-{hashlib.sha256(identity).hexdigest()[:_HASH_DIGITS]}",
        file=file,
        is_table=True,
        node=printable(str(node.get("id", ""))),
        node_name=printable(str(node.get("name", ""))),
        number=number if isinstance(number, int) else 0,
        foot=result.foot,
        recording=stem if from_one_file else "",
        start_unix_s=start_unix_s,
        **_totals(result),
        boot="",
        uptime_s=None,
        closed=True,
        cut_mid_run=False,
        warnings=[
            code_of(text).says(printable(text)) for text in without_date_note(result.warnings)
        ],
    )


def _source_is(provenance: dict[str, Any], stem: str) -> bool:
    """False for `run.left.csv`, a file of one foot whose table is named like half of a pair."""
    source = Path(str(provenance.get("source", ""))).stem
    return bool(source) and not source.startswith(f"{stem.rpartition('/')[2]}.")


def _totals(result: Result) -> dict[str, Any]:
    table, budget = result.table, ErrorBudget.of(result)
    lengths = table["length_m"]
    return {
        "elapsed_s": float(table["end_s"][-1] - table["start_s"][0]) if len(table) else 0.0,
        "moving_s": float(durations(table).sum()),
        "distance_m": float(np.nansum(lengths)),
        "strides": len(table),
        "measured_strides": int(np.count_nonzero(~np.isnan(lengths))),
        "measured_s": float(durations(table)[~np.isnan(lengths)].sum()),
        "distance_sd_m": budget.distance_sd_m(slice(None)),
        "missing_m": float(budget.missing_m.sum()),
        "length_m": mean(lengths[table["gait"] == main_gait(table)]),
    }


def _ends_at_pace(table: StrideTable) -> bool:
    recent = speeds(table)[-_RECENT_STRIDES:]
    recent = recent[np.isfinite(recent)]
    return len(recent) > 1 and bool(recent[-1] >= _STEADY_SHARE * np.median(recent))
