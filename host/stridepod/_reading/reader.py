"""Reads a logger's files, or columns in memory, as one recording for each foot."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.recording import Recording
from stridepod._model.warnings import Code, Remarks
from stridepod._reading.checks.frozen import frozen_runs_of, live_part, live_rows
from stridepod._reading.checks.held import check_updates
from stridepod._reading.checks.verdict import Assumed, examine, facts_from, warnings_from
from stridepod._reading.clock.grid import usual_step
from stridepod._reading.clock.joining import add_gravity, join_sensors, mend_clipping
from stridepod._reading.clock.stamps import set_times
from stridepod._reading.columns.channels import Channels, Triple
from stridepod._reading.columns.rows import Rows, SeparateRowsError, Signal, read_rows
from stridepod._reading.columns.sensors import Plan, Stream, find_plans
from stridepod._reading.counts import check_rate
from stridepod._reading.formats.cells import Stamps, quote
from stridepod._reading.formats.inputs import open_parts
from stridepod._reading.formats.preamble import with_stated_facts
from stridepod._reading.formats.source import Frame, Part, Source
from stridepod._reading.options import ReadOptions, parse_axes
from stridepod._reading.store import blocks
from stridepod._reading.units.choice import ACC_SIZES, GYRO_SIZES, Unit, find_units
from stridepod._reading.units.motion import Motion
from stridepod._reading.units.unsigned import refuse_unsigned, restore_signs

_WHOLE_SHARE = 0.999  # of the samples; with fewer, only the stamps tell where the gaps are
_FEWEST_LIVE_SAMPLES = 8


def recording_from(
    rows: Rows, channels: Channels, rate_hz: float, options: ReadOptions, canonical: bool
) -> Recording:
    """One foot's recording. `rows.stamps` must be seconds; its arrays are changed and kept."""
    restore_signs(rows)
    refuse_unsigned(rows, rate_hz, options)
    acc = _arranged(rows.signals["acc"], options.acc_offset, options.acc_axes)
    gyr = _arranged(rows.signals["gyr"], options.gyro_offset, options.gyro_axes)
    frozen = frozen_runs_of(acc, gyr, rate_hz)
    if len(frozen) and len(acc) - np.diff(frozen).sum() < _FEWEST_LIVE_SAMPLES:
        raise StridepodError(
            "the readings are frozen from start to end; check the sensor's wiring and the logger"
        )
    motion = Motion(live_rows(acc, frozen), live_rows(gyr, frozen), rate_hz)
    units = find_units(motion, channels, options, canonical, rows.remarks)
    guesses = {
        "--time-unit": rows.time_unit_guessed,
        "--acc-unit": units.acc.guessed,
        "--gyro-unit": units.gyr.guessed,
    }
    recording = Recording(
        time_s=rows.stamps,
        acc=_scaled(acc, units.acc.size),
        gyr=_scaled(gyr, units.gyr.size),
        mag=_filled(rows.signals.get("mag")),
        pressure=_filled(rows.signals.get("pressure")),
        foot=channels.foot or options.foot,
        acc_range_g=options.acc_range_g,
        gyro_range_dps=options.gyro_range_dps,
        notes=tuple(rows.remarks.notes),
        guessed=tuple(option for option, guessed in guesses.items() if guessed),
    )
    mean_hz = (len(rows.stamps) - 1) / (rows.stamps[-1] - rows.stamps[0])
    assumed = Assumed(
        options=options,
        units=units,
        rate_hz=rate_hz,
        has_times=bool(channels.time),
        time_unit=rows.time_unit if rows.joined or mean_hz < _WHOLE_SHARE * rate_hz else None,
    )
    diagnosis = examine(live_part(recording, frozen), motion, assumed)
    faults = warnings_from(diagnosis, motion, assumed, recording.guessed)
    unit_texts = f"{_unit_text(units.acc, ACC_SIZES)} and {_unit_text(units.gyr, GYRO_SIZES)}"
    return replace(
        recording,
        warnings=(*rows.remarks.warnings, *map(Code.PHYSICS.says, faults)),
        facts={"units": unit_texts} | facts_from(diagnosis, motion, assumed),
    )


def _unit_text(unit: Unit, sizes: dict[str, float]) -> str:
    text = unit.name if unit.size == sizes.get(unit.name) else unit.times(1, sizes)
    return text + " (guessed)" * unit.guessed


def _arranged(signal: Signal, offset: Sequence[float] | None, axes: str | None) -> Signal:
    if offset or axes:
        matrix = parse_axes(axes).T.astype(np.float32)
        for _, block in blocks(signal):
            block[:] = (block - np.array(offset or 0, np.float32)) @ matrix
    return signal


def _scaled(signal: Signal, scale: float) -> Signal:
    if scale != 1:
        for _, block in blocks(signal):
            block *= scale
    return signal


def _filled(signal: Signal | None) -> Signal | None:
    """A slower sensor leaves most rows empty. They are interpolated; an empty channel is zero."""
    if signal is None:
        return None
    any_value = False
    for _, block in blocks(signal):
        missing = np.isnan(block)
        any_value = any_value or not missing.all()
        for channel in np.flatnonzero(missing.any(axis=0)):
            known = np.flatnonzero(~missing[:, channel])
            rows = np.arange(len(block))
            block[:, channel] = np.interp(rows, known, block[known, channel]) if known.size else 0
    return signal if any_value else None


# Reads a logger's files, or columns in memory, as one recording for each foot.
#
# parts (the tables in an input) -> streams (the sensors in each) -> plans (those of each foot) ->
# rows -> timeline -> joining -> signals (units and checks)

CANONICAL = ("time_s", "acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z")
_FEWEST_SAMPLES = 8
_UNIX_YEARS_S = (1e9, 3e9)  # 2001 to 2065; a spreadsheet's dates, as seconds, lie above
_SAME_LENGTH = 0.01  # two sensors without times differ by no more in their duration
_NEGATED = "-x,-y,-z"


def read_recordings(path: Path, options: ReadOptions | None = None) -> list[Recording]:
    options = options or ReadOptions()
    try:
        with open_parts([Path(path)], options) as parts:
            return recordings_in(parts, options)
    except StridepodError as error:
        raise StridepodError(f"{path}: {error}") from error


def recordings_of(source: Source, options: ReadOptions) -> list[Recording]:
    return recordings_in([Part("", source)], options)


def recordings_in(parts: Sequence[Part], options: ReadOptions) -> list[Recording]:
    try:
        return _recordings(find_plans(parts, options), options)
    except SeparateRowsError as error:  # the first rows did not show that
        try:
            plans = find_plans(parts, options, apart=True)
            return _recordings(plans, options)
        except _TooFewSamplesError:
            raise error from None


def columns_of(plan: Plan) -> dict[str, str]:
    """Which column gave what, for `inspect`."""

    def named(stream: Stream, names: Triple) -> str:
        source = stream.part.source
        columns = ", ".join(source.names[n.column] or f"column {n.column + 1}" for n in names)
        return columns + (f" in {stream.part.name}" if stream.part.name else "")

    channels = plan.acc.channels
    roles = {
        "time": (plan.acc, (channels.time,) if channels.time else ()),
        "counter": (plan.acc, (channels.counter,) if channels.counter else ()),
        "accelerometer": (plan.acc, channels.acc),
        "gyroscope": (plan.gyr, plan.gyr.channels.gyr),
        "gravity added": (plan.gravity, plan.gravity.channels.acc if plan.gravity else ()),
        "high-g": (plan.high_g, plan.high_g.channels.acc if plan.high_g else ()),
        "magnetometer": (plan.acc, channels.mag),
    }
    return {role: named(each, names) for role, (each, names) in roles.items() if each and names}


class _TooFewSamplesError(StridepodError):
    pass


def _recordings(plans: list[Plan], options: ReadOptions) -> list[Recording]:
    rows = _read_streams([stream for plan in plans for stream in plan.streams], options)

    def fewest(plan: Plan) -> int:
        return min(len(rows[id(stream)].stamps) for stream in (plan.acc, plan.gyr))

    filled = [plan for plan in plans if fewest(plan) >= _FEWEST_SAMPLES]
    if not filled:
        raise _TooFewSamplesError(f"there are too few samples: {fewest(plans[0])}")
    if len(filled) < len(plans) and plans[0].acc.channels.foot_column is None:
        rows[id(filled[0].acc)].remarks.warn(
            Code.SENSOR_LEFT_OUT.says("the other foot's columns hold no samples")
        )
    recordings = [_recording(plan, rows, options) for plan in filled]
    first_s = recordings[0].time_s[0]
    dated = any(_dates(plan.acc) for plan in plans)
    # Files are joined on their Unix times, but count their own elapsed time from the start.
    joined_on_unix = len({id(s.part) for s in filled[0].streams}) > 1 and first_s > _UNIX_YEARS_S[0]
    if dated or joined_on_unix or first_s > _UNIX_YEARS_S[1]:
        zero_s = min(float(recording.time_s[0]) for recording in recordings)
        return [_counted_from(zero_s, recording) for recording in recordings]
    return recordings


def _read_streams(streams: list[Stream], options: ReadOptions) -> dict[int, Rows]:
    """Each stream's rows, by its id. A table is read once, however many streams it holds."""
    found: dict[int, Rows] = {}
    for part in {id(stream.part): stream.part for stream in streams}.values():
        own = [stream for stream in streams if stream.part is part]
        if not all(stream.channels.time or _stated_hz(stream, options) for stream in own):
            raise StridepodError(
                "there is no time column; give the sample rate with --rate, "
                "or name the column with --columns time=..."
            )
        try:
            read = read_rows(part.source, [stream.channels for stream in own])
        except StridepodError as error:
            raise type(error)(f"in {quote(part.name)}, {error}" if part.name else error) from error
        found |= dict(zip(map(id, own), read, strict=True))
    return found


def _stated_hz(stream: Stream, options: ReadOptions) -> float | None:
    """The option, or else the rate above the stream's own columns, or else the preamble's."""
    if not (options.rate_hz or stream.channels.time) and stream.channels.rate_hz:
        return stream.channels.rate_hz
    return with_stated_facts(options, stream.part.source.preamble).rate_hz


def _with_platforms_sign(plan: Plan, options: ReadOptions, remarks: Remarks) -> ReadOptions:
    """iOS negates acceleration. No check can see that, since it only mirrors the path."""
    part = plan.acc.part
    if options.acc_axes or not (plan.gravity or plan.acc.is_sensor_loggers):
        return options
    if part.ios_conventions:
        remarks.note("acceleration negated, since the metadata says iOS")
        return replace(options, acc_axes=_NEGATED)
    # Only Android logs a total acceleration.
    if part.ios_conventions is None and "total" not in part.file_name.lower():
        remarks.note(
            "no metadata names the platform; an iPhone's acceleration has the opposite sign, "
            f"which mirrors turns unless you give --acc-axes={_NEGATED}"
        )
    return options


def _dates(stream: Stream) -> Stamps | None:
    clock = stream.channels.time
    return stream.part.source.stamps.get(clock.column) if clock else None


def _recording(plan: Plan, read: dict[int, Rows], options: ReadOptions) -> Recording:
    stated = with_stated_facts(options, plan.gyr.part.source.preamble)
    stated = with_stated_facts(stated, plan.acc.part.source.preamble)
    rows, rate_hz = _on_one_clock(plan, read, options)
    check_rate(rate_hz)
    rows.remarks.notes[:0] = plan.acc.part.notes
    rows.remarks.warnings[:0] = dict.fromkeys(w for s in plan.streams for w in s.part.warnings)
    if not (options.columns.keys() - {"time"} or any(plan.acc.part.source.names)):
        rows.remarks.note("each file's columns have no names, and are taken as x, y and z")
    stated = _with_platforms_sign(plan, stated, rows.remarks)
    dates = _dates(plan.acc)
    start_unix_s = dates.zero_unix_s if dates else None
    if _UNIX_YEARS_S[0] < rows.stamps[0] < _UNIX_YEARS_S[1]:
        start_unix_s = 0.0
    channels = replace(plan.acc.channels, gyr=plan.gyr.channels.gyr, foot=plan.acc.foot)
    canonical = not options.columns.keys() - {"time"} and _is_canonical(plan.acc.part.source)
    recording = recording_from(rows, channels, rate_hz, stated, canonical)
    facts = columns_of(plan) | dict(recording.facts)
    return replace(recording, start_unix_s=start_unix_s, facts=facts)


def _on_one_clock(plan: Plan, read: dict[int, Rows], options: ReadOptions) -> tuple[Rows, float]:
    """The plan's streams as one set of rows in seconds, and their rate."""

    def timed(stream: Stream) -> tuple[Rows, float]:
        rows, unit = read[id(stream)], "s" if _dates(stream) else None
        rate_hz = set_times(rows, stream.channels, options, _stated_hz(stream, options), unit)
        if stream is plan.acc or stream is plan.gyr:
            check_updates(rows)
        return rows, rate_hz

    rows, rate_hz = timed(plan.acc)
    if plan.gravity and len(read[id(plan.gravity)].stamps) >= _FEWEST_SAMPLES:
        add_gravity(rows, timed(plan.gravity)[0])
    if plan.high_g and len(read[id(plan.high_g)].stamps) >= _FEWEST_SAMPLES:
        mend_clipping(rows, timed(plan.high_g)[0])
    if plan.gyr is plan.acc:
        return rows, rate_hz
    gyr, gyro_hz = timed(plan.gyr)
    lengths = len(rows.stamps), len(gyr.stamps)
    durations = lengths[0] / rate_hz, lengths[1] / gyro_hz
    if not plan.gyr.channels.time and abs(durations[0] / durations[1] - 1) > _SAME_LENGTH:
        raise StridepodError(
            f"the accelerometer has {lengths[0]} samples and the gyroscope {lengths[1]}, and "
            "without times they cannot be joined; export both with a time column"
        )
    rows = join_sensors(rows, gyr)
    return rows, 1 / usual_step(rows.stamps)


def _counted_from(zero_s: float, recording: Recording) -> Recording:
    np.subtract(recording.time_s, zero_s, out=recording.time_s)
    unix_s = recording.start_unix_s
    return replace(
        recording,
        start_unix_s=None if unix_s is None else unix_s + zero_s,
        notes=(*recording.notes, "times are seconds since the first stamp"),
    )


def _is_canonical(source: Source) -> bool:
    """Arrays are canonical too, though they may come without times."""
    implied = CANONICAL[1:] if isinstance(source, Frame) else CANONICAL
    return set(implied) <= {name.lower() for name in source.names}
