"""`stridepod footfalls`: step lengths from a side-on camera's foot tracks."""

import argparse
from pathlib import Path

from stridepod._cli.lab_options import add_video_options, video_options_from
from stridepod._cli.terminal import check_not_an_input, print_warnings
from stridepod._lab.references.options import ReferenceOptions
from stridepod._lab.references.read import read_survey
from stridepod._lab.references.video.footfalls import led_frame
from stridepod._lab.references.video.steps import footfalls_text
from stridepod._model.errors import UsageError
from stridepod._model.files import write_atomically

_PICTURE_FORMATS = ("png", "svg", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "tracks",
        type=Path,
        nargs="?",
        metavar="TRACKS",
        help="TRC from Sports2D or Pose2Sim, or CSV from DeepLabCut, Kinovea or MediaPipe; "
        "without it, only the LED's frame is found",
    )
    add("--out", type=Path, metavar="OUT.csv", help="write the footfalls, which `validate` reads")
    add("--plot", type=Path, metavar="OUT.png", help="draw the tracks and footfalls, for checking")
    add("--reference-rate", type=float, metavar="HZ", help="frames a second, as filmed")
    add("--treadmill-speed", type=float, metavar="M/S", help="for a runner on a treadmill")
    add_video_options(parser)


def run(args: argparse.Namespace) -> int:
    video = video_options_from(args)
    if args.tracks is None:
        if video.file is None or video.led is None or args.out or args.plot:
            raise UsageError("give a file of foot tracks, or only --video and --led")
        print(f"the LED lights in frame {led_frame(video.file, video.led)}, counting from 0")
        return 0
    inputs = [args.tracks, video.marks, video.file]
    check_not_an_input("--out", args.out, inputs)
    check_not_an_input("--plot", args.plot, [*inputs, args.out])
    picture_format = args.plot.suffix[1:].lower() if args.plot else None
    if picture_format not in (None, *_PICTURE_FORMATS):
        raise UsageError("--plot takes a file named *.png, *.svg or *.pdf")
    options = ReferenceOptions(
        rate_hz=args.reference_rate, treadmill_mps=args.treadmill_speed, video=video
    )
    survey = read_survey(args.tracks, options)
    print_warnings(survey.footfalls.warnings)
    if args.out:
        write_atomically(args.out, survey.footfalls.to_csv())
    if picture_format:
        from stridepod._lab.references.video.plot import footfall_picture

        write_atomically(args.plot, footfall_picture(survey, picture_format))
    print(footfalls_text(survey.footfalls))
    return 0
