"""The stride parameters that are compared, and their paired values."""

from dataclasses import dataclass

from stridepod.arrays import Floats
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
    "length_m": Parameter("Stride length", "cm", 100, "ratio"),
    "speed_mps": Parameter("Speed", "cm/s", 100, "ratio"),
    "ic_s": Parameter("Initial contact", "ms", 1000, "instant"),
    "fc_s": Parameter("Final contact", "ms", 1000, "instant"),
    "stride_time_s": Parameter("Stride time", "ms", 1000, "ratio"),
    "contact_time_s": Parameter("Contact time", "ms", 1000, "ratio"),
    "swing_time_s": Parameter("Swing time", "ms", 1000, "ratio"),
    "duty_factor": Parameter("Duty factor", "%", 100, "ratio"),
    "cadence_spm": Parameter("Cadence", "spm", 1, "ratio"),
    "rise_m": Parameter("Rise", "cm", 100, "signed"),
    "clearance_m": Parameter("Clearance", "cm", 100, "ratio"),
    "turn_deg": Parameter("Turn", "deg", 1, "signed"),
    "sole_angle_deg": Parameter("Sole angle", "deg", 1, "signed"),
    "eversion_deg": Parameter("Eversion", "deg", 1, "ratio"),
    "peak_acc_g": Parameter("Impact peak", "g", 1, "ratio"),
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
