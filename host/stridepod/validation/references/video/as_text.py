"""Footfalls as the terminal shows them."""

from stridepod.analysis.formats import MISSING, number
from stridepod.text import aligned, printable
from stridepod.validation.references.video.steps import Footfalls


def footfalls_text(footfalls: Footfalls) -> str:
    columns = (footfalls.sides, footfalls.time_s, footfalls.position_m, footfalls.step_length_m)
    rows = [
        [str(row), side or MISSING, *(number(value, 3) for value in values)]
        for row, (side, *values) in enumerate(zip(*columns, strict=True), 1)
    ]
    table = aligned(["footfall", "side", "time s", "position m", "step m"], rows)
    return "\n".join(map(printable, [*(f"note: {note}" for note in footfalls.notes), "", *table]))
