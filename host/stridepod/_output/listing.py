"""Sessions as the terminal shows them."""

from collections.abc import Sequence

from stridepod._model.dates import short_date
from stridepod._model.text import MISSING, aligned, clock, distance, pace, per_long, printable
from stridepod._sessions.facts import short_node_id
from stridepod._sessions.listing import SessionRecord
from stridepod._sessions.notebook import Assignment


def distance_text(metres: float) -> str:
    return " ".join(distance(metres))


def feet_text(record: SessionRecord) -> str:
    return "both" if len(record.feet) == 2 else "".join(record.feet) or MISSING


def listing(records: Sequence[SessionRecord]) -> str:
    header = (
        "Session",
        "Athlete",
        "Start",
        "Feet",
        "Logs",
        "Distance",
        "Moving",
        f"Pace {per_long()}",
    )
    rows = [
        [
            record.id,
            printable(record.label),
            short_date(record.start_unix_s),
            feet_text(record),
            str(len(record.logs)),
            distance_text(record.distance_m),
            clock(record.moving_s),
            pace(record.speed_mps),
        ]
        for record in records
    ]
    lines = aligned(header, rows, left=4)
    titles = ["Title" if any(record.title for record in records) else ""]
    titles += [printable(record.title) for record in records]
    return "\n".join(f"{line}  {title}".rstrip() for line, title in zip(lines, titles, strict=True))


def details(record: SessionRecord) -> str:
    moving, elapsed = clock(record.moving_s), clock(record.elapsed_s)
    facts = [
        ("athlete", record.label),
        ("start", short_date(record.start_unix_s)),
        ("distance", f"{distance_text(record.distance_m)} in {record.strides} strides"),
        ("time", f"{moving} moving, {elapsed} elapsed"),
        ("hidden", "yes" if record.hidden else ""),
        ("title", record.title),
        ("shoes", record.shoes),
        *(("notes", line) for line in record.notes.expandtabs(1).splitlines()),
        ("watch", str(record.watch or "")),
        *(("warning", warning) for warning in record.all_warnings),
    ]
    logs = [
        [
            printable(log.facts.file),
            short_node_id(log.facts.node) or MISSING,
            log.foot or MISSING,
            clock(log.start_s - record.logs[0].start_s),
            clock(log.facts.elapsed_s),
            distance_text(log.facts.distance_m),
        ]
        for log in record.logs
    ]
    lines = [f"{label:<9} {printable(text)}" for label, text in facts if text]
    lines += ["", *aligned(("Log", "Node", "Foot", "From", "Length", "Distance"), logs, left=3)]
    return "\n".join([record.id, *(f"  {line}".rstrip() for line in lines)])


def assignment_text(assignment: Assignment) -> str:
    foot = f", {assignment.foot} foot" if assignment.foot else ""
    when = f"from {short_date(assignment.from_unix_s)}" if assignment.from_unix_s else "in all logs"
    return printable(f"node {short_node_id(assignment.node)}: {assignment.athlete}{foot}, {when}")
