"""The options of every command that analyses files."""

import argparse
import sys
from pathlib import Path

from stridepod._measuring.options import ENGINES, Options, make_options
from stridepod._model.feet import FEET
from stridepod._model.result import Result
from stridepod._model.settings import PRESETS, parse_assignments
from stridepod._model.text import printable
from stridepod._reading.options import ACC_UNITS, GYRO_UNITS, TIME_UNITS, ReadOptions, parse_columns


def add_analysis_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("method").add_argument
    add("--preset", choices=PRESETS, help="the method to start from (default: default)")
    add("--engine", choices=ENGINES, help="the node's fixed-point core (default), or float NumPy")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change one setting")
    add("--settings", type=Path, metavar="FILE", help="a settings file, as `compare` writes")
    add("--distance", type=float, metavar="M", help="rescale the strides to this known distance")
    add(
        "--between",
        type=float,
        nargs=2,
        metavar=("START_S", "END_S"),
        help="when that distance started and finished, if the file holds more",
    )
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what the file does not state").add_argument
    add("--rate", type=float, metavar="HZ", help="the sample rate, for a file without times")
    add("--foot", choices=FEET, help="the foot that wore the sensor, or the one of two to read")
    add("--acc-range", type=float, metavar="G", help="the accelerometer's full scale")
    add("--gyro-range", type=float, metavar="DPS", help="the gyroscope's full scale")
    add("--acc-unit", metavar="UNIT", help=f"{', '.join(ACC_UNITS)}, or a size such as 0.488mg")
    add("--gyro-unit", metavar="UNIT", help=f"{', '.join(GYRO_UNITS)}, or a size such as 70mdps")
    add("--time-unit", metavar="UNIT", help=f"{', '.join(TIME_UNITS)}, or a tick such as 0.1ms")
    add(
        "--columns",
        action="append",
        default=[],
        metavar="ROLE=COLUMN,...",
        help="name or number the columns for time, acc_x to acc_z and gyr_x to gyr_z",
    )
    add("--sheet", metavar="NAME", help="the worksheet of an xlsx file")
    add("--array", metavar="NAME", help="the array, sensor or file in a container, folder or zip")
    for option, sensor in (("acc", "accelerometer"), ("gyro", "gyroscope")):
        add(
            f"--{option}-axes",
            metavar="X,Y,Z",
            help=f"reorder or negate the {sensor}'s axes, as in --{option}-axes=-y,x,z",
        )
        add(
            f"--{option}-offset",
            type=_numbers,
            metavar="N[,N,N]",
            help=f"what the {sensor} reads for zero, in the file's units, as in 2048",
        )


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not one number or three") from None


def options_from(args: argparse.Namespace) -> Options:
    return make_options(
        args.preset,
        args.settings,
        parse_assignments(args.set),
        engine=args.engine or "core",
        reading=read_options_from(args),
        distance_m=args.distance,
        between_s=args.between and tuple(args.between),
    )


def read_options_from(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        rate_hz=args.rate,
        foot=args.foot,
        acc_range_g=args.acc_range,
        gyro_range_dps=args.gyro_range,
        acc_unit=args.acc_unit,
        gyro_unit=args.gyro_unit,
        time_unit=args.time_unit,
        columns=_columns(args.columns),
        sheet=args.sheet,
        array=args.array,
        acc_axes=args.acc_axes,
        gyro_axes=args.gyro_axes,
        acc_offset=args.acc_offset,
        gyro_offset=args.gyro_offset,
    )


def _columns(texts: list[str]) -> dict[str, str]:
    return {role: column for text in texts for role, column in parse_columns(text).items()}


def warn(result: Result) -> None:
    for warning in result.warnings:
        print(printable(f"stridepod: warning: {result.name}: {warning}"), file=sys.stderr)
