"""A watch's own FIT activity, with the pod's running dynamics added.

Nothing that the watch recorded is changed. The profile's own fields are filled where the watch
has left them empty throughout, and every measure also goes into a developer field.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from fit_tool import wire
from fit_tool.fit_file_builder import FitFileBuilder

from stridepod._analysis.stats import ratio, stats_of
from stridepod._analysis.timeline import TOUCHING_S, measure_of, middles, speeds, trusted
from stridepod._analysis.watch import Overlay
from stridepod._model.columns import MEASURES
from stridepod._model.errors import StridepodError
from stridepod._output.export.as_fit import declare_developer, declare_field
from stridepod._output.export.stance_balance import StanceBalance
from stridepod._reading.formats import fit_wire
from stridepod._reading.formats.fit_wire import LAP, RECORD, SESSION, Field

Values = dict[str, float]

_PROTOCOL_2 = 0x20  # the first with developer fields
_LAST_DEVELOPER_INDEX = 254
_DEVELOPER_INDEX = Field(3, 1)
_START_TIME, _ELAPSED_TIME = Field(2, 4), Field(7, 4, 1000)  # of a lap or a session
_BALANCE = "left_contact_percent"

# The profile's fields in a record, a lap and a session, by the measure that they hold.
_NATIVE = {
    "contact_ms": {RECORD: Field(41, 2, 10), LAP: Field(79, 2, 10), SESSION: Field(91, 2, 10)},
    "duty_percent": {RECORD: Field(40, 2, 100), LAP: Field(78, 2, 100), SESSION: Field(90, 2, 100)},
    "step_mm": {RECORD: Field(85, 2, 10), LAP: Field(120, 2, 10), SESSION: Field(134, 2, 10)},
    _BALANCE: {RECORD: Field(84, 2, 100), LAP: Field(119, 2, 100), SESSION: Field(133, 2, 100)},
    "strides_per_minute": {RECORD: Field(4, 1), LAP: Field(17, 1), SESSION: Field(18, 1)},
}


# As 32-bit floats, since many readers ignore a developer field's scale.
_OWN = {
    "pod_speed": "speed_mps",
    "pod_cadence": "cadence_spm",
    "pod_stride_length": "length_m",
    "pod_contact_time": "contact_time_s",
    "pod_flight_time": "flight_time_s",
    "pod_impact_peak": "peak_acc_g",
    "pod_eversion": "eversion_deg",
    "pod_sole_angle": "sole_angle_deg",
    "pod_clearance": "clearance_m",
}
_COLUMNS = (*_OWN.values(), "duty_factor")


def add_dynamics(overlay: Overlay) -> bytes:
    segments = fit_wire.decode(overlay.watch.file)
    editor = _Editor(overlay, segments)
    return b"".join(editor.edited(segment) for segment in segments)


class _Editor:
    def __init__(self, overlay: Overlay, segments: Any) -> None:
        table = trusted(overlay.table)
        self.table = table.replace(speed_mps=speeds(table))
        self.columns = {name: measure_of(self.table, name).tolist() for name in _COLUMNS}
        feet = overlay.session.feet
        left, right = feet.measures["contact_time_s"].means if feet else (math.nan, math.nan)
        self.whole_left_percent = 100 * ratio(left, left + right)
        self.balance = StanceBalance(overlay.session)
        self.columns[_BALANCE] = self.balance.percent_by_stride.tolist()
        self.native = {kind: _free_fields(segments, kind) for kind in (RECORD, LAP, SESSION)}
        developers = fit_wire.messages(segments, fit_wire.DEVELOPER_DATA_ID)
        taken = {fit_wire.read(record, _DEVELOPER_INDEX) for record in developers}
        free = [index for index in range(_LAST_DEVELOPER_INDEX + 1) if index not in taken]
        if not free:
            raise StridepodError("the watch's file has no room for another developer's fields")
        self.developer_index = free[0]

    def edited(self, segment: Any) -> bytes:
        """A file may be a chain of segments, of which only those with records are changed."""
        if not fit_wire.messages([segment], RECORD):
            return bytes(wire.encode_segment(segment))
        parts, declared = [], False
        in_force: dict[int, bytes] = {}  # definitions as written, by local number
        for record in segment.records:
            definition = record if record.header.is_definition else record.definition
            if definition.global_id not in self.native:
                part = record.source_bytes
            else:
                if not declared:
                    # The declarations use local number 0, so its definition is repeated after.
                    parts += [self._declarations(), in_force.get(0, b"")]
                    declared = True
                part = self._widened(record, definition.global_id)
            if record.header.is_definition:
                in_force[record.local_id] = part
            parts.append(part)
        body = b"".join(parts)
        header = segment.header
        header = replace(header, protocol_version=max(header.protocol_version, _PROTOCOL_2))
        data = wire.rewrite_header_source_bytes(header, len(body)) + body
        return bytes(data + wire.crc16(data).to_bytes(2, "little"))

    def _declarations(self) -> bytes:
        builder = FitFileBuilder(auto_define=True)
        builder.add(declare_developer(self.developer_index))
        for number, (name, column) in enumerate(_OWN.items()):
            builder.add(
                declare_field(self.developer_index, number, name, MEASURES[column].unit.symbol)
            )
        return b"".join(record.to_bytes() for record in builder.records)

    def _widened(self, record: Any, kind: int) -> bytes:
        native = self.native[kind]
        if record.header.is_definition:
            return fit_wire.widened_definition(
                record, [*native.values()], len(_OWN), self.developer_index
            )
        values = self._stride_at(record) if kind == RECORD else self._means_over(record)
        in_profile_units = {
            "contact_ms": 1000 * values["contact_time_s"],
            "duty_percent": 100 * values["duty_factor"],
            "step_mm": 1000 * values["length_m"] / 2,
            "strides_per_minute": values["cadence_spm"] / 2,
            _BALANCE: self.whole_left_percent if kind == SESSION else values[_BALANCE],
        }
        return fit_wire.widened_message(
            record,
            {field: in_profile_units[name] for name, field in native.items()},
            [MEASURES[column].unit.per_stored * values[column] for column in _OWN.values()],
        )

    def _stride_at(self, record: Any) -> Values:
        unix_s = fit_wire.unix_time(record)
        row = int(np.searchsorted(self.table["start_s"], unix_s, side="right")) - 1
        if row < 0 or not unix_s <= self.table["end_s"][row] + TOUCHING_S:
            return dict.fromkeys(self.columns, math.nan)
        return {name: column[row] for name, column in self.columns.items()}

    def _means_over(self, lap: Any) -> Values:
        start = fit_wire.EPOCH_UNIX_S + fit_wire.read(lap, _START_TIME)
        end = start + fit_wire.read(lap, _ELAPSED_TIME)
        rows = (middles(self.table) >= start) & (middles(self.table) < end)
        stats = stats_of(self.table, rows)
        means = {name: getattr(stats, name) for name in _COLUMNS}
        return means | {_BALANCE: self.balance.percent_over(rows)}


def _free_fields(segments: Any, kind: int) -> dict[str, Field]:
    """Those that the watch never fills, so that no series is a mixture of its values and ours."""
    free = {}
    for name, fields in _NATIVE.items():
        filled = any(
            not math.isnan(fit_wire.read(record, field))
            for each_kind, field in fields.items()
            for record in fit_wire.messages(segments, each_kind)
        )
        if kind in fields and not filled:
            free[name] = fields[kind]
    return free
