"""The stride parameters that are compared, and their paired values."""

from dataclasses import dataclass

from stridepod.arrays import Floats
from stridepod.columns import MEASURES, VALIDATED
from stridepod.strides import StrideTable
from stridepod.validation.agreement import Agreement, agreement
from stridepod.validation.matching import Matching


@dataclass(frozen=True)
class Parameter:
    label: str
    unit: str  # as shown to people
    per_column_unit: float  # shown units in one of the column's
    scale: str  # as in `agreement`


PARAMETERS = {
    name: Parameter(column.label, *(column.error_unit or column.unit), column.scale)
    for name, column in ((name, MEASURES[name]) for name in VALIDATED)
}


def paired_values(
    measured: StrideTable, reference: StrideTable, matching: Matching, column: str
) -> tuple[Floats, Floats]:
    """The measured and the reference value of each pair; NaN where one was not measured."""
    return measured[column][matching.measured], reference[column][matching.reference]


def agreements(
    measured: StrideTable, reference: StrideTable, matching: Matching
) -> dict[str, Agreement]:
    """By column, for each parameter that some pair has on both sides."""
    found = {
        column: agreement(*paired_values(measured, reference, matching, column), parameter.scale)
        for column, parameter in PARAMETERS.items()
    }
    return {column: figures for column, figures in found.items() if figures.n}
