"""A session as a FIT activity.

FIT counts cadence in strides a minute, half of ours, and its step length is half a stride.
There is no altitude or ascent: a platform would show them as whole, and gentle slopes are not
measured.
"""

import itertools
import math
import uuid
import zlib
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
from fit_tool.base_type import BaseType
from fit_tool.developer_field import DeveloperField
from fit_tool.fit_file_builder import FitFileBuilder
from fit_tool.profile import profile_type as fit
from fit_tool.profile.messages.activity_message import ActivityMessage
from fit_tool.profile.messages.developer_data_id_message import DeveloperDataIdMessage
from fit_tool.profile.messages.event_message import EventMessage
from fit_tool.profile.messages.field_description_message import FieldDescriptionMessage
from fit_tool.profile.messages.file_id_message import FileIdMessage
from fit_tool.profile.messages.lap_message import LapMessage
from fit_tool.profile.messages.record_message import RecordMessage
from fit_tool.profile.messages.session_message import SessionMessage

from stridepod._analysis.session import Session, Side
from stridepod._analysis.stats import Stats, ratio, stats_of
from stridepod._analysis.timeline import bout_rows, speeds, trusted
from stridepod._analysis.watch import LONGEST_ACTIVITY_S
from stridepod._model.errors import StridepodError
from stridepod._model.result import settings_of, version_of
from stridepod._model.strides import StrideTable
from stridepod._output.export.stance_balance import StanceBalance
from stridepod._output.tables import distance_text
from stridepod._reading.formats.fit_wire import EPOCH_UNIX_S, FIRST_DATE_UNIX_S

_APPLICATION = uuid.uuid5(uuid.NAMESPACE_OID, "stridepod")
_LONGEST_TEXT_BYTES = 254  # a field's size is one byte, and counts the closing zero

_LAST_DATE_UNIX_S = EPOCH_UNIX_S + 0xFFFF_0000  # 32 bits, less room for a time zone


def message(blank: Any, **values: Any) -> Any:
    """Set fields by name. A number that is NaN, or that its field cannot hold, is left out."""
    fields = {field.name: field for field in blank.fields}
    for name, value in values.items():
        field = fields[name]
        if not isinstance(value, float) or 0 <= value * (field.scale or 1) < _limit(field):
            setattr(blank, name, value)
    # A blank message has some hundred fields, and a marathon has ten thousand messages.
    blank.fields = [field for field in blank.fields if field.is_valid()]
    return blank


def _limit(field: Any) -> int:
    """All ones marks an unsigned field as empty, so nothing may round up to that."""
    return (1 << 8 * int(field.base_type.size)) - 2


def declare_developer(index: int) -> Any:
    return message(
        DeveloperDataIdMessage(), developer_data_index=index, application_id=_APPLICATION.bytes
    )


def declare_field(developer_index: int, number: int, name: str, unit: str | None = None) -> Any:
    """A field of our own: a float if it has a unit, and else text."""
    return message(
        FieldDescriptionMessage(),
        developer_data_index=developer_index,
        field_definition_number=number,
        fit_base_type_id=(BaseType.FLOAT32 if unit else BaseType.STRING).value,
        field_name=name,
        **({"units": unit} if unit else {}),
    )


def text_fields(**texts: str) -> tuple[list[Any], list[Any]]:
    """Fields of our own: the messages that declare them, and the fields to put in a message."""
    declarations, fields = [declare_developer(0)], []
    for number, (name, text) in enumerate(texts.items()):
        declarations.append(declare_field(0, number, name))
        field = DeveloperField(field_id=number, name=name, base_type=BaseType.STRING, growable=True)
        field.set_value(0, _cut(text))
        fields.append(field)
    return declarations, fields


def _cut(text: str) -> str:
    data = text.encode(errors="replace").replace(b"\0", b"?")
    if len(data) > _LONGEST_TEXT_BYTES:
        data = data[: _LONGEST_TEXT_BYTES - 3] + b"..."
    return data.decode(errors="ignore")


def to_fit(session: Session, first_stride_unix_s: float) -> bytes:
    """The lead foot's strides, one record a second, with the timer stopped between bouts."""
    side = session.lead
    _check(side.summary.total, first_stride_unix_s)
    table = trusted(side.result.table)
    shift_s = first_stride_unix_s - table["start_s"][0]
    table = table.replace(start_s=table["start_s"] + shift_s, end_s=table["end_s"] + shift_s)
    total, balance = stats_of(table), StanceBalance(session)
    laps = _laps(side, table, balance, _sport(total))
    descriptions, made_by = text_fields(
        stridepod_version=version_of(side.result),
        stridepod_settings=settings_of(side.result),
        stridepod_notes="; ".join(reversed(side.remarks)),  # a rescaling survives being cut short
        stridepod_distance=distance_text(side.summary.total, session.missing_m),
    )
    builder = FitFileBuilder(auto_define=True)
    builder.add_all([_file_id(side, total), *descriptions, *_timeline(table, balance), *laps])
    builder.add(_session(session, total, len(laps), made_by))
    builder.add(_activity(total))
    return bytes(builder.build_bytes())


def _check(total: Stats, start_unix_s: float) -> None:
    span_s = total.end_s - total.start_s
    if not total.strides:
        raise StridepodError("there are no strides to make a FIT activity of")
    if span_s > LONGEST_ACTIVITY_S:
        raise StridepodError(f"a FIT activity may last {LONGEST_ACTIVITY_S // 3600} hours at most")
    if not FIRST_DATE_UNIX_S <= start_unix_s <= _LAST_DATE_UNIX_S - span_s:
        raise StridepodError("FIT holds dates from 1999 to 2125: give the run's with --start")


def _file_id(side: Side, total: Stats) -> Any:
    return message(
        FileIdMessage(),
        type=fit.FileType.ACTIVITY,
        manufacturer=fit.Manufacturer.DEVELOPMENT.value,
        product=0,
        product_name="stridepod",
        # Platforms take an equal serial number and time for the same upload.
        serial_number=zlib.crc32(side.result.table["start_s"].tobytes()) % 0xFFFF_FFFE + 1,
        time_created=1000 * math.floor(total.start_s),
    )


def _timeline(table: StrideTable, balance: StanceBalance) -> Iterator[Any]:
    covered_m = 0.0
    for rows in bout_rows(table):
        bout = table.select(rows)
        seconds = np.arange(math.floor(bout["start_s"][0]), math.ceil(bout["end_s"][-1]) + 1)
        edges_m = covered_m + np.append(0, np.nan_to_num(bout["length_m"]).cumsum())
        distances = np.interp(seconds, [*bout["start_s"], bout["end_s"][-1]], edges_m)
        current = np.maximum(np.searchsorted(bout["start_s"], seconds, side="right") - 1, 0)
        speed, left_percent = speeds(bout), balance.percent_by_stride[rows]
        yield _timer(int(seconds[0]), fit.EventType.START)
        for second, distance, row in zip(seconds.tolist(), distances, current, strict=True):
            yield message(
                RecordMessage(),
                timestamp=1000 * second,
                distance=distance,
                speed=speed[row],
                enhanced_speed=speed[row],
                stance_time_balance=left_percent[row],
                **_form(*(bout[name][row] for name in _FORM_COLUMNS)),
            )
        yield _timer(int(seconds[-1]), fit.EventType.STOP_ALL)
        covered_m = edges_m[-1]


def _timer(second: int, change: Any) -> Any:
    return message(
        EventMessage(), timestamp=1000 * second, event=fit.Event.TIMER, event_type=change
    )


_FORM_COLUMNS = ("cadence_spm", "length_m", "contact_time_s", "duty_factor")


def _form(cadence_spm: float, length_m: float, contact_s: float, duty: float) -> dict[str, float]:
    whole, steps_of_128 = divmod(round(float(cadence_spm) / 2 * 128, 0), 128)
    return {
        "cadence": whole,
        "fractional_cadence": steps_of_128 / 128,
        "step_length": 1000 * length_m / 2,
        "stance_time": 1000 * contact_s,
        "stance_time_percent": 100 * duty,
    }


def _totals(stats: Stats) -> dict[str, Any]:
    """The fields that a lap and the session share."""
    form = _form(*(getattr(stats, name) for name in _FORM_COLUMNS))
    return {
        "timestamp": 1000 * math.ceil(stats.end_s),
        "start_time": 1000 * math.floor(stats.start_s),
        "event_type": fit.EventType.STOP,
        "total_elapsed_time": stats.end_s - stats.start_s,
        "total_timer_time": stats.time_s,
        "total_distance": stats.distance_m,
        "total_cycles": stats.strides,
        "avg_speed": stats.speed_mps,
        "enhanced_avg_speed": stats.speed_mps,
        **{f"avg_{name}": value for name, value in form.items()},
    }


def _sport(total: Stats) -> Any:
    """One for all laps too, since platforms take a change of sport for a multisport event."""
    return fit.Sport.WALKING if total.gait == "walk" else fit.Sport.RUNNING


def _laps(side: Side, table: StrideTable, balance: StanceBalance, sport: Any) -> list[Any]:
    """Whole strides: each effort and what lies between them, or without efforts each split."""
    efforts = [effort.stats for effort in side.summary.efforts]
    firsts = np.searchsorted(side.result.table["start_s"], [stats.start_s for stats in efforts])
    stops = firsts + np.array([stats.strides for stats in efforts], dtype=int)
    split_stops = np.cumsum([split.stats.strides for split in side.summary.splits], dtype=int)
    cuts = sorted({0, len(table), *([*firsts, *stops] if efforts else split_stops)})
    return [
        message(
            LapMessage(),
            message_index=index,
            event=fit.Event.LAP,
            sport=sport,
            avg_stance_time_balance=balance.percent_over(slice(first, stop)),
            **_totals(stats_of(table.select(slice(first, stop)))),
        )
        for index, (first, stop) in enumerate(itertools.pairwise(cuts))
    ]


def _session(session: Session, total: Stats, laps: int, made_by: list[Any]) -> Any:
    left, right = session.feet.measures["contact_time_s"].means if session.feet else (0, 0)
    return message(
        SessionMessage(developer_fields=made_by),
        message_index=0,
        event=fit.Event.SESSION,
        sport=_sport(total),
        first_lap_index=0,
        num_laps=laps,
        avg_stance_time_balance=100 * ratio(left, left + right),
        **_totals(total),
    )


def _activity(total: Stats) -> Any:
    end = math.ceil(total.end_s)
    zone = datetime.fromtimestamp(end).astimezone().utcoffset()
    return message(
        ActivityMessage(),
        timestamp=1000 * end,
        local_timestamp=end - EPOCH_UNIX_S + (zone.total_seconds() if zone else 0),
        total_timer_time=total.time_s,
        num_sessions=1,
        type=fit.Activity.MANUAL,
        event=fit.Event.ACTIVITY,
        event_type=fit.EventType.STOP,
    )
