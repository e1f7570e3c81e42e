"""A validation as the terminal shows it, and as JSON."""

import json
import textwrap
from dataclasses import asdict

from stridepod import __version__
from stridepod._lab.validation.agreement import PARAMETERS, Agreement
from stridepod._lab.validation.outcome import Outcome
from stridepod._model.result import settings_of, version_of
from stridepod._model.text import MISSING, number, printable
from stridepod._output.export.rows import Row, plain
from stridepod._output.tables import TextTable
from stridepod._output.text import table_lines


def error_table(outcome: Outcome) -> TextTable:
    rows = [
        [
            parameter_name(column),
            str(figures.n),
            *in_units(column, figures.reference_mean, figures.me, figures.mae, figures.rmse),
            *(number(pct, 2) for pct in (figures.me_pct, figures.mae_pct, figures.rmse_pct)),
        ]
        for column, figures in outcome.agreements.items()
    ]
    return TextTable(
        ["Parameter", "n", "Reference", "ME", "MAE", "RMSE", "ME %", "MAE %", "RMSE %"], rows
    )


def spread_table(outcome: Outcome) -> TextTable:
    rows = [
        [
            parameter_name(column),
            *in_units(column, figures.median_error, figures.iqr),
            span(*in_units(column, figures.lower_limit, figures.upper_limit)),
            number(figures.icc, 2),
            icc_interval(figures),
        ]
        for column, figures in outcome.agreements.items()
    ]
    return TextTable(
        ["Parameter", "Median", "IQR", "Limits 95 %", "ICC(2,1)", "Interval 95 %"], rows
    )


def clock_line(outcome: Outcome) -> str:
    if not (outcome.offset_s or outcome.offset_found):
        return "taken to be the same"
    how = "found" if outcome.offset_found else "given"
    return f"{outcome.offset_s:+.4f} s added to the reference's ({how})"


def zero_velocity_lines(outcome: Outcome) -> list[str]:
    if number(outcome.instants_at_rest_pct) == MISSING:
        return []
    lines = [f"{number(outcome.instants_at_rest_pct, 1)} % of instants are in a reference rest"]
    if common := outcome.overlap:
        lines.append(
            f"overlap is {number(common.of_measured_pct, 1)} % of the detected intervals, "
            f"and {number(common.of_reference_pct, 1)} % of the reference's"
        )
    return lines


def parameter_name(column: str) -> str:
    return f"{PARAMETERS[column].label}, {PARAMETERS[column].unit}"


def in_units(column: str, *values: float) -> list[str]:
    return [number(value * PARAMETERS[column].per_column_unit, 1) for value in values]


def icc_interval(figures: Agreement) -> str:
    return span(number(figures.icc_low, 2), number(figures.icc_high, 2))


def span(low: str, high: str) -> str:
    return MISSING if MISSING in (low, high) else f"{low} to {high}"


def counts_line(counts: dict[str, int]) -> str:
    line = "{matched} matched, {missed} missed, {extra} extra; {outside} outside the reference"
    return line.format_map(counts)


def fact_lines(facts: list[tuple[str, str]]) -> list[str]:
    return [
        line
        for label, text in facts
        for line in textwrap.wrap(f"{label:<15}{text}", 98, subsequent_indent=" " * 15)
    ]


def to_text(outcome: Outcome) -> str:
    result = outcome.result
    facts = [
        ("version", version_of(result)),
        ("settings", settings_of(result)),
        *(("note", note) for note in (*result.notes, *outcome.reference.notes, *outcome.notes)),
        ("clock", clock_line(outcome)),
        ("strides", counts_line(outcome.matching.counts())),
        *(("zero velocity", line) for line in zero_velocity_lines(outcome)),
    ]
    lines = fact_lines(facts)
    lines += [*table_lines(error_table(outcome)), *table_lines(spread_table(outcome))]
    if outcome.agreements:
        lines += ["", "An error is measured minus reference. Limits are Bland and Altman's."]
    heading = f"{result.name} against {outcome.reference_name}"
    return "\n".join(map(printable, [heading, *(f"  {line}".rstrip() for line in lines)]))


# A validation as one JSON document, in the stride table's own units. Its keys are released.

FORMAT = 1


def to_json(outcome: Outcome) -> str:
    result, matching = outcome.result, outcome.matching
    ours, theirs = result.table["stride"], outcome.reference.strides["stride"]
    document = {
        "format": FORMAT,
        "stridepod": __version__,
        "name": result.name,
        "foot": result.foot,
        "provenance": result.provenance,
        "reference": outcome.reference_name,
        "notes": [*result.notes, *outcome.reference.notes, *outcome.notes],
        "warnings": [*result.warnings, *outcome.warnings],
        "offset_s": plain(outcome.offset_s),
        "offset_found": outcome.offset_found,
        "counts": matching.counts(),
        "zero_velocity": {
            "instants_at_rest_pct": plain(outcome.instants_at_rest_pct),
            "overlap": outcome.overlap and plain_figures(asdict(outcome.overlap)),
        },
        "parameters": {
            name: plain_figures(asdict(one)) for name, one in outcome.agreements.items()
        },
        "strides": {
            "matched": ours[matching.measured].tolist(),
            "matched_reference": theirs[matching.reference].tolist(),
            "missed_reference": theirs[matching.missed].tolist(),
            "extra": ours[matching.extra].tolist(),
        },
    }
    return json.dumps(document, indent=1, allow_nan=False)


def plain_figures(figures: Row) -> Row:
    return {name: plain(value, 6) for name, value in figures.items()}
