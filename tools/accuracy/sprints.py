"""Sprint times and asymmetry against the simulator's truth: `python -m tools.accuracy.sprints`.

These figures show whether the method is sound. They are not its accuracy on people.
"""

import argparse
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stridepod._analysis.session import session_of
from stridepod._measuring.measure import measure_recording
from stridepod._measuring.options import Options
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._simulator import Move, Stand, simulate
from stridepod._simulator.motion import MOUNTINGS

MARK_M = 30.0
TIME_LIMIT_S, ASYMMETRY_LIMIT = 0.05, 0.015
STARTS = ("blocks", "stand", "flat")
_SPEEDS_MPS = (7.0, 10.0)
_WALK_UP = (Stand(2), Move(4, 1.3), Stand(3))
_AT_THE_LINE_S = 8.0  # an instant of the stand that ends the walk up
_REAR_BLOCK_M = 0.3  # behind the front one


class Sprint(NamedTuple):
    """One simulated run. Each pair is of the left foot and the right."""

    results: tuple[Result, ...]
    truths: tuple[StrideTable, ...]
    start: str

    def true_times(self, distance_m: float) -> tuple[float, float]:
        """The first movement, and the time from it until the footprints pass the distance."""
        own = [truth.select(truth["start_s"] > _AT_THE_LINE_S) for truth in self.truths]
        behind_m = (_REAR_BLOCK_M if self.start == "blocks" else 0, 0)
        passed_s = [
            np.interp(distance_m, each["length_m"].cumsum() - behind, each["end_s"])
            for each, behind in zip(own, behind_m, strict=True)
        ]
        moved_s = float(own[0]["start_s"][0])
        return moved_s, float(np.mean(passed_s)) - moved_s


def simulated_sprint(
    start: str, speed_mps: float, seed: int, mounting: str = "instep", reps: int = 1
) -> Sprint:
    """Each rep is a walk to the line, a stand, a sprint of 6.5 s, and a run-down to a walk."""
    course = reps * [*_WALK_UP, Move(6.5, speed_mps, start=start), Move(5, 1.3), Stand(2)]
    runs = [simulate(course, foot=foot, seed=seed, mounting=mounting) for foot in ("left", "right")]
    results = tuple(measure_recording(recording, Options()) for recording, _ in runs)
    return Sprint(results, tuple(truth for _, truth in runs), start)


def errors_of(sprint: Sprint) -> dict[str, tuple[float, float, float]]:
    """Each figure's error, the standard uncertainty that is given with it, and its limit."""
    left, right = sprint.results
    pairs = {
        "two feet on a common clock": session_of([left, right], same_clock=True),
        "two feet without one": session_of([left, right]),
    }
    alone = {"first foot off": session_of([left]), "second foot off": session_of([right])}
    true_s, errors = sprint.true_times(MARK_M)[1], {}
    for name, session in (alone | pairs).items():
        time_s, sd_s = session.reps[0].time_at(MARK_M)
        errors[f"time, {name}"] = time_s - true_s, sd_s, TIME_LIMIT_S
    apart_s = errors["time, first foot off"][0] - errors["time, second foot off"][0]
    errors["time, one foot against the other"] = apart_s, np.nan, TIME_LIMIT_S
    for name, session in pairs.items():
        assert session.feet is not None
        contacts = session.feet.measures["contact_time_s"]
        errors[f"asymmetry, {name}"] = contacts.asymmetry, contacts.asymmetry_sd, ASYMMETRY_LIMIT
    return errors


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--reps", type=int, default=1, help="in a run; only the first is timed")
    given = parser.parse_args(arguments)
    runs = []
    for seed in range(given.first_seed, given.first_seed + given.runs):
        rng = np.random.default_rng(seed)
        speed_mps, mounting = rng.uniform(*_SPEEDS_MPS), str(rng.choice(list(MOUNTINGS)))
        start = STARTS[seed % len(STARTS)]
        runs.append(errors_of(simulated_sprint(start, speed_mps, seed, mounting, given.reps)))
    print(f"{len(runs)} runs; times at {MARK_M:g} m in s, and contact asymmetry as a share")
    print(f"{'':40}{'mean':>9}{'SD':>9}{'largest':>9}{'given ±':>9}{'limit':>9}{'over':>6}")
    for name in runs[0]:
        errors, sds, limits = np.transpose([run[name] for run in runs])
        figures = errors.mean(), errors.std(), np.abs(errors).max(), np.median(sds), limits[0]
        over = np.count_nonzero(~(np.abs(errors) < limits))
        print(f"{name:40}{''.join(f'{each:9.4f}' for each in figures)}{over:6}")


if __name__ == "__main__":
    main()
