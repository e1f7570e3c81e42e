"""Reps as rows of text, and what must be said beside them. They are in m and m/s in any units."""

import math
from collections.abc import Sequence

from stridepod._analysis.reps import Rep
from stridepod._analysis.session import Session
from stridepod._model.text import MISSING, clock, number
from stridepod._output.tables import TextTable

ASSUMED = (
    "From a stand, time runs from the first movement, 0.2 s before the first toe-off, and distance "
    "from where the front foot stood: the other is taken to have stood beside it, or 0.3 m behind "
    "in a driving start. A flying start is where the speed picks up. ± is one standard "
    "uncertainty. A step's length is half its stride. These times have been checked only in "
    "simulation."
)
FIT = (
    "The fit is speed = limit × (1 − exp(−t / τ)) after a short delay, so the acceleration starts "  # noqa: RUF001
    "at limit / τ."
)
# Each measure of a rep that is drawn against distance: its title, and how many make a stored unit.
AGAINST_DISTANCE = {
    "speed_mps": ("Speed (m/s)", 1),
    "step_length_m": ("Step length (m)", 1),
    "step_rate_hz": ("Step rate (1/s)", 1),
    "contact_time_s": ("Contact (ms)", 1000),
    "flight_time_s": ("Flight (ms)", 1000),
}
FIT_HEADER = ("Limit m/s", "τ s", "Acceleration m/s²")
_MINUTE_S = 60


def time_text(time_s: float, sd_s: float = math.nan) -> str:
    """Such as `4.52 ± 0.07`, or from a minute on `1:12.4 ± 1.1`."""
    decimals = 1 if time_s >= _MINUTE_S else 2
    text = clock(time_s, 1) if time_s >= _MINUTE_S else number(time_s, 2)
    return text if math.isnan(sd_s) else f"{text} ± {sd_s:.{decimals}f}"


def _mark_text(distance_m: float) -> str:
    return f"{round(distance_m, 1):g}"


def rep_table(session: Session) -> TextTable:
    """A row for each rep: its whole distance, and its time at the last mark that it reached."""
    header = ["Rep", "Start", "Distance m", "Mark m", "Time s", "Top m/s", "Reached m"]
    fitted = any(rep.acceleration for rep in session.reps)
    rows = []
    for rep in session.reps:
        last = rep.splits[-1]
        row = [
            rep.name,
            rep.start,
            f"{_mark_text(rep.known_m)} known" if rep.known_m else number(rep.distance_m),
            _mark_text(last.distance_m),
            time_text(last.time_s, last.time_sd_s),
            number(rep.top_speed_mps, 2),
            number(rep.top_speed_at_m),
        ]
        rows.append(row + fit_cells(rep) if fitted else row)
    return TextTable([*header, *FIT_HEADER] if fitted else header, rows)


def fit_cells(rep: Rep) -> list[str]:
    if (fit := rep.acceleration) is None:
        return [MISSING] * 3
    return [
        number(fit.max_speed_mps, 2),
        number(fit.time_constant_s, 2),
        number(fit.initial_mps2, 1),
    ]


def rep_split_table(session: Session) -> TextTable:
    """A row for each mark of each rep."""
    header = ("Rep", "Mark m", "Time s", "Split s", "Speed m/s")
    rows = [
        [
            "" if index else rep.name,
            _mark_text(split.distance_m),
            time_text(split.time_s, split.time_sd_s),
            time_text(split.split_s),
            number(split.speed_mps, 2),
            number(split.step_length_m, 2),
            number(split.step_rate_hz, 2),
            number(1000 * split.contact_time_s),
            number(1000 * split.flight_time_s),
        ]
        for rep in session.reps
        for index, split in enumerate(rep.splits)
    ]
    return TextTable((*header, "Step m", "Rate 1/s", "Contact ms", "Flight ms"), rows)


def rep_doubts(reps: Sequence[Rep]) -> list[str]:
    return [f"{rep.name}: {'; '.join(rep.notes)}" for rep in reps if rep.notes]


def rep_caption(reps: Sequence[Rep]) -> str:
    return f"{ASSUMED} {FIT}" if any(rep.acceleration for rep in reps) else ASSUMED
