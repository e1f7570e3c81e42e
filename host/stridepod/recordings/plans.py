"""Decides which of an input's sensors make up each foot's recording."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from stridepod.errors import StridepodError
from stridepod.feet import FEET
from stridepod.recordings.channels import ELSEWHERE, ON_FOOT, names_of, prefer
from stridepod.recordings.names import parse_name
from stridepod.recordings.options import ReadOptions
from stridepod.recordings.sensor_names import recording_key
from stridepod.recordings.source import Part
from stridepod.recordings.streams import Stream, streams_in
from stridepod.recordings.tables.cells import listed, quote


@dataclass(frozen=True)
class Plan:
    """One foot's streams. `acc` and `gyr` are the same where both sensors share their rows."""

    acc: Stream
    gyr: Stream
    gravity: Stream | None = None  # to add to `acc`
    high_g: Stream | None = None  # to stand in where `acc` clips

    @property
    def streams(self) -> list[Stream]:
        others = (None if self.gyr is self.acc else self.gyr, self.gravity, self.high_g)
        return [self.acc, *filter(None, others)]


def find_plans(parts: Sequence[Part], options: ReadOptions, apart: bool = False) -> list[Plan]:
    """One recording, or a left and a right one."""
    streams, errors = [], []
    for part in parts:
        try:
            streams += streams_in(part, options, apart)
        except StridepodError as error:
            errors.append((part, error))
    groups: dict[object, list[Stream]] = defaultdict(list)
    for stream in streams:
        groups[recording_key(stream.part.name), stream.foot].append(stream)
    plans = [plan for group in groups.values() for plan in _plans(group)]
    if not plans and len(streams) == 2:  # a pair needs no names in common
        plans = _plans(streams)
    if not plans:
        raise _why_none(streams, errors)
    return _one_for_each_foot(plans, options)


def _plans(streams: list[Stream]) -> list[Plan]:
    def of_kind(kind: str) -> list[Stream]:
        return prefer([s for s in streams if s.kind == kind], lambda s: not s.uncalibrated)

    high_g, gravity = (next(iter(of_kind(kind)), None) for kind in ("high_g", "gravity"))
    if wholes := of_kind("imu"):
        wholes = [_beside(each, high_g) for each in wholes]
        return [Plan(each, each, high_g=high_g) for each in wholes]
    with_gravity = of_kind("acc")
    if gravity and of_kind("linear") and all(each.uncalibrated for each in with_gravity):
        return [Plan(acc, gyr, gravity) for acc in of_kind("linear") for gyr in of_kind("gyr")]
    # Acceleration that seems to lack gravity is the last resort, and is then checked for it.
    accs = with_gravity or of_kind("linear") or of_kind("high_g")
    return [
        Plan(acc, gyr, high_g=None if high_g is acc else high_g)
        for acc in accs
        for gyr in of_kind("gyr")
    ]


def _beside(whole: Stream, high_g: Stream | None) -> Stream:
    """A whole IMU, on the clock that a high-g file has too."""
    if high_g is None or high_g.part is whole.part or not high_g.channels.time:
        return whole
    name = high_g.part.source.names[high_g.channels.time.column]
    same = [n for n in names_of(whole.part.source) if whole.part.source.names[n.column] == name]
    return replace(whole, channels=replace(whole.channels, time=same[0])) if same else whole


def _why_none(streams: list[Stream], errors: list[tuple[Part, StridepodError]]) -> StridepodError:
    if streams:
        has_gyro = any(each.kind == "gyr" for each in streams)
        has_acc = any(each.kind in ("acc", "linear", "high_g") for each in streams)
        if has_gyro and has_acc:
            names = listed(sorted({each.part.name for each in streams}))
            return StridepodError(f"cannot tell which of {names} belong together; name two files")
        lacking, role = ("accelerometer", "acc") if has_gyro else ("gyroscope", "gyr")
        return StridepodError(
            f"found no three {lacking} columns, and the method needs both sensors; give the "
            f"{lacking}'s file as well, or the folder or zip of both, or name the columns with "
            f"--columns {role}_x=...,{role}_y=...,{role}_z=..."
        )
    # The widest table is the likeliest to be the recording.
    part, error = max(errors, key=lambda each: len(each[0].source.names))
    if not part.name:
        return error
    others = [each.name for each, _ in errors if each.name and each is not part]
    choice = f"; --array chooses another of {listed(others)}" if others else ""
    return StridepodError(f"{quote(part.name)}: {error}{choice}")


def _one_for_each_foot(plans: list[Plan], options: ReadOptions) -> list[Plan]:
    def named(words: set[str]) -> Callable[[Plan], bool]:
        return lambda plan: bool(words & {*parse_name(0, plan.acc.part.name).words})

    plans = prefer(plans, named(ON_FOOT))
    plans = prefer(plans, lambda plan: not named(ELSEWHERE)(plan))
    plans = prefer(plans, lambda plan: not plan.acc.uncalibrated)
    feet = [plan.acc.foot for plan in plans]
    if options.foot and None not in feet:
        if options.foot not in feet:
            raise StridepodError(
                f"--foot is {options.foot}, but the sensor is of the {feet[0]} foot"
            )
        plans = [plan for plan in plans if plan.acc.foot == options.foot]
    plans.sort(key=lambda plan: plan.acc.foot or "")
    if len(plans) > 1 and tuple(plan.acc.foot for plan in plans) != FEET:
        names = listed([plan.acc.part.name for plan in plans])
        raise StridepodError(
            f"it holds {len(plans)} recordings; choose one of {names} by a part of its name with "
            "--array, or a worksheet with --sheet, or name a folder's files"
        )
    return plans
