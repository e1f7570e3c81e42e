"""The arguments of the commands that work on recordings with a reference."""

import argparse
import math
from pathlib import Path

from stridepod._cli.terminal import print_warnings
from stridepod._lab.comparison.trials import DEFAULT_SUBJECT, ReferenceTrial, find_trials
from stridepod._lab.references.options import SOURCES, UP_AXES, ReferenceOptions, VideoOptions
from stridepod._lab.references.reference import METRES_PER_UNIT
from stridepod._model.errors import UsageError
from stridepod._model.text import printable

_LARGEST_OFFSET_S = 1e10  # past any calendar clock


def add_reference_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the reference").add_argument
    add(
        "--offset",
        type=_offset,
        default=0.0,
        metavar="S|auto",
        help="seconds to add to the reference's clock, or auto to find them",
    )
    add("--source", choices=SOURCES, help="what to take from it (default: the best it holds)")
    add("--heel", metavar="MARKER", help="the heel marker")
    add("--toe", metavar="MARKER", help="the toe marker")
    add("--sensor-marker", metavar="MARKER", help="a marker on the sensor")
    add("--up", choices=UP_AXES, help="the markers' vertical axis")
    add("--treadmill-speed", type=float, metavar="M/S", help="default: as the markers show")
    add("--force", action="append", default=[], metavar="NAME", help="a force column or plate")
    add(
        "--force-threshold",
        type=float,
        default=ReferenceOptions.force_threshold_n,
        metavar="N",
        help="the force that is contact (default: %(default)g)",
    )
    add("--reference-rate", type=float, metavar="HZ", help="for a reference without times")
    add_video_options(parser)


def add_video_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("foot tracks from a camera").add_argument
    add("--marks", type=Path, metavar="CSV", help="x_px, y_px and distance_m of marks on the line")
    add("--image-size", type=int, nargs=2, metavar=("WIDTH", "HEIGHT"), help="in pixels")
    add("--track", action="append", default=[], metavar="NAME", help="one foot's tracked point")
    add("--track-unit", choices=METRES_PER_UNIT, help="of tracks that their tool has calibrated")
    add("--video", type=Path, metavar="FILE", help="the video, in which to find the LED")
    add("--led", type=int, nargs=2, metavar=("X", "Y"), help="the LED's pixel, from the top left")


def reference_options_from(args: argparse.Namespace) -> ReferenceOptions:
    return ReferenceOptions(
        source=args.source,
        heel=args.heel,
        toe=args.toe,
        sensor_marker=args.sensor_marker,
        up=args.up,
        treadmill_mps=args.treadmill_speed,
        forces=tuple(args.force),
        force_threshold_n=args.force_threshold,
        rate_hz=args.reference_rate,
        video=video_options_from(args),
    )


def video_options_from(args: argparse.Namespace) -> VideoOptions:
    return VideoOptions(
        marks=args.marks,
        image_size=args.image_size and tuple(args.image_size),
        tracks=tuple(args.track),
        track_unit=args.track_unit,
        file=args.video,
        led=args.led and tuple(args.led),
    )


def _offset(text: str) -> float | None:
    if text == "auto":
        return None
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not abs(seconds) < _LARGEST_OFFSET_S:
        raise argparse.ArgumentTypeError(f"give seconds or auto, not {text!r}")
    return seconds


def add_trial_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="folders or recordings; each recording NAME.* has its true strides in NAME.truth.csv",
    )
    add_subject_option(parser)


def add_subject_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--subject",
        default=DEFAULT_SUBJECT,
        metavar="REGEX",
        help="the part of a file's name that names the runner (default: up to the first _)",
    )


def trials_from(args: argparse.Namespace) -> list[ReferenceTrial]:
    trials, warnings = find_trials(args.paths, args.subject)
    print_warnings(warnings)
    return trials


def check_output(path: Path, suffix: str) -> None:
    """No recording or truth file has these suffixes, so none can be overwritten."""
    if path.suffix.lower() != suffix or path.is_dir():
        raise UsageError(printable(f"--out takes a file named *{suffix}, not {path}"))
