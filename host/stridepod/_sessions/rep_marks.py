"""Stretches that users have marked as a rep, or as none.

Each is kept with the log in which it begins, in seconds from that log's first stride. So it stays
on its strides when the session is dated anew, split, joined or given its other foot.
"""

from datetime import UTC, datetime

from stridepod._analysis.session import Session
from stridepod._model.errors import UsageError
from stridepod._model.marked_trial import RepMark
from stridepod._model.result import Result
from stridepod._sessions.listing import SessionRecord, by_foot
from stridepod._sessions.notebook import editing_notebook

_LONGEST_REP_M = 1_000_000
_SHORTEST_S, _LONGEST_S = 0.1, 1e6
_DECIMALS = 3


def rep_marks(record: SessionRecord, first_foot: Result) -> tuple[RepMark, ...]:
    """On the clock of the session's first foot, in the order in which they were made."""
    if not record.stretches:
        return ()
    origin_s = by_foot(record.logs)[0][0].start_s
    first_s, scale = float(first_foot.table["start_s"][0]), first_foot.clock_scale
    marked = [
        (log, each) for log in record.logs for each in record.stretches.get(log.entry_key, ())
    ]
    return tuple(
        RepMark(
            first_s + (log.start_s - origin_s + each["from_s"]) / scale,
            first_s + (log.start_s - origin_s + each["to_s"]) / scale,
            each["rep"],
            each.get("distance_m"),
        )
        for log, each in sorted(marked, key=lambda pair: str(pair[1].get("made")))
    )


def mark_stretch(record: SessionRecord, session: Session, mark: RepMark) -> None:
    """Enter a mark on the clock of the session's first foot. It outranks those that it overlaps."""
    result = session.sides[0].result
    table = result.table
    if mark.distance_m is not None and not 0 < mark.distance_m < _LONGEST_REP_M:
        raise UsageError("a known distance must be a number of metres above 0")
    middles = (table["start_s"] + table["end_s"]) / 2
    inside = (mark.start_s <= middles) & (middles <= mark.end_s)
    if not (_SHORTEST_S <= mark.end_s - mark.start_s <= _LONGEST_S and inside.any()):
        raise UsageError("that stretch has no stride: choose another")
    logs = by_foot(record.logs)[0]
    from_s, to_s = (
        logs[0].start_s + result.clock_scale * (time_s - float(table["start_s"][0]))
        for time_s in mark[:2]
    )
    log = next((each for each in logs if each.end_s > from_s), logs[-1])
    stretch = {
        "from_s": round(from_s - log.start_s, _DECIMALS),
        "to_s": round(to_s - log.start_s, _DECIMALS),
        "rep": mark.is_rep,
        "distance_m": mark.distance_m,
        "made": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%fZ}",
    }
    with editing_notebook(record.folder) as notebook:
        earlier = notebook.of_log(log.entry_key).get("stretches", [])
        notebook.enter(log.entry_key, file=log.facts.file, stretches=[*earlier, stretch])


def unmark_stretch(record: SessionRecord, made: str) -> None:
    """Take back the mark that was made at that time."""
    with editing_notebook(record.folder) as notebook:
        for key in record.stretches:
            marked = notebook.of_log(key).get("stretches", [])
            notebook.enter(
                key, stretches=[each for each in marked if str(each.get("made")) != made]
            )
