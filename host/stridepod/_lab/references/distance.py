"""Steps from a distance sensor that faces the other foot (Ratto 2023, 3.3.5).

The feet pass each other once in every step, and each pass is a dip in the distance.
"""

import numpy as np

from stridepod._lab.references.reference import Reference, Signals, complete
from stridepod._lab.validation.matching import runs, time_inside, union
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.strides import StrideTable

# The thesis gives no rule, so these are ours.
_NEAR_PERCENTILE, _FAR_PERCENTILE = 5, 80  # of the echoes; and of all readings
_MOST_TIMES_NEAR = 3.0  # a further echo is from the ground or a wall
_LEAST_DIP = 0.25  # of the far level; less is noise
_SAME_PASS_S = 0.12  # a shoe and its shin give two echoes; a sprinter's step takes 0.2 s
_LONGEST_PASS_S = 1.0  # feet that are side by side for longer are standing
# Between two passes, as shares of the measured stride time.
_ONE_STEP, _ONE_STRIDE = (0.25, 0.75), (0.75, 1.25)


def passing_times(time_s: Floats, distance: Floats) -> tuple[Floats, Floats]:
    """The middle of each pass, and the intervals in which samples were lost.

    `distance` is in any unit. Out of range, sensors give nothing, 0, or their greatest value.
    """
    echoes = np.where(distance > 0, distance, np.inf)
    if not np.isfinite(echoes).any():
        raise StridepodError("its distance sensor never sees anything")
    near = np.percentile(echoes[np.isfinite(echoes)], _NEAR_PERCENTILE)
    far = np.percentile(echoes, _FAR_PERCENTILE, method="lower")
    if near > (1 - _LEAST_DIP) * far:
        # Passes can be under a twentieth of the readings.
        near = np.percentile(echoes[np.isfinite(echoes)], _NEAR_PERCENTILE / 10)
    if near > (1 - _LEAST_DIP) * far:
        raise StridepodError("its distance never dips, so no foot passes; aim it at the other foot")
    beside = echoes < min((near + far) / 2, _MOST_TIMES_NEAR * near)
    signals = Signals.from_samples(time_s, beside[:, None].astype(float))
    passes = union(signals.above(signals.values[:, 0], 0.25), _SAME_PASS_S)
    return passes[np.diff(passes)[:, 0] <= _LONGEST_PASS_S].mean(axis=1), signals.blind


def distance_references(time_s: Floats, distance: Floats, stride_s: float) -> list[Reference]:
    """One reference for each foot: a stride runs from one pass to the next but one.

    `stride_s` is the measured strides' usual duration, which tells steps from strides.
    """
    passes, blind = passing_times(time_s, distance)
    between = np.column_stack([passes[:-1], passes[1:]])
    shares = np.where(time_inside(blind, between) > 0, np.inf, np.diff(passes) / stride_s)
    notes = (f"{len(passes)} steps, counted as passes of the other foot; each is about mid-stance",)
    if len(shares) and _ONE_STRIDE[0] < np.median(shares) < _ONE_STRIDE[1]:
        whole = (_ONE_STRIDE[0] < shares) & (shares < _ONE_STRIDE[1])
        warning = (
            "the sensor sees one pass in each stride, so half the steps are not counted; "
            "a runner's foot can swing above its beam"
        )
        return [Reference(strides=_strides(between[whole]), notes=notes, warnings=(warning,))]

    # After a pause or a lost pass, nothing says which foot comes first.
    unbroken = runs((_ONE_STEP[0] < shares) & (shares < _ONE_STEP[1]))
    if not len(unbroken):
        raise StridepodError(
            f"its {len(passes)} dips in distance do not come at the pace of the steps; "
            "check that the sensor faces the other foot, and the unit of time"
        )
    first, last = unbroken[np.diff(unbroken).argmax()]
    turns = passes[first : last + 1]
    warning = f"only {len(turns)} of {len(passes)} steps follow without a break, and are compared"
    return [
        Reference(
            strides=_strides(np.column_stack([turns[foot:-2:2], turns[foot + 2 :: 2]])),
            notes=notes,
            warnings=(warning,) if len(turns) < len(passes) else (),
        )
        for foot in (0, 1)
    ]


def _strides(spans: Floats) -> StrideTable:
    start_s, end_s = spans.T
    return complete(
        StrideTable({"start_s": start_s, "end_s": end_s, "stride_time_s": end_s - start_s})
    )
