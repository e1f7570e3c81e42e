"""A pooled validation as the terminal shows it, and as JSON."""

import json
from dataclasses import asdict

from stridepod import __version__
from stridepod._lab.pooling.pool import Group, Pool
from stridepod._lab.validation.text import (
    counts_line,
    fact_lines,
    icc_interval,
    in_units,
    parameter_name,
    plain_figures,
    span,
)
from stridepod._model.text import counted, number, printable
from stridepod._output.export.rows import plain
from stridepod._output.tables import TextTable
from stridepod._output.text import table_lines

FORMAT = 1  # of the JSON document, whose figures are in the stride table's own units
KEY = (
    "An error is measured minus reference. Limits are Bland and Altman's for repeated strides; "
    "intervals come from leaving each subject out."
)


def agreement_table(group: Group) -> TextTable:
    rows = [
        [
            parameter_name(column),
            str(figures.n),
            *in_units(column, figures.me),
            span(*in_units(column, figures.me_low, figures.me_high)),
            *in_units(column, figures.mae),
            number(figures.mae_pct, 2),
            span(*in_units(column, figures.lower_limit, figures.upper_limit)),
            number(figures.icc, 2),
            icc_interval(figures),
        ]
        for column, figures in group.agreements.items()
    ]
    interval = "Interval 95 %"
    return TextTable(
        ["Parameter", "n", "Bias", interval, "MAE", "MAE %", "Limits 95 %", "ICC(2,1)", interval],
        rows,
    )


def size_line(group: Group) -> str:
    return f"{counted(len(group.trials), 'trial')} of {counted(len(group.subjects), 'subject')}"


def facts_of(pool: Pool) -> list[tuple[str, str]]:
    return [
        ("subjects", ", ".join(pool.overall.subjects)),
        *(("method", method) for method in pool.methods),
    ]


def to_text(pool: Pool, name: str) -> str:
    lines = _block(name, pool.overall, facts_of(pool))
    if len(pool.groups) > 1:
        for group in pool.groups:
            lines += _block(group.label, group, [])
    return "\n".join(map(printable, [*lines, *KEY.replace(". ", ".\n", 1).splitlines()]))


def _block(title: str, group: Group, facts: list[tuple[str, str]]) -> list[str]:
    lines = fact_lines([*facts, ("strides", counts_line(group.counts))])
    lines += table_lines(agreement_table(group))
    return [f"{title}: {size_line(group)}", *(f"  {line}".rstrip() for line in lines), ""]


def to_json(pool: Pool, name: str) -> str:
    document = {
        "format": FORMAT,
        "stridepod": __version__,
        "name": name,
        "methods": pool.methods,
        "warnings": pool.warnings,
        **_figures(pool.overall),
        "grouped_by": pool.grouped_by,
        "groups": [{"label": group.label, **_figures(group)} for group in pool.groups],
        "trials": [
            {
                "name": trial.name,
                "subject": trial.subject,
                "group": group.label,
                "speed_mps": plain(trial.speed_mps),
                "counts": trial.counts,
                "notes": trial.notes,
            }
            for group in pool.groups
            for trial in group.trials
        ],
    }
    return json.dumps(document, indent=1, allow_nan=False)


def _figures(group: Group) -> dict[str, object]:
    return {
        "subjects": group.subjects,
        "counts": group.counts,
        "parameters": {name: plain_figures(asdict(one)) for name, one in group.agreements.items()},
    }
