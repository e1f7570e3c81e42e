"""Turns one foot's rows into a recording: offsets, axes and units, and then the checks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stridepod.errors import StridepodError
from stridepod.recordings._frozen import frozen_runs_of, live_part, live_rows
from stridepod.recordings.axes import parse_axes
from stridepod.recordings.channels import Channels
from stridepod.recordings.motion import Motion
from stridepod.recordings.options import ReadOptions
from stridepod.recordings.physics.check import examine, facts_from, warnings_from
from stridepod.recordings.physics.findings import Assumed
from stridepod.recordings.recording import Recording
from stridepod.recordings.rows import Rows, Signal
from stridepod.recordings.store import blocks
from stridepod.recordings.units import ACC_SIZES, GYRO_SIZES, Unit, find_units
from stridepod.recordings.unsigned import refuse_unsigned, restore_signs
from stridepod.warning_codes import Code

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
        time_unit=rows.time_unit if mean_hz < _WHOLE_SHARE * rate_hz else None,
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
