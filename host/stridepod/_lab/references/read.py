"""From a lab's file to its reference strides."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from stridepod._lab.references.distance import distance_references
from stridepod._lab.references.force import force_references, plate_contacts
from stridepod._lab.references.insole import insole_reference
from stridepod._lab.references.lab_files import is_c3d, read_c3d, read_capture
from stridepod._lab.references.markers import has_shoe_markers, marker_reference, shoe_markers
from stridepod._lab.references.options import ReferenceOptions, VideoOptions, named, of_foot
from stridepod._lab.references.reference import Capture, Reference, Signals, complete
from stridepod._lab.references.video.footfalls import MeasuredTracks, measure_tracks
from stridepod._lab.references.video.steps import is_footfall_table, read_footfalls
from stridepod._lab.references.video.tracks import holds_only_foot_tracks
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.text import printable
from stridepod._reading.formats.table import open_table
from stridepod._reading.stride_table import is_stride_table, strides_of

_MARKER_CONTACTS = (
    "contacts from heel and toe height (Rossanigo et al. 2025), which last longer than on a plate"
)


def read_references(
    path: Path, options: ReferenceOptions, foot: str | None, stride_s: float
) -> list[Reference]:
    """One reference, or two where the file cannot tell which of its feet wore the sensor.

    `stride_s` is how long the measured strides usually take.
    """
    with _naming(path):
        return _read(path, options, foot, stride_s)


def read_survey(path: Path, options: ReferenceOptions) -> MeasuredTracks:
    """The footfalls in a file of foot tracks."""
    with _naming(path):
        return measure_tracks(path, options)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except StridepodError as error:
        raise type(error)(printable(f"{path}: {error}")) from error


def _read(
    path: Path, options: ReferenceOptions, foot: str | None, stride_s: float
) -> list[Reference]:
    if not path.is_file():
        raise StridepodError("it is not a file" if path.exists() else "no such file")
    for_video = options.source == "video" or options.video != VideoOptions()
    if is_c3d(path):
        if for_video:
            raise UsageError("it is a C3D file, and a camera's foot tracks come as TRC or CSV")
        capture = read_c3d(path, with_force="force" in (options.source or "force"))
        return from_capture(capture, options, foot, stride_s)
    names_a_source = options.source or options.heel or options.toe or options.forces
    if for_video or (not names_a_source and holds_only_foot_tracks(path)):
        return measure_tracks(path, options).footfalls.references()
    table = open_table(path)
    if is_footfall_table(table) and not options.source:
        return read_footfalls(table).references()
    if not is_stride_table(table):
        return from_capture(read_capture(table, options, foot), options, foot, stride_s)
    if options.source:
        raise UsageError("it is a stride table, so --source does not apply")
    return [
        Reference(strides=complete(strides_of(table)), notes=("the reference is a stride table",))
    ]


def from_capture(
    capture: Capture, options: ReferenceOptions, foot: str | None, stride_s: float
) -> list[Reference]:
    source = options.source or _best_source(capture, options)
    notes: tuple[str, ...]
    if source.startswith("insole"):
        if capture.pressure is None:
            raise StridepodError("it has no pressure columns, such as p1, p2 and so on")
        rule = "cluster" if source == "insole-cluster" else "mode"
        references, notes = [insole_reference(capture.time_s, capture.pressure, rule)], ()
    elif source == "distance":
        if capture.distance is None:
            raise StridepodError("it has no column named like distance, distance_mm or tof")
        references, notes = distance_references(capture.time_s, capture.distance, stride_s), ()
    elif source == "video":
        raise UsageError("--source video needs a reference file of foot tracks")
    elif source == "force":
        contacts, note = _plate_contacts(capture, options, foot)
        references, notes = force_references(contacts, stride_s), (note,)
    else:
        markers, names = shoe_markers(capture, options, foot)
        plates, note = (
            _plate_contacts(capture, options, foot)
            if source == "markers+force"
            else (None, _MARKER_CONTACTS)
        )
        references = [marker_reference(markers, options.up, options.treadmill_mps, plates)]
        notes = (note, names)
    return [replace(one, notes=(*notes, *one.notes, *capture.notes)) for one in references]


def _best_source(capture: Capture, options: ReferenceOptions) -> str:
    markers = options.heel or has_shoe_markers(capture)
    if capture.forces:
        return "markers+force" if markers else "force"
    if capture.pressure is not None and not markers:
        return "insole-cluster"
    if markers:
        return "markers"
    if capture.distance is not None:
        return "distance"
    raise StridepodError(
        "it has no strides (start_s, end_s), markers (heel_x and so on, or see --heel), "
        "force (Fz, or see --force), pressure (p1, p2 and so on), distance, "
        "or foot tracks (see --track)"
    )


def _plate_contacts(
    capture: Capture, options: ReferenceOptions, foot: str | None
) -> tuple[Floats, str]:
    names = [named(capture.forces, wanted, "force") for wanted in options.forces]
    names = names or of_foot(capture.forces, foot)
    if not names:
        raise StridepodError("it has no force; name a column with --force")
    contacts = []
    for name in names:
        try:
            plate = Signals.from_samples(capture.force_time_s, capture.forces[name][:, None])
            contacts.append(plate_contacts(plate, options.force_threshold_n))
        except StridepodError as error:
            raise StridepodError(f"force {name!r}: {error}") from error
    note = f"contacts from force over {options.force_threshold_n:g} N: {', '.join(names)}"
    return np.vstack(contacts), note
