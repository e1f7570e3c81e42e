"""The one table of columns: each measure's label, unit and precision, and where it is shown.

Text, reports, exports, validation and the browser all read it. It needs no NumPy.
"""

from typing import NamedTuple


class Unit(NamedTuple):
    """A unit that people read. Tables and exports keep the unit in a column's name."""

    symbol: str
    per_stored: float = 1  # how many of it make one of the column's


_S, _MS = Unit("s"), Unit("ms", 1000)
_M, _CM = Unit("m"), Unit("cm", 100)
_DEG, _PERCENT, _NONE = Unit("deg"), Unit("%", 100), Unit("")


class Column(NamedTuple):
    label: str
    unit: Unit = _NONE
    shown_decimals: int = 0  # in `unit`
    stored_decimals: int | None = None  # in a stride table; None for what is not a measure there
    # "ratio" has a true zero. "signed" has a zero by convention, so a percentage of it means
    # nothing. "instant" is a time on the recording's clock.
    scale: str = "ratio"
    error_unit: Unit | None = None  # for its error against a reference, if not `unit`
    least_span: float = 0  # of its axis in the app, in `unit`, so that a steady run looks steady
    spoilt_by_drift: bool = False  # if so, its mean leaves out strides whose path is in doubt


# In the order of a stride table. Scripts may read columns by position, so a new one goes last.
STRIDE_COLUMNS = {
    "stride": Column("Stride"),
    "start_s": Column("Start", _S, 2, 4, "instant"),
    "end_s": Column("End", _S, 2, 4, "instant"),
    "ic_s": Column("Initial contact", _S, 3, 4, "instant", _MS),
    "fc_s": Column("Final contact", _S, 3, 4, "instant", _MS),
    "stride_time_s": Column("Stride time", _MS, 0, 4),
    "contact_time_s": Column("Contact time", _MS, 0, 4, least_span=30),
    "swing_time_s": Column("Swing time", _MS, 0, 4),
    "duty_factor": Column("Duty factor", _PERCENT, 0, 4),
    "cadence_spm": Column(
        "Cadence", Unit("steps/min"), 1, 1, error_unit=Unit("spm"), least_span=12
    ),
    "length_m": Column("Stride length", _M, 2, 3, error_unit=_CM, least_span=0.3),
    "speed_mps": Column("Speed", Unit("m/s"), 2, 3, error_unit=Unit("cm/s", 100), least_span=0.6),
    "rise_m": Column("Rise", _CM, 1, 3, "signed"),
    "clearance_m": Column("Clearance", _CM, 1, 3, least_span=6, spoilt_by_drift=True),
    "turn_deg": Column("Turn", _DEG, 1, 2, "signed"),
    "sole_angle_deg": Column("Sole angle", _DEG, 1, 2, "signed", least_span=6),
    "eversion_deg": Column("Eversion", _DEG, 1, 2, least_span=5),
    "peak_acc_g": Column("Impact peak", Unit("g"), 1, 2, least_span=3),
    "gait": Column("Gait"),
    "flags": Column("Flags"),
    "length_sd_m": Column("Length uncertainty", _M, 2, 3),
}
# Those, and what is worked out from steps or from both feet.
MEASURES = STRIDE_COLUMNS | {
    "step_time_s": Column("Step time", _MS),
    "flight_time_s": Column("Flight time", _MS),
    "double_support_s": Column("Double support", _MS),
    "contact_asymmetry": Column("Contact asymmetry", _PERCENT, 1),
}

# The columns that a change of clock moves.
INSTANTS = tuple(name for name, column in STRIDE_COLUMNS.items() if column.scale == "instant")

# Where a measure is shown, in the order shown.
# Its mean is in every summary, as text, CSV and JSON, after the distance, pace and timing.
AVERAGED = ("flight_time_s", "peak_acc_g", "eversion_deg", "clearance_m")
LEFT_AGAINST_RIGHT = (
    "contact_time_s",
    "swing_time_s",
    "length_m",
    "clearance_m",
    "peak_acc_g",
    "sole_angle_deg",
    "eversion_deg",
)
EARLY_AGAINST_LATE = (
    "contact_time_s",
    "flight_time_s",
    "cadence_spm",
    "length_m",
    "peak_acc_g",
    "eversion_deg",
    "sole_angle_deg",
    "clearance_m",
)
PLOTTED_IN_APP = (
    "speed_mps",
    "cadence_spm",
    "length_m",
    "contact_time_s",
    "peak_acc_g",
    "sole_angle_deg",
    "eversion_deg",
    "clearance_m",
)
VALIDATED = (
    "length_m",
    "speed_mps",
    "ic_s",
    "fc_s",
    "stride_time_s",
    "contact_time_s",
    "swing_time_s",
    "duty_factor",
    "cadence_spm",
    "rise_m",
    "clearance_m",
    "turn_deg",
    "sole_angle_deg",
    "eversion_deg",
    "peak_acc_g",
)


def shown_as(name: str) -> tuple[str, str, float, int]:
    """A measure's label, its unit, how many of that make one stored unit, and its decimals."""
    column = MEASURES[name]
    return column.label, *column.unit, column.shown_decimals
