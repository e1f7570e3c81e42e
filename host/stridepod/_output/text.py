"""Results and summaries as the terminal shows them."""

from stridepod._analysis.both_feet import Feet
from stridepod._analysis.summary import Summary, summary_of, summary_warnings
from stridepod._model.columns import shown_as
from stridepod._model.errors import UsageError
from stridepod._model.result import Result
from stridepod._model.settings import Method
from stridepod._model.text import (
    MISSING,
    aligned,
    clock,
    counted,
    number,
    pace,
    per_long,
    percent,
    printable,
    with_unit,
)
from stridepod._output import tables

_MOST_ROWS = 50  # about a screen


def summary_text(summary: Summary) -> str:
    """Indented lines, to go under the name of the file."""
    if not summary.total.strides:
        return "  no strides"
    lines = [f"{label:<12} {value}" for label, value in _totals(summary).items()]
    lines += [f"{'note':<13}{warning}" for warning in summary_warnings(summary)]
    for make in (tables.gait_table, tables.bout_table, tables.effort_table, tables.split_table):
        lines += table_lines(make(summary))
    return _indented(lines)


def feet_text(feet: Feet) -> str:
    """Indented lines, to go under a heading for both feet."""
    remarks = [feet.clock_note, *tables.clock_error_notes(feet), *feet.warnings]
    if (flight := number(1000 * feet.mean_flight_time_s)) != MISSING:
        remarks.append(f"mean flight time {flight} ms")
    return _indented([*remarks, *table_lines(tables.feet_table(feet))])


def _totals(summary: Summary) -> dict[str, str]:
    total = summary.total
    gait = f" ({tables.GAIT_NAMES[total.gait]})" if summary.mixes_gaits else ""
    strikes = [f"{name} {percent(share)} %" for name, share in total.strike_shares.items() if share]
    time_varies, length_varies = (
        with_unit(number(100 * share, 1), "%")
        for share in (total.stride_time_variability, total.length_variability)
    )
    lines = {
        "strides": f"{total.strides} in {counted(len(summary.bouts), 'bout')}, "
        f"{percent(total.flagged_share)} % flagged",
        "distance": tables.distance_text(total),
        "time": f"{clock(total.time_s, 1)} moving, {clock(total.end_s - total.start_s, 1)} elapsed",
        "pace": with_unit(pace(total.speed_mps), f"{per_long()}, {number(total.speed_mps, 2)} m/s"),
        "cadence": with_unit(number(total.cadence_spm), "steps/min" + gait),
        "stride": with_unit(number(total.length_m, 2), "m" + gait),
        "contact time": with_unit(number(1000 * total.contact_time_s), "ms" + gait),
        "foot strike": with_unit(", ".join(strikes) or MISSING, gait.strip()),
        "variability": f"stride time {time_varies}, length {length_varies}{gait}",
    }
    for name, mean in total.means.items():
        label, unit, scale, decimals = shown_as(name)
        if (value := number(scale * mean, decimals)) != MISSING:
            lines[label.lower()] = f"{value} {unit}{gait}"
    if summary.height and summary.height.slopes:
        lines["climb"] = tables.height_text(summary.height)
    return lines


def table_lines(table: tables.TextTable) -> list[str]:
    """Aligned columns after a blank line. A heading's unit goes on a line of its own."""
    if not table.rows:
        return []
    names, _, units = zip(*(heading.partition(" ") for heading in table.header), strict=True)
    lines = aligned(names, [*([units] if any(units) else []), *table.rows[:_MOST_ROWS]])
    if (more := len(table.rows) - _MOST_ROWS) > 0:
        lines.append(f"and {more} more, which `stridepod report` and `stridepod export` give")
    return ["", *lines]


def _indented(lines: list[str]) -> str:
    return "\n".join(f"  {line}".rstrip() for line in lines)


def describe(result: Result) -> str:
    title = result.name + (f" ({result.foot} foot)" if result.foot else "")
    remarks = [*_made_by(result), *(f"note: {note}" for note in result.notes)]
    lines = [printable(title), summary_text(summary_of(result))]
    return "\n".join([*lines, *(f"  {printable(remark)}" for remark in remarks)])


def _made_by(result: Result) -> list[str]:
    made = result.provenance
    if "stridepod" not in made:
        return []
    try:
        method = Method().with_settings(made["method"]).describe()
    except (KeyError, AttributeError, TypeError, UsageError):  # lost, or of a newer version
        method = "unknown"
    return [f"made by stridepod {made['stridepod']}, engine {made.get('engine')}, method {method}"]
