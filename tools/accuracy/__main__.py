import argparse
from pathlib import Path

import numpy as np

from stridepod._simulator.course import steady
from stridepod._simulator.imu import Imu
from stridepod._simulator.simulation import simulate
from tools.accuracy import robustness, truth
from tools.accuracy.leave_out import CONSTANTS, leave_labs_out
from tools.accuracy.robustness import measure, read
from tools.accuracy.score import find_sets

Sets = dict[str, list[Path]]


def _print_simulated_sprints() -> None:
    for speed in (8, 10):
        for range_g in (32, 16):
            errors = []
            for mounting in ("instep", "heel", "side", "midsole"):
                imu = Imu(acc_range_g=range_g)
                recording, truth = simulate(steady(speed, 20), mounting=mounting, imu=imu)
                distance = np.nansum(measure(recording)["length_m"])
                errors.append(distance / truth["length_m"].sum() - 1)
            print(f"simulated {speed} m/s, {range_g} g: {min(errors):+.1%} to {max(errors):+.1%}")


def _print_robustness(sets: Sets) -> None:
    for name, paths in sets.items():
        if unclipped := [each for each in map(read, paths) if not robustness.is_clipped(each)]:
            worst = max(robustness.rotation_change(each, turns=5) for each in unclipped)
            print(f"rotating {name}, {len(unclipped)} unclipped: at most {worst:.2%}")
    runs = [read(path) for path in sets["markers_run"]]
    for rate_hz in robustness.RATES_HZ:
        worst = max(robustness.resampling_change(run, rate_hz) for run in runs)
        print(f"resampling markers_run to {rate_hz} Hz: at most {worst:.2%}")
    for ranges in (8, 1000), (8, 500), (4, 250):
        for name in ("hallway_run", "treadmill_run", "course_mixed"):
            worst = max(robustness.clipping_change(read(path), *ranges) for path in sets[name])
            print(f"cutting {name} at {ranges[0]} g and {ranges[1]} deg/s: at most {worst:.1%}")
    for path in sets["closed_loop_walk"]:
        print(f"the loop closes within {robustness.closure(measure(read(path))):.2%}")
    for path in sets["stairs"]:
        print(f"stairs {path.stem}, rise_m:", *measure(read(path))["rise_m"].round(2))


def _print_slopes(sets: Sets) -> None:
    for name in ("ruler_fast", "ruler_jog", "course_mixed", "hallway_walk", "markers_sprint"):
        slopes = [robustness.slope(measure(read(path))) for path in sets[name]]
        print(f"false slope of {name}: mean size {np.nanmean(np.abs(slopes)):.1%}")


def _print_uncertainty(sets: Sets) -> None:
    for name in ("ruler_fast", "ruler_jog", "ruler_walk", "vicon_run", "vicon_walk", "markers_run"):
        shared = np.nanmean([truth.shared_error(measure(read(path)), path) for path in sets[name]])
        print(f"error that strides share in {name}: {shared:.2f} of their variance")
    for name in ("course_mixed", "hallway_run", "hallway_mixed", "hallway_walk"):
        errors = [truth.distance_error_in_sds(measure(read(path)), path) for path in sets[name]]
        print(f"distance errors of {name}, in standard uncertainties:", *np.round(errors, 1))


def _print_left_out(sets: Sets) -> None:
    for constant in CONSTANTS:
        print(f"{constant.name}, in use {getattr(constant.module, constant.name):g}:")
        for lab, found in leave_labs_out(sets, constant).items():
            print(
                f"  without {lab}: {found.chosen:g}, which gives it {found.error:.2f} "
                f"in place of {found.error_in_use:.2f}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.accuracy")
    parser.add_argument("folders", type=Path, nargs="+", help="the folders of public recordings")
    parser.add_argument("--leave-out", action="store_true", help="only choose the constants again")
    args = parser.parse_args()
    sets = find_sets(args.folders)
    if missing := {"markers_run", "ruler_fast"} - sets.keys():
        parser.error(f"no folder holds {' or '.join(sorted(missing))}; see docs/accuracy.md")
    if args.leave_out:
        _print_left_out(sets)
    else:
        _print_simulated_sprints()
        _print_robustness(sets)
        _print_slopes(sets)
        _print_uncertainty(sets)


if __name__ == "__main__":
    main()
