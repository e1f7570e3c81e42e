"""Turns a recording, or any input file, into results."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from stridepod._analysis.rescale import rescale_result
from stridepod._analysis.timeline import HIGHEST_CADENCE_SPM
from stridepod._measuring.engines import run_engine, with_method_remarks
from stridepod._measuring.options import Options
from stridepod._measuring.stored import input_name, restore_result
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.recording import Counts, Recording, add_drift
from stridepod._model.result import Result
from stridepod._model.strides import Flag, StrideTable
from stridepod._model.text import printable
from stridepod._model.warnings import Code, code_of
from stridepod._reading.counts import to_counts
from stridepod._reading.formats.inputs import open_parts
from stridepod._reading.formats.table import Table
from stridepod._reading.formats.text import looks_binary, read_start
from stridepod._reading.reader import recordings_in
from stridepod._reading.store import blocks
from stridepod._reading.stride_table import gait_warnings, is_stride_table, strides_of

_LONGEST_STRIDE_M = 7.0  # well past the record: the fastest sprinters take 5.5 m
_HIGHEST_WALKING_CADENCE_SPM = 180.0  # only race walkers pass it, and their feet never lie flat
_FEWEST_STRIDES = 3

_WINDOW_S = 0.5  # too long for a foot to be still in it, in any but the slowest gait
_WINDOW_SAMPLES = 12  # about so many are looked at in each window
_MOVING_DPS = 20.0  # the rate's standard deviation in a window, which no offset or freeze adds to
# A walker in a tight circle turns by over 90 degrees a stride. A hand turns a sensor right round.
_SHARPEST_TURN_DEG = 135.0
_LEAST_GAIT_SHARE = 0.4  # of the moving time; even a damaged recording of gait has over half
_LEAST_OTHER_S = 8.0  # less movement than this may be the cut-off strides at a short file's ends

_HEAVY_SHARE = 0.3  # a flag on more than this share of the strides gets a warning
_CLIPPED_SENSORS = {Flag.ACC_CLIPPED: "accelerometer", Flag.GYRO_CLIPPED: "gyroscope"}
_FEWEST_POOR_RESTS = 5  # a start, a stop and a turn or two can give fewer
# Shuffles, turns and freezes spoil many of a walker's rests, but only a bad mounting this many.
_HEAVY_WALKING_SHARE = 0.8
_CLIPPING_SOLVED = "lengths are less certain (see the ± and length_sd_m); a wider range would help"
_CLIPPING_UNSOLVED = "lengths may read short; use a wider range"


def why_impossible(table: StrideTable) -> str | None:
    """Judged by the median, so that one bad stride decides nothing."""
    walking = table["gait"] == "walk"
    walks = table["cadence_spm"][walking] if 2 * walking.sum() > len(table) else np.empty(0)
    for values, limit, words in (
        (table["length_m"], _LONGEST_STRIDE_M, "strides {:.0f} m long"),
        (walks, _HIGHEST_WALKING_CADENCE_SPM, "a walk at {:.0f} steps a minute"),
        (table["cadence_spm"], HIGHEST_CADENCE_SPM, "{:.0f} steps a minute"),
    ):
        measured = values[~np.isnan(values)]
        if len(measured) >= _FEWEST_STRIDES and np.median(measured) > limit:
            return words.format(np.median(measured))
    return None


def _why_handled(table: StrideTable, counts: Counts) -> str | None:
    """Where most of the movement is not gait, what passed for strides may not be gait either."""
    moving_s = _moving_times(counts)
    gait = table.select(
        ~np.isnan(table["length_m"]) & ~(np.abs(table["turn_deg"]) > _SHARPEST_TURN_DEG)
    )
    begun, ended = (np.searchsorted(gait[name], moving_s) for name in ("start_s", "end_s"))
    gait_s, total_s = _WINDOW_S * np.count_nonzero(begun > ended), _WINDOW_S * len(moving_s)
    if gait_s >= _LEAST_GAIT_SHARE * total_s or total_s - gait_s < _LEAST_OTHER_S:
        return None
    return (
        f"the sensor moves for {total_s:.0f} s, but walks or runs for only {gait_s:.0f} s of that: "
        "it may have been handled, on a pedal or not on a foot, so some strides may be false"
    )


def _moving_times(counts: Counts) -> Floats:
    """The middle of each window in which the sensor turns about."""
    rows = round(_WINDOW_S * counts.rate_hz)
    whole = counts.samples[: len(counts.samples) // rows * rows]
    least = _MOVING_DPS / counts.sensor.gyro_dps_per_count
    moving = [np.empty(0, dtype=bool)]
    for _, block in blocks(whole, 256 * rows):
        rates = block.reshape(-1, rows, 6)[:, :: max(rows // _WINDOW_SAMPLES, 1), 3:]
        moving.append(rates.var(axis=1).sum(axis=1) > least**2)
    middles = np.flatnonzero(np.concatenate(moving)) * rows + rows // 2
    gap_rows, gap_sizes = np.array([(0, 0), *counts.gaps]).T
    lost = np.cumsum(gap_sizes)[np.searchsorted(gap_rows, middles, side="right") - 1]
    return add_drift(counts.start_s + (middles + lost) / counts.rate_hz, counts.drift)


def measure_file(path: Path, options: Options) -> list[Result]:
    """One result for each foot in a recording, a node's log or a stride table.

    A recording may also be a folder or a zip of its sensors' files.
    """
    return measure_files([path], options)


def measure_files(paths: Sequence[Path], options: Options) -> list[Result]:
    """As `measure_file`, for the paths of one recording. The first gives the results their name."""
    path = paths[0]
    try:
        results = [_finish(result, options) for result in _results_of(paths, options)]
    except StridepodError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise type(error)(printable(f"{path}: {cause}")) from error
    except MemoryError as error:
        raise StridepodError(printable(f"{path}: there is not enough memory for it")) from error
    return [
        replace(
            result,
            name=input_name(path if path.name else path.resolve())
            + (f".{result.foot}" if len(results) > 1 else ""),
            source=path,
            provenance={"source": printable(", ".join(each.name for each in paths))}
            | result.provenance,
        )
        for result in results
    ]


def measure_recording(recording: Recording, options: Options, name: str = "recording") -> Result:
    return replace(_finish(_measure(recording, options), options), name=name)


def _results_of(paths: Sequence[Path], options: Options) -> list[Result]:
    path = paths[0]
    # The node package is slow to import, and a text table has no need of it.
    if path.is_file() and (path.suffix.lower() == ".splog" or looks_binary(read_start(path))):
        from stridepod._measuring.node_logs import measure_log
        from stridepod._node.logs.logfile import is_node_log, read_log

        if is_node_log(path):
            return [measure_log(read_log(path), options)]
    with open_parts(paths, options.reading) as parts:
        table = parts[0].source
        if parts[0].name or not (isinstance(table, Table) and is_stride_table(table)):
            return [_measure(foot, options) for foot in recordings_in(parts, options.reading)]
    result = restore_result(strides_of(table), path)
    for warning in gait_warnings(table, result.table):
        result = result.warned(warning)
    if not (len(result.table) or _warns_of(result, Code.NO_STRIDES)):
        result = result.warned(Code.NO_STRIDES.says("the stride table has a header but no rows"))
    if options.names_method or options.engine != "core":
        result = result.warned(
            Code.METHOD.says("a stride table has no signals, so the chosen method is not applied")
        )
    return [replace(result, foot=options.reading.foot or result.foot)]


def _measure(recording: Recording, options: Options) -> Result:
    counts = to_counts(recording)
    table, made = run_engine(options.engine, counts, options.method, recording)
    if reading := {key: value for key, value in asdict(options.reading).items() if value}:
        made["reading"] = reading
    result = Result(
        table=table,
        foot=recording.foot,
        provenance=made,
        notes=(*recording.notes, *counts.remarks.notes),
        warnings=(*recording.warnings, *counts.remarks.warnings),
        recording=recording,
        counts=counts,
        start_unix_s=recording.start_unix_s,
    )
    return with_method_remarks(
        _checked_for_plausibility(result, recording), options.engine, options.method
    )


def _checked_for_plausibility(result: Result, recording: Recording) -> Result:
    """Impossible strides are a warning under units that were stated, and else a refusal."""
    impossible = why_impossible(result.table)
    if impossible and recording.guessed:
        raise StridepodError(
            f"the guessed units give {impossible}, which is implausible; "
            f"give {' and '.join(recording.guessed)}, and check the sample rate"
        )
    if impossible:
        return result.warned(
            Code.IMPLAUSIBLE.says(
                f"implausible result: {impossible}; check the sample rate and the units"
            )
        )
    return result


def _flag_warnings(table: StrideTable) -> Iterator[str]:
    """From the table alone, so that a file, a node's log and a stored table get the same ones."""

    def flagged(flag: Flag) -> int:
        return int(np.count_nonzero(table["flags"] & flag))

    strides = len(table)
    solved = np.isfinite(table["length_sd_m"]).any()  # core 1 and the papers give none
    effect = _CLIPPING_SOLVED if solved else _CLIPPING_UNSOLVED
    for flag, sensor in _CLIPPED_SENSORS.items():
        if flagged(flag) > _HEAVY_SHARE * strides:
            yield Code.CLIPPING.says(
                f"heavy {sensor} clipping, in {flagged(flag)} of {strides} strides: {effect}"
            )
    walks = np.count_nonzero(table["gait"] == "walk")
    usual = _HEAVY_WALKING_SHARE * walks + _HEAVY_SHARE * (strides - walks)
    if (poor := flagged(Flag.POOR_REST)) > usual and poor >= _FEWEST_POOR_RESTS:
        yield Code.POOR_REST.says(
            f"the sensor hardly rests in {poor} of {strides} strides: it is loose, on the shank "
            "and not on a foot, or in a sprint"
        )
    if flagged(Flag.FROZEN):
        first_s = table["start_s"][table["flags"] & Flag.FROZEN > 0][0]
        yield Code.FROZEN.says(
            f"the readings are frozen in {flagged(Flag.FROZEN)} of {strides} strides, first in the "
            f"one from {first_s:.2f} s: nothing is measured there, as in a gap; check the sensor's "
            "wiring"
        )


def _warns_of(result: Result, code: Code) -> bool:
    return code in map(code_of, result.warnings)


def _finish(result: Result, options: Options) -> Result:
    strides = len(result.table)
    if not (strides or _warns_of(result, Code.NO_STRIDES)):
        result = result.warned(
            Code.NO_STRIDES.says("no strides found: the sensor was at rest, or not on a foot")
        )
    if strides and result.counts and (handled := _why_handled(result.table, result.counts)):
        result = result.warned(Code.HANDLING.says(handled))
    for warning in _flag_warnings(result.table):
        # A file's reader has already said when its readings froze.
        if not (code_of(warning) is Code.FROZEN and _warns_of(result, Code.FROZEN)):
            result = result.warned(warning)
    if options.distance_m is None:
        return result
    return rescale_result(result, options.distance_m, options.between_s)
