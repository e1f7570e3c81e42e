"""Tells which of the paths on a command line are files of one and the same recording."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from stridepod.errors import StridepodError
from stridepod.recordings.options import ReadOptions
from stridepod.recordings.parts import open_parts
from stridepod.recordings.plans import find_plans
from stridepod.recordings.sensor_names import recording_key, sensor_kind
from stridepod.recordings.source import Part
from stridepod.recordings.streams import streams_in


def group_paths(paths: Sequence[Path], options: ReadOptions) -> list[tuple[Path, ...]]:
    """Each recording's paths, in the order given. A whole recording is never joined to another.

    Files are joined if their names differ only in the sensor, or if there are just two.
    """
    paths = [path if path.name else path.resolve() for path in paths]  # `.` needs a name too
    alike: dict[object, list[int]] = defaultdict(list)
    for place, path in enumerate(paths):
        named = sensor_kind(path.stem) is not None
        key = (path.parent, recording_key(path.stem)) if named else place
        alike[None if len(paths) == 2 else key].append(place)
    groups = []
    for places in alike.values():
        joined = len(places) > 1 and _is_one_recording([paths[i] for i in places], options)
        groups += [places] if joined else [[place] for place in places]
    return [tuple(paths[place] for place in places) for places in sorted(groups)]


def _is_one_recording(paths: list[Path], options: ReadOptions) -> bool:
    try:
        with open_parts(paths, options) as parts:
            plans = find_plans(parts, options)
            used = {id(stream.part) for plan in plans for stream in plan.streams}
            # What is left over must be a spare sensor, such as a magnetometer, and no recording.
            spare = [part for part in parts if id(part) not in used]
            return all(len({id(s.part) for s in plan.streams}) > 1 for plan in plans) and not any(
                _is_whole(part, options) for part in spare
            )
    except (StridepodError, OSError):  # each file then gets its own message
        return False


def _is_whole(part: Part, options: ReadOptions) -> bool:
    try:
        return any(stream.kind == "imu" for stream in streams_in(part, options))
    except StridepodError:
        return False
