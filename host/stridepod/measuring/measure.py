"""Turns a recording, or any input file, into results."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from stridepod.analysis.rescale import rescale_result
from stridepod.errors import StridepodError
from stridepod.measuring.engines import run_engine, with_method_remarks
from stridepod.measuring.options import Options
from stridepod.measuring.output import input_name, restore_result
from stridepod.measuring.plausibility import _why_handled, why_impossible
from stridepod.recordings.counts import to_counts
from stridepod.recordings.parts import open_parts
from stridepod.recordings.reader import recordings_in
from stridepod.recordings.recording import Recording
from stridepod.recordings.stride_file import is_stride_table, strides_of
from stridepod.recordings.tables.table import Table
from stridepod.recordings.tables.text import looks_binary, read_start
from stridepod.result import Result
from stridepod.strides import Flag
from stridepod.text import printable
from stridepod.warning_codes import Code

_HEAVY_SHARE = 0.3  # a flag on more than this share of the strides gets a warning
_FLAG_WARNINGS = {
    Flag.ACC_CLIPPED: "heavy accelerometer clipping, in {share}: {effect}",
    Flag.GYRO_CLIPPED: "heavy gyroscope clipping, in {share}: {effect}",
    Flag.POOR_REST: (
        "the sensor hardly rests in {share}: it is loose, on the shank and not on a foot, or in a "
        "sprint"
    ),
}
_CLIPPING_SOLVED = "lengths are less certain (see the ± and length_sd_m); a wider range would help"
_CLIPPING_UNSOLVED = "lengths may read short; use a wider range"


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
        from stridepod.measuring.node_logs import measure_log
        from stridepod.node.logfile import is_node_log, read_log

        if is_node_log(path):
            return [measure_log(read_log(path), options)]
    with open_parts(paths, options.reading) as parts:
        table = parts[0].source
        if parts[0].name or not (isinstance(table, Table) and is_stride_table(table)):
            return [_measure(foot, options) for foot in recordings_in(parts, options.reading)]
    result = restore_result(strides_of(table), path)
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


def _finish(result: Result, options: Options) -> Result:
    strides = len(result.table)
    if not strides:
        result = result.warned(
            Code.NO_STRIDES.says("no strides found: the sensor was at rest, or not on a foot")
        )
    elif result.counts and (handled := _why_handled(result.table, result.counts)):
        result = result.warned(Code.HANDLING.says(handled))
    solved = np.isfinite(result.table["length_sd_m"]).any()  # core 1 and the papers give none
    effect = _CLIPPING_SOLVED if solved else _CLIPPING_UNSOLVED
    for flag, text in _FLAG_WARNINGS.items():
        flagged = np.count_nonzero(result.table["flags"] & flag)
        if flagged > _HEAVY_SHARE * strides:
            code = Code.POOR_REST if flag is Flag.POOR_REST else Code.CLIPPING
            share = f"{flagged} of {strides} strides"
            result = result.warned(code.says(text.format(share=share, effect=effect)))
    if options.distance_m is None:
        return result
    return rescale_result(result, options.distance_m, options.between_s)
