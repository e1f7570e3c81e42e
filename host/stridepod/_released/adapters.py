"""Functions and classes of earlier releases that the package itself no longer uses.

Programs reach them at their old paths, through `table.txt`. Nothing in the package imports this.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from stridepod._analysis.both_feet import Feet
from stridepod._analysis.session import Session
from stridepod._analysis.watch import Overlay
from stridepod._cli import options, session_options
from stridepod._cli.session_options import print_warning
from stridepod._measuring.options import Options
from stridepod._model import columns
from stridepod._model.errors import StridepodError
from stridepod._model.text import counted
from stridepod._model.warnings import Remarks
from stridepod._output.export.as_csv import TABLE_NAMES, Layout, column_names, csv_pieces
from stridepod._output.export.rows import STEP_TIMING, Row, as_rows
from stridepod._output.reports.page import TEMPLATES, Html, escape
from stridepod._output.session_files import export_session, report_session
from stridepod._reading.columns.channels import Channels
from stridepod._reading.options import ReadOptions
from stridepod._reading.units.choice import find_units
from stridepod._reading.units.motion import Motion
from stridepod._sessions import route
from stridepod._sessions.listing import SessionRecord

STYLESHEET = "\n" + (TEMPLATES / "report.css").read_text(encoding="utf-8")
MEASURES = {name: columns.shown_as(name) for name in columns.MEASURES}
TIDY_TABLES = {name: column_names(name, Layout.FOLDER) for name in TABLE_NAMES}


def element(tag: str, *content: str, css: str = "") -> Html:
    opening = f'{tag} class="{css}"' if css else tag
    return Html(f"<{opening}>{''.join(map(escape, content))}</{tag}>")


def to_csv(session: Session, table: str) -> str:
    return "".join(csv_pieces([session], table, Layout.SESSION))


def tidy_csv(sessions: Iterable[Session], table: str = "strides") -> Iterator[str]:
    return csv_pieces(sessions, table, Layout.FOLDER)


def step_rows(feet: Feet, foot: str) -> list[Row]:
    return as_rows({name: getattr(feet.steps[foot], name).tolist() for name in STEP_TIMING})


def with_watch(record: SessionRecord) -> tuple[Session, Overlay | None]:
    return route.add_watch(route.open_session(record, route.Request()), record, route.Request())


def report_page(record: SessionRecord) -> str:
    return report_session(record).whole().decode()


def exported(record: SessionRecord, kind: str, table: str = "strides") -> bytes:
    return export_session(record, kind, table=table).whole()


def _completed(args: argparse.Namespace) -> argparse.Namespace:
    """A namespace made for version 0.1 lacks the later options."""
    later = ("array", "acc_axes", "gyro_axes", "acc_offset", "gyro_offset")
    of_sessions = ("session", "athlete", "since", "watch", "watch_offset")
    return argparse.Namespace(**{"more": [], **dict.fromkeys(later + of_sessions), **vars(args)})


def options_from(args: argparse.Namespace) -> Options:
    return options.options_from(_completed(args))


def read_options_from(args: argparse.Namespace) -> ReadOptions:
    return options.read_options_from(_completed(args))


def write_output(
    args: argparse.Namespace,
    default_name: str,
    content: str | bytes | Iterable[bytes],
    records: Sequence[SessionRecord] = (),
) -> None:
    session_options.write_output(_completed(args), default_name, content, records)


def _call(args: argparse.Namespace) -> tuple[list[Path], route.Request]:
    args = _completed(args)
    return session_options.input_paths(args), session_options.request_from(args)


def chosen_from(args: argparse.Namespace) -> Session | list[SessionRecord]:
    paths, request = _call(args)
    found = route.find_sessions(paths, request, print_warning)
    return found.records or route.open_session(found.sources[0], request, print_warning)


def records_from(args: argparse.Namespace) -> list[SessionRecord]:
    return route.find_records(*_call(args), print_warning)


def recent_of(args: argparse.Namespace, records: list[SessionRecord]) -> list[SessionRecord]:
    return route.records_since(records, _call(args)[1])


def session_from(args: argparse.Namespace) -> Session:
    paths, request = _call(args)
    return route.open_session(route.session_of_files(paths, request), request, print_warning)


def load(args: argparse.Namespace, record: SessionRecord) -> Session:
    return route.open_session(record, _call(args)[1], print_warning)


def watch_from(
    args: argparse.Namespace, session: Session, record: SessionRecord | None
) -> Overlay | None:
    return route.add_watch(session, record, _call(args)[1], print_warning)[1]


@dataclass(frozen=True)
class Scales:
    acc: float  # m/s² per unit
    gyr: float  # deg/s per unit


def find_scales(
    motion: Motion, channels: Channels, options: ReadOptions, canonical: bool, remarks: Remarks
) -> Scales:
    """Only the sizes of `find_units`, for a caller that runs no further checks."""
    units = find_units(motion, channels, options, canonical, remarks)
    if units.refusal:
        raise StridepodError(units.refusal)
    return Scales(units.acc.size, units.gyr.size)


def count_of(number: int, noun: str) -> str:
    return counted(number, noun)
