"""Gathers each foot's rows from a source, in the file's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import StridepodError
from stridepod._model.feet import FEET
from stridepod._model.text import counted
from stridepod._model.warnings import Code, Remarks
from stridepod._reading.columns.channels import Channels
from stridepod._reading.formats.source import Source
from stridepod._reading.store import Store, keep_rows

Signal = NDArray[np.float32]

MAX_SAMPLES = 300_000_000  # a week at 416 Hz
_LARGEST_READING = 1e12  # larger is garbage, and would overflow float32 when squared
_LARGEST_STAMP = 1e20
# A few bad lines are lost samples. More mean that the table is not understood.
_FAULTS_ALLOWED = 20
_FAULT_SHARE_ALLOWED = 0.02


class SeparateRowsError(StridepodError):
    """Most rows hold only some of the readings, as where each sensor has rows of its own."""


@dataclass
class Rows:
    stamps: NDArray[np.float64]  # the time column, or the counter, or the row's number
    signals: dict[str, Signal]  # acc and gyr, and mag and pressure if there are any
    remarks: Remarks = field(default_factory=Remarks)
    counter: NDArray[np.float64] | None = None  # a device's sample numbers, beside a time column
    time_unit: str | None = None  # as for --time-unit; None for dates, or with a stated rate
    time_unit_guessed: bool = False
    joined: bool = False  # from two sensors by their times, which then cannot be ignored

    def keep(self, rows: NDArray[np.bool_]) -> None:
        self.stamps = keep_rows(self.stamps, rows)
        self.signals = {name: keep_rows(signal, rows) for name, signal in self.signals.items()}
        self.counter = None if self.counter is None else keep_rows(self.counter, rows)

    def take_remarks(self, other: "Rows") -> None:
        self.time_unit_guessed |= other.time_unit_guessed
        self.remarks.extend(other.remarks)


class _Gatherer:
    """Keeps the rows in which one foot or sensor has a stamp and all of its readings."""

    def __init__(self, channels: Channels) -> None:
        groups = {n: getattr(channels, n) for n in ("acc", "gyr", "mag", "pressure")}
        self._stores = {name: (Store(len(g)), len(g)) for name, g in groups.items() if g}
        self._needed = len(channels.acc) + len(channels.gyr)
        self.columns = [name.column for group in groups.values() for name in group]
        label = channels.sensor_label
        if channels.foot_column is not None:
            label = (channels.foot_column, FEET.index(channels.foot))
        clock = channels.time or channels.counter
        counter = channels.counter if channels.time and channels.has_device_counter else None
        # Each of these is a place in `self.columns`, or None.
        self._label_at = self._also_read(label[0] if label else None)
        self._counter_at = self._also_read(counter.column if counter else None)
        self._clock_at = self._also_read(clock.column if clock else None)
        self._label_code = label[1] if label else None
        self._stamps = Store(1, np.float64)
        self._counter = Store(1, np.float64) if counter else None
        self._seen = self._partial = 0

    def _also_read(self, column: int | None) -> int | None:
        if column is None:
            return None
        self.columns.append(column)
        return len(self.columns) - 1

    def add(self, values: NDArray[np.float64]) -> None:
        if self._label_at is not None:
            values = values[values[:, self._label_at] == self._label_code]
        if self._clock_at is None and self._needed < 6:  # the other sensor's rows take no time
            values = values[~np.isnan(values[:, :3]).all(axis=1)]
        if self._clock_at is None:
            stamps = np.arange(float(len(values))) + self._seen
        else:
            stamps = values[:, self._clock_at]
        self._seen += len(values)
        # The usual block is whole, which these reductions show without a pass for each row.
        whole = values.max(initial=0) - values.min(initial=0) < _LARGEST_READING
        if not whole or not (values[:, 0] + values[:, 1] + values[:, 2]).all():
            usable = self._usable(values[:, : self._needed], stamps)
            values, stamps = values[usable], stamps[usable]
            values[~(np.abs(values) < _LARGEST_READING)] = np.nan
        self._stamps.append(stamps[:, None])
        if self._counter:
            self._counter.append(values[:, self._counter_at, None])
        first = 0
        for store, width in self._stores.values():
            store.append(values[:, first : first + width])
            first += width

    def _usable(self, imu: NDArray[np.float64], stamps: NDArray[np.floating]) -> NDArray[np.bool_]:
        read = np.abs(imu) < _LARGEST_READING
        complete = read.all(axis=1) & (np.abs(stamps) < _LARGEST_STAMP)
        self._partial += int(np.count_nonzero(read.any(axis=1) & ~complete))
        # Loggers write zeros when they have nothing, but a still gyroscope can read just that.
        return np.asarray(complete & (imu.any(axis=1) | (self._needed < 6)))

    def finish(self) -> Rows:
        signals = {name: store.finish() for name, (store, _) in self._stores.items()}
        counter = self._counter.finish()[:, 0] if self._counter else None
        rows = Rows(self._stamps.finish()[:, 0], signals, counter=counter)
        if self._partial > len(rows.stamps):
            raise SeparateRowsError(
                "most rows lack the time or one of the readings; check the columns that "
                "`stridepod inspect` lists, and choose others with --columns"
            )
        if self._partial:
            rows.remarks.warn(
                Code.ROWS_LEFT_OUT.says(
                    f"left out {counted(self._partial, 'row')} with an empty cell"
                )
            )
        return rows


def read_rows(source: Source, feet: Sequence[Channels]) -> list[Rows]:
    gatherers = [_Gatherer(channels) for channels in feet]
    first_fault, faults, seen = "", 0, 0
    for block in source.blocks([column for each in gatherers for column in each.columns]):
        first_fault = first_fault or "".join(block.faults[:1])
        faults += len(block.faults)
        seen += len(block.values)
        if faults > _FAULTS_ALLOWED + _FAULT_SHARE_ALLOWED * seen or faults > seen / 2:
            raise StridepodError(first_fault)
        if seen > MAX_SAMPLES:
            raise StridepodError(f"the recording is over the limit of {MAX_SAMPLES:,} samples")
        first = 0
        for gatherer in gatherers:
            gatherer.add(block.values[:, first : first + len(gatherer.columns)])
            first += len(gatherer.columns)
    found = [gatherer.finish() for gatherer in gatherers]
    for rows in found:
        if faults:
            rows.remarks.warn(
                Code.ROWS_LEFT_OUT.says(
                    f"left out {counted(faults, 'unreadable line')}: {first_fault}"
                )
            )
        if source.cut_off:
            rows.remarks.warn(Code.ROWS_LEFT_OUT.says("left out the last line, which is cut off"))
    return found
