"""A listed session's strides, with each foot's logs on one clock, and its digest for a history."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace

from stridepod._analysis.both_feet import Alignment, span_unix_s
from stridepod._analysis.history import DIGEST_VERSION, Digest, digest_of
from stridepod._analysis.joining import join_results
from stridepod._analysis.rescale import rescale_feet
from stridepod._analysis.session import Details, Session, session_of
from stridepod._analysis.timeline import TOUCHING_S
from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._model.errors import StridepodError
from stridepod._model.progress import Progress, no_progress
from stridepod._model.result import Result
from stridepod._model.text import printable
from stridepod._model.warnings import Code, without
from stridepod._sessions.grouping import Group
from stridepod._sessions.index import Cache, Stamped
from stridepod._sessions.listing import SessionRecord, by_foot
from stridepod._sessions.placing import Log
from stridepod._sessions.rep_marks import rep_marks
from stridepod._sessions.scanning import without_date_note

# Undated logs are joined as if they were run at this time, and then lose the date again.
_STAND_IN_UNIX_S = 1e9
_TRIAL_CLOCK_ERROR_S = 0.5  # a sprinter's stride: more shifts a trial by whole strides


def load_session(
    record: SessionRecord,
    options: Options | None = None,
    *,
    split_m: float | None = None,
    same_clock: bool = False,
) -> Session:
    options = options or Options()
    feet = [_load_foot(record, logs, options) for logs in by_foot(record.logs)]
    if record.one_clock and len(feet) == 2:
        same_clock, feet = True, _on_one_clock(record, *feet)
    details = Details(
        id=record.id,
        athlete=record.label,
        title=record.title,
        shoes=record.shoes,
        notes=record.notes,
        trials=record.trials,
        rep_marks=rep_marks(record, feet[0]),
    )
    if options.distance_m is not None:
        feet = rescale_feet(feet, options.distance_m, options.between_s, same_clock=same_clock)
    return session_of(feet, same_clock=same_clock, split_m=split_m, details=details)


def trial_clock_warning(result: Result) -> str | None:
    """Marks are on the phone's clock, but a log may take its date from a computer's."""
    if (result.clock_error_s or 0) <= _TRIAL_CLOCK_ERROR_S:
        return None
    return Code.TIME_ASSUMED.says(
        f"the marked trials may be up to {result.clock_error_s:.1f} s off their strides: the "
        "node's clock was set long before, or by a phone and a computer that disagree"
    )


def _on_one_clock(record: SessionRecord, left: Result, right: Result) -> list[Result]:
    """Files that state the time of day each count from their own first sample."""
    if all(log.timed_by_node for log in record.logs) and left.start_unix_s and right.start_unix_s:
        shift = Alignment(basis="the date", offset_s=right.start_unix_s - left.start_unix_s)
        right = replace(right, table=shift.apply(right.table))
    return [left, replace(right, start_unix_s=left.start_unix_s)]


def _load_foot(record: SessionRecord, logs: Group, options: Options) -> Result:
    # A known distance is that of the whole session, not of each log.
    of_one_log = replace(options, distance_m=None, between_s=None)
    results: list[Result] = []
    for log in logs:
        results.append(_load_log(record, log, of_one_log, results[-1] if results else None))
    result = join_results(results)
    if not logs[0].dated:
        result = replace(result, start_unix_s=None)
    for warning in (text for log in record.logs for text in log.warnings):
        result = result.warned(warning)
    if record.trials and (doubt := trial_clock_warning(result)):
        result = result.warned(doubt)
    return replace(result, name=record.id)


def _load_log(record: SessionRecord, log: Log, options: Options, before: Result | None) -> Result:
    """With the foot and the time that the session gives it."""
    path = record.folder / log.facts.file
    result = measure_file(path, options)[0]
    result = replace(result, foot=log.foot or result.foot)
    if log.copied_open:
        result = replace(result, warnings=tuple(without(Code.CUT_OFF, result.warnings)))
        result = result.noted("the node was still recording: a download fetches any later strides")
    before_ends_s = span[1] if before and (span := span_unix_s(before)) else -math.inf
    if log.timed_by_node and log.start_s >= before_ends_s - TOUCHING_S:
        return result
    if not len(result.table):
        raise StridepodError(printable(f"{path} has no strides when it is measured this way"))
    first_unix_s = log.start_s if log.dated else _STAND_IN_UNIX_S + log.start_s
    # A date that was entered to the second, or set by another computer, may fall just inside the
    # log before.
    first_unix_s = max(first_unix_s, before_ends_s)
    return replace(
        result,
        start_unix_s=first_unix_s - result.clock_scale * float(result.table["start_s"][0]),
        clock_error_s=None,
        warnings=tuple(without_date_note(result.warnings)) if log.dated else result.warnings,
    )


def digests_of(records: Sequence[SessionRecord], progress: Progress = no_progress) -> list[Digest]:
    """The digests of sessions of one folder, as their nodes measured them."""
    if not records:
        return []
    cache = Cache(records[0].folder, "digests", DIGEST_VERSION)
    cached = cache.read()
    fresh: dict[str, Stamped] = {}
    digests = []
    try:
        for done, record in enumerate(records):
            key, stamp = record.key, _stamp(record)
            if key in cached and cached[key][0] == stamp:
                digests.append(Digest.from_dict(cached[key][1]))
                continue
            progress("reading sessions", done, len(records))
            digests.append(digest_of(load_session(record)))
            fresh[key] = stamp, digests[-1].to_dict()
    finally:
        cache.write(fresh)
    return digests


def _stamp(record: SessionRecord) -> str:
    """Changes with anything that goes into a digest."""
    logs = [(log.facts, log.foot, log.start_s) for log in record.logs]
    entered = record.id, record.title, record.shoes, record.one_clock, record.stretches
    return hashlib.sha256(ascii((entered, logs)).encode()).hexdigest()
