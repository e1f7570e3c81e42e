"""What a reader must be told beside the figures, in a report and in the app alike."""

import itertools
import math
from collections.abc import Sequence

from stridepod._analysis.history import History
from stridepod._analysis.session import Session
from stridepod._model.text import counted, local_time, pace, per_long, rough_distance
from stridepod._output import tables

TRIALS = (
    "Time is that between the phone's marks. A trial has the strides whose middle lies between "
    "them, so its distance can be off by a stride, besides the ± and the coach's reaction time."
)


def session_warnings(session: Session) -> list[str]:
    warnings = by_foot([side.warnings for side in session.sides])
    return list(dict.fromkeys([*warnings, *(session.feet.warnings if session.feet else ())]))


def by_foot(remarks: Sequence[Sequence[str]]) -> list[str]:
    """Each foot's remarks once, and with its foot if it is about only one of two."""
    left, right = remarks[0], remarks[-1]
    return [
        *(remark for remark in left if remark in right),
        *(f"left foot: {remark}" for remark in left if remark not in right),
        *(f"right foot: {remark}" for remark in right if remark not in left),
    ]


def fatigue_caption(session: Session) -> str:
    """Empty if neither foot's early and late running could be compared."""
    compared = (side.summary.fatigue for side in (session.lead, *session.sides))
    if (fatigue := next(filter(None, compared), None)) is None:
        return ""
    return (
        "The first third of the steady running against the last, at matched speeds: "
        f"{fatigue.matched_strides} strides of each, at {pace(fatigue.speed_mps)} {per_long()} "
        "on average. A change may be fatigue, but warming up, a gentle slope or a loosening "
        "sensor makes one too."
    )


def feet_caption(session: Session) -> str:
    if (feet := session.feet) is None:
        return ""
    left, right = (tables.distance_text(side.summary.total) for side in session.sides)
    words = (
        "Asymmetry is left less right at the same speed, over their mean. Its ± is from the "
        "scatter between strides, and leaves out any difference in how the sensors sit. "
        f"The left foot measured {left}, and the right {right}."
    )
    if feet.alignment:
        clock = "; ".join([feet.clock_note, *tables.clock_error_notes(feet)])
        words += f" A step belongs to the foot that lands. Clock: {clock}."
    return words


def day_text(unix_s: float | None) -> str:
    day = local_time(unix_s or 0)
    return f"{day.day} {day:%b %Y}"


def history_warnings(history: History) -> list[str]:
    warnings = []
    if history.undated:
        warnings.append(
            f"left out for want of a date: {counted(history.undated, 'session')}; "
            "dates can be entered in the app, or with the sessions command"
        )
    cores = [session for session in history.sessions if session.core]
    changes = (later for earlier, later in itertools.pairwise(cores) if earlier.core != later.core)
    if change := next(changes, None):
        warnings.append(
            f"the version of the core changed on {day_text(change.start_unix_s)}, which alone can "
            "shift lengths and contact times"
        )
    if missing_m := math.fsum(week.missing_m for week in history.weeks):
        warnings.append(
            f"about {rough_distance(missing_m)} in all may be missing from these "
            "distances, for strides that were lost or have no length"
        )
    return warnings
