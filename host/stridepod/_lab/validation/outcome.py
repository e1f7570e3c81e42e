"""One foot's strides set against a reference: the whole of `stridepod validate` but its output."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stridepod._lab.references.insole import merge_with_imu
from stridepod._lab.references.options import ReferenceOptions
from stridepod._lab.references.read import from_capture, read_references
from stridepod._lab.references.reference import Capture, Reference
from stridepod._lab.validation.agreement import Agreement, agreements
from stridepod._lab.validation.clock import find_offset, matching_warnings, offset_warnings, shifted
from stridepod._lab.validation.matching import (
    Matching,
    Overlap,
    holder,
    match_strides,
    nearest,
    overlap,
    spans,
)
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.result import Result
from stridepod._model.settings import Method
from stridepod._model.strides import StrideTable
from stridepod._model.text import counted, printable

_FOUND_OFFSET = (
    "the clock offset was found from the strides, so it hides any constant error "
    "in the time of initial contact, and shifts that of final contact by as much"
)
_MERGED = "each contact is half the IMU's own, so the errors read smaller than they are"


@dataclass(frozen=True, kw_only=True)
class Outcome:
    result: Result
    reference_name: str
    reference: Reference  # on the result's clock
    offset_s: float  # what was added to the reference's times
    offset_found: bool
    matching: Matching
    agreements: dict[str, Agreement]
    instants_at_rest_pct: float  # of the paired strides' first instants; NaN without rests
    overlap: Overlap | None  # needs rests on both sides
    notes: tuple[str, ...]  # what flatters the figures
    warnings: tuple[str, ...]


def validate(
    result: Result,
    path: Path | None,
    options: ReferenceOptions,
    offset_s: float | None,
) -> Outcome:
    """Compare with the file at `path`, or with the recording's own insole.

    An offset of None is searched for.
    """
    measured = result.table
    candidates = _candidates(result, path, options)
    if offset_s is None:
        chosen, offset = find_offset(measured, [one.strides for one in candidates])
        reference = _shifted(candidates[chosen], offset)
    else:
        offset = offset_s
        on_clock = (_shifted(one, offset) for one in candidates)
        reference = min(on_clock, key=lambda one: _distance_s(measured, one.strides))
    warnings = offset_warnings(measured, reference.strides, offset)
    reference = _while_recording(reference, result)
    notes = [_FOUND_OFFSET] if offset_s is None else []
    if options.source == "insole-merged":
        reference = replace(reference, strides=merge_with_imu(reference.strides, measured))
        notes.append(_MERGED)

    matching = match_strides(measured, reference.strides, reference.stands)
    warnings = warnings or matching_warnings(measured, reference.strides, matching)
    at_rest, common = _zero_velocity(result, matching, reference.rests)
    return Outcome(
        result=result,
        reference_name=path.name if path else "its own insole",
        reference=reference,
        offset_s=offset,
        offset_found=offset_s is None,
        matching=matching,
        agreements=agreements(measured, reference.strides, matching),
        instants_at_rest_pct=at_rest,
        overlap=common,
        notes=tuple(notes),
        warnings=(*reference.warnings, *warnings),
    )


def _candidates(result: Result, path: Path | None, options: ReferenceOptions) -> list[Reference]:
    durations = np.diff(spans(result.table))
    stride_s = float(np.median(durations[durations > 0])) if (durations > 0).any() else 1.0
    recording = result.recording
    if path:
        candidates = read_references(path, options, result.foot, stride_s)
    elif recording and recording.pressure is not None:
        time_s, pressure = recording.time_s, recording.pressure.astype(np.float64)
        capture = Capture(time_s=time_s, force_time_s=time_s, pressure=pressure)
        candidates = from_capture(capture, options, result.foot, stride_s)
    else:
        raise UsageError(f"{result.name} has no pressure columns, so give a reference file too")
    if not all(len(one.strides) for one in candidates):
        how = printable("; ".join(candidates[0].notes))
        raise StridepodError(f"{path or result.name}: no strides in the reference ({how})")
    return candidates


def _shifted(reference: Reference, offset_s: float) -> Reference:
    return replace(
        reference,
        strides=shifted(reference.strides, offset_s),
        stands=reference.stands + offset_s,
        rests=None if reference.rests is None else reference.rests + offset_s,
        steps=None if reference.steps is None else np.add(reference.steps, [offset_s, offset_s, 0]),
    )


def _distance_s(measured: StrideTable, reference: StrideTable) -> float:
    """From a reference stance to the nearest measured one: half a stride for the other foot."""
    ours, theirs = measured["start_s"], reference["start_s"]
    theirs = theirs[(theirs >= ours.min(initial=np.inf)) & (theirs <= ours.max(initial=-np.inf))]
    return float(np.median(np.abs(ours[nearest(ours, theirs)] - theirs))) if len(theirs) else np.inf


def _zero_velocity(
    result: Result, matching: Matching, theirs: Floats | None
) -> tuple[float, Overlap | None]:
    paired = result.table.select(matching.measured)
    if theirs is None or not len(paired):
        return np.nan, None
    at_rest = 100 * float(np.mean(holder(theirs, paired["start_s"]) >= 0))
    if result.counts is None or not result.provenance.get("method"):
        return at_rest, None
    # A stride table holds only instants, so the float engine finds the detector's intervals again.
    from stridepod._reference.pipeline import rest_intervals

    method = Method().with_settings(result.provenance["method"])
    ours = rest_intervals(result.counts, method, result.recording)
    # A node's raw capture may end before its log does.
    captured = np.clip(spans(paired), *result.counts.times()[[0, -1]])
    return at_rest, overlap(ours, theirs, within=captured)


def _while_recording(reference: Reference, result: Result) -> Reference:
    """Without the strides that the sensor had no chance to see."""
    if result.recording is None:
        return reference
    first, last = result.recording.time_s[[0, -1]]
    strides = reference.strides
    inside = (strides["start_s"] >= first) & (np.fmax(strides["end_s"], strides["start_s"]) <= last)
    if not inside.any():
        raise StridepodError(
            f"the reference's strides start at {strides['start_s'].min():.1f} s; none is within "
            f"the recording's {first:.1f} to {last:.1f} s. If the clocks differ, use --offset auto"
        )
    if inside.all():
        return reference
    note = f"left out, as not within the recording: {counted((~inside).sum(), 'reference stride')}"
    return replace(reference, strides=strides.select(inside), notes=(*reference.notes, note))
