"""Puts a model's contact times into a stride table, for the setting `contact_model`."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stridepod._learning import familiarity
from stridepod._learning.cutting import CHANNELS, Leg, contact_cycles
from stridepod._learning.model import Model, read_model
from stridepod._learning.windows import CONTACT_TIME, Signals
from stridepod._model.arrays import Floats
from stridepod._model.errors import UsageError
from stridepod._model.recording import Counts, Recording
from stridepod._model.settings import NO_MODEL, Method
from stridepod._model.strides import StrideTable
from stridepod._model.text import printable
from stridepod._model.warnings import Remarks

_STEPS_PER_STRIDE = 2


def with_learned_contacts(
    strides: StrideTable, counts: Counts, method: Method, recording: Recording | None
) -> StrideTable:
    """The strides, which are on the steady clock of `counts`, with the model's contact times.

    Initial contact stays the method's, and final contact follows from it. A stride without a
    window loses its contact time, so that the column never mixes two methods. A window where the
    method measured no stride, as on an ankle, gets a row of its own that has only times.
    """
    if method.contact_model == NO_MODEL:
        return strides
    model = _contact_model(Path(method.contact_model))
    cycles, x = _windows(model, counts, recording.foot if recording else None)
    contacts_s = model.predict(x) if len(x) else np.empty(0)
    own_cycle = _cycle_holding(cycles, strides["start_s"])
    timed = _with_contact_time(strides, np.append(contacts_s, np.nan)[own_cycle])
    return _merged(timed, _rows_of_windows(cycles, contacts_s, strides))


def remark_on_model(method: Method, counts: Counts, remarks: Remarks) -> None:
    if method.contact_model == NO_MODEL:
        return
    path = Path(method.contact_model)
    model = _contact_model(path)
    _, x = _windows(model, counts, foot=None)
    remarks.note(
        printable(f"contact times from the model {path.name}, whose mean absolute error was ")
        + model.expected_error()
    )
    if not len(x):
        remarks.warn(
            f"no two swings in a row reach the model's {model.cutting.least_swing_dps:g} deg/s, "
            "so there are no contact times; for slower gaits, train with a lower --least-swing"
        )
    for warning in familiarity.warnings(model.usual, x):
        remarks.warn(warning)


def _contact_model(path: Path) -> Model:
    model = read_model(path)
    if model.target != CONTACT_TIME or model.channels != len(CHANNELS):
        raise UsageError(
            printable(f"the model {path} gives {model.target}, not one foot's {CONTACT_TIME}; ")
            + "train one on windows from `stridepod windows --target contact-time`"
        )
    return model


def _windows(model: Model, counts: Counts, foot: str | None) -> tuple[Floats, Signals]:
    """A foot that is not known is taken for the one that looks more like the training data."""
    right = Leg.of_right_foot(counts, counts.start_s + counts.numbers() / counts.rate_hz)
    cycles = contact_cycles(right, model.cutting)
    legs = {"right": right, "left": right.mirrored()}
    choices = [
        leg.windows(cycles.mean(axis=1), model.cutting)
        for side, leg in legs.items()
        if foot in (side, None)
    ]
    return cycles, min(choices, key=lambda x: familiarity.distances(model.usual, x).sum())


def _cycle_holding(cycles: Floats, times_s: Floats) -> NDArray[np.intp]:
    """For each time, its row of `cycles`, or -1."""
    rows = np.searchsorted(cycles[:, 0], times_s) - 1
    return np.where(times_s < np.append(cycles[:, 1], -np.inf)[rows], rows, -1)


def _with_contact_time(strides: StrideTable, contact_s: Floats) -> StrideTable:
    contact_s = np.where(contact_s >= strides["stride_time_s"], np.nan, contact_s)
    return strides.replace(
        contact_time_s=contact_s,
        fc_s=strides["ic_s"] + contact_s,
        swing_time_s=strides["stride_time_s"] - contact_s,
        duty_factor=contact_s / strides["stride_time_s"],
    )


def _rows_of_windows(cycles: Floats, contacts_s: Floats, strides: StrideTable) -> StrideTable:
    """From one window's centre to the next, wherever no stride covers the swing between them."""
    centres_s, swings_s = cycles.mean(axis=1), cycles[:-1, 1]
    covered = _cycle_holding(np.column_stack([strides["start_s"], strides["end_s"]]), swings_s) >= 0
    rows = np.flatnonzero((swings_s == cycles[1:, 0]) & ~covered)
    stride_time_s = centres_s[rows + 1] - centres_s[rows]
    # Next to a measured stride, a row takes that stride's instant, so that the two do not overlap.
    following = np.searchsorted(strides["start_s"], swings_s[rows])
    columns = {
        "start_s": np.maximum(centres_s[rows], np.append(-np.inf, strides["end_s"])[following]),
        "end_s": np.minimum(centres_s[rows + 1], np.append(strides["start_s"], np.inf)[following]),
        "stride_time_s": stride_time_s,
        "cadence_spm": 60 * _STEPS_PER_STRIDE / stride_time_s,
    }
    return _with_contact_time(StrideTable(columns), contacts_s[rows])


def _merged(first: StrideTable, second: StrideTable) -> StrideTable:
    order = np.argsort(np.append(first["start_s"], second["start_s"]), kind="stable")
    names = [name for name in first.to_dict() if name != "stride"]
    return StrideTable({name: np.append(first[name], second[name])[order] for name in names})
