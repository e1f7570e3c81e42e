"""`stridepod simulate`: make up a recording, with its true strides."""

import argparse
from pathlib import Path

from stridepod._model.errors import UsageError
from stridepod._simulator.course import (
    GAITS,
    STRIKES,
    Move,
    Part,
    Pedal,
    Shake,
    Stairs,
    Tap,
    framed,
)
from stridepod._simulator.imu import Imu
from stridepod._simulator.motion import MOUNTINGS
from stridepod._simulator.simulation import SIDES, simulate, write_simulation

_MOVE_OPTIONS = ("speed", "gait", "strike", "grade", "turn")
_OTHER_ACTIVITIES = {"tap": Tap, "shake": Shake, "pedal": Pedal}
_STAIRS = {"upstairs": 0.17, "downstairs": -0.17}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("out", type=Path, metavar="OUT.csv", help="the recording; its truth goes to OUT.truth.csv")
    add("--duration", type=float, default=60, metavar="S", help="in all (default 60)")
    add("--stand", type=float, metavar="S", help="at each end (default 2, less in a short one)")
    add("--seed", type=int, default=0, metavar="N", help="for all that is random (default 0)")
    add(
        "--activity",
        choices=["move", *_STAIRS, *_OTHER_ACTIVITIES],
        default="move",
        help="default move, which is walking or running",
    )

    add = parser.add_argument_group("walking and running").add_argument
    add("--speed", type=float, metavar="M/S", help="0.3 to 10 (default 3)")
    add("--gait", choices=GAITS, help="default: run from 2.1 m/s")
    add("--strike", choices=STRIKES, help="default: heel, and forefoot from 6 m/s")
    add("--grade", type=float, metavar="SLOPE", help="rise over run, -0.3 to 0.3 (default 0)")
    add("--turn", type=float, metavar="DEG/S", help="left positive, -90 to 90 (default 0)")

    add = parser.add_argument_group("the sensor").add_argument
    add("--rate", type=float, default=416, metavar="HZ", help="default 416")
    add("--foot", choices=SIDES, default="left", help="one seed gives both feet of one run")
    add("--mounting", choices=MOUNTINGS, default="instep", help="default instep")
    add(
        "--rotation",
        type=float,
        nargs=3,
        default=(0, 0, 0),
        metavar=("ROLL", "PITCH", "YAW"),
        help="degrees away from the usual seat",
    )
    add("--acc-range", type=float, default=32, metavar="G", help="default 32")
    add("--gyro-range", type=float, default=2000, metavar="DPS", help="default 2000")
    add("--ideal", action="store_true", help="no noise, bias or ringing")


def _activity(args: argparse.Namespace) -> Part:
    if args.activity == "move":
        return Move(
            args.duration,
            3.0 if args.speed is None else args.speed,
            strike=args.strike,
            gait=args.gait,
            grade=args.grade or 0.0,
            turn_dps=args.turn or 0.0,
        )
    for option in _MOVE_OPTIONS:
        if getattr(args, option) is not None:
            raise UsageError(f"--{option} does not apply to --activity {args.activity}")
    if args.activity in _STAIRS:
        return Stairs(args.duration, _STAIRS[args.activity])
    return _OTHER_ACTIVITIES[args.activity](args.duration)


def run(args: argparse.Namespace) -> int:
    faults = 0 if args.ideal else 1
    recording, truth = simulate(
        framed(_activity(args), args.stand),
        rate_hz=args.rate,
        seed=args.seed,
        foot=args.foot,
        mounting=args.mounting,
        rotation_deg=args.rotation,
        imu=Imu(
            acc_range_g=args.acc_range,
            gyro_range_dps=args.gyro_range,
            noise=faults,
            bias=faults,
            ringing=faults,
        ),
    )
    truth_path = write_simulation(args.out, recording, truth)
    print(f"{args.out}: {len(recording.time_s)} simulated samples at {args.rate:g} Hz")
    print(f"{truth_path}: {len(truth)} true strides, {truth['length_m'].sum():.1f} m")
    return 0
