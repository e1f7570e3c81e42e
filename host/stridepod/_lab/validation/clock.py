"""Finds the offset between the reference's clock and the measured one, and checks it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stridepod._lab.validation.agreement import paired_values
from stridepod._lab.validation.matching import Matching, holder, match_strides, spans
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, import_lab
from stridepod._model.strides import StrideTable

_NOTABLE_OFFSET_S = 0.2  # more than any method is wrong by, and less than any step
_NOTABLE_DRIFT_S = 0.02  # over the whole recording; about the error of a contact event
_FEWEST_FOR_DRIFT = 20  # strides
_STEADY_DRIFT = 0.9  # the correlation of error with time; a method's own errors give less


# Finds the offset between the reference's clock and the measured one.
#
# A steady run lines up with itself at every whole stride, so events alone cannot tell one shift
# from the next. What can is the way strides differ: the longer and shorter ones must fall together.
# Each parameter is drawn as a staircase over time, and the two systems' staircases are cross-
# correlated.

_MAX_SPAN_S = 24 * 3600  # keeps the correlation's arrays to some tens of megabytes each
_STEP_S = 0.05  # of the grid on which offsets are tried; initial contacts then refine the best
_COLUMNS = ("stride_time_s", "length_m", "contact_time_s", "sole_angle_deg", "turn_deg")
_FEWEST_STRIDES = 8  # fewer can correlate by chance
# In standard deviations of what unrelated strides would score. The best of a day's worth of
# shifts reaches about 4.5 by chance.
_LEAST_SCORE = 5.0
_LEAST_LEAD = 2.0  # the score by which the best offset must beat any other pairing of the strides
_WIDEST_SPREADS = 4.0  # one stumble must not decide the offset alone
_NEIGHBOURS = 11  # strides, whose median is the pace at that moment
_GREATEST_CORRELATION = 0.93  # beyond this, they differ by how the grid falls on the strides
_SPREAD_PERCENTILE = 80  # of the deviations' sizes, which one stumble does not move
_NO_SPREAD = 1e-6  # in the column's unit: rounding only
# Keeps a stretch without variation, and rounding in the FFT, from correlating.
_LEAST_VARIANCE = 1e-3


@dataclass(frozen=True, kw_only=True)
class _Peak:
    score: float
    offset_s: float
    candidate: int


def shifted(strides: StrideTable, offset_s: float) -> StrideTable:
    instants = ("start_s", "end_s", "ic_s", "fc_s")
    return strides.replace(**{name: strides[name] + offset_s for name in instants})


def find_offset(measured: StrideTable, candidates: Sequence[StrideTable]) -> tuple[int, float]:
    """Which candidate reference fits, and the seconds to add to its times.

    Raises StridepodError unless one shift clearly beats all the others.
    """
    peaks = [peak for n, table in enumerate(candidates) for peak in _peaks(measured, table, n)]
    if not peaks:
        raise _refusal(f"it takes {_FEWEST_STRIDES} varying strides that both files hold")
    best, *others = sorted(peaks, key=lambda peak: -peak.score)
    if best.score < _LEAST_SCORE:
        raise _refusal("no offset makes the two files' longer and shorter strides match")
    if others and best.score - others[0].score < _LEAST_LEAD:
        raise _refusal(f"{best.offset_s:.2f} s and {others[0].offset_s:.2f} s fit about as well")
    rough = shifted(candidates[best.candidate], best.offset_s)
    return best.candidate, best.offset_s + _remaining_offset(measured, rough)


def _refusal(reason: str) -> StridepodError:
    return StridepodError(f"cannot find the clock offset: {reason}; give --offset SECONDS")


def _peaks(measured: StrideTable, reference: StrideTable, candidate: int) -> list[_Peak]:
    """The best shift, and the best that pairs the strides otherwise."""
    ours, theirs = _whole(measured), _whole(reference)
    if min(len(ours), len(theirs)) < _FEWEST_STRIDES:
        return []
    steps_per_stride = float(np.median(np.diff(spans(theirs)))) / _STEP_S
    stairs = [
        pair for pair in zip(_staircases(ours), _staircases(theirs), strict=True) if _vary(*pair)
    ]
    if not stairs:
        return []
    scores = sum(_scores(a, b, steps_per_stride) for a, b in stairs) / np.sqrt(len(stairs))
    lags = np.arange(len(scores)) - (len(stairs[0][1]) - 1)
    offsets = ours["start_s"][0] - theirs["start_s"][0] + lags * _STEP_S
    best = np.argmax(scores)
    rival = np.argmax(np.where(np.abs(lags - lags[best]) >= steps_per_stride - 1, scores, -np.inf))
    return [
        _Peak(score=float(scores[at]), offset_s=float(offsets[at]), candidate=candidate)
        for at in (best, rival)
    ]


def _whole(strides: StrideTable) -> StrideTable:
    rows = np.flatnonzero(strides["end_s"] > strides["start_s"])
    return strides.select(rows[np.argsort(strides["start_s"][rows])])


def _vary(*stairs: Floats) -> bool:
    return all(np.isfinite(values).any() for values in stairs)


def _staircases(strides: StrideTable) -> list[Floats]:
    """Each parameter's value on a steady grid, and NaN between strides."""
    first, last = strides["start_s"][0], strides["end_s"].max()
    if last - first > _MAX_SPAN_S:
        raise _refusal(f"the strides span more than {_MAX_SPAN_S // 3600} hours")
    rows = holder(spans(strides), np.arange(first, last, _STEP_S))
    return [np.append(_standardised(strides[name]), np.nan)[rows] for name in _COLUMNS]


def _standardised(values: Floats) -> Floats:
    """How each stride differs from its neighbours, in spreads; all NaN for too few, or for none.

    A slow change of pace fits nearly as well one stride along, so it is taken out.
    """
    known = np.isfinite(values)
    if known.sum() < _FEWEST_STRIDES:
        return np.full(len(values), np.nan)
    deviations = values.copy()
    median_filter = import_lab("scipy.ndimage").median_filter
    deviations[known] -= median_filter(values[known], _NEIGHBOURS, mode="mirror")
    spread = np.nanpercentile(np.abs(deviations), _SPREAD_PERCENTILE)
    if spread < _NO_SPREAD:
        return np.full(len(values), np.nan)
    return np.asarray(np.clip(deviations / spread, -_WIDEST_SPREADS, _WIDEST_SPREADS))


def _scores(ours: Floats, theirs: Floats, steps_per_stride: float) -> Floats:
    """Fisher's z of the correlation at every shift, over the times that both have measured."""
    signal = import_lab("scipy.signal")

    def total(our_power: int, their_power: int) -> Floats:
        a = np.where(np.isnan(ours), 0, ours**our_power)
        b = np.where(np.isnan(theirs), 0, theirs**their_power)
        return np.asarray(signal.correlate(a, b, method="fft"))

    count = np.maximum(total(0, 0), 1)
    our_mean, their_mean = total(1, 0) / count, total(0, 1) / count
    our_variance = np.maximum(total(2, 0) / count - our_mean**2, _LEAST_VARIANCE)
    their_variance = np.maximum(total(0, 2) / count - their_mean**2, _LEAST_VARIANCE)
    covariance = total(1, 1) / count - our_mean * their_mean
    correlation = np.clip(
        covariance / np.sqrt(our_variance * their_variance),
        -_GREATEST_CORRELATION,
        _GREATEST_CORRELATION,
    )
    strides = count / steps_per_stride
    weight = np.sqrt(np.where(strides >= _FEWEST_STRIDES - 1, strides - 3, 0))
    return np.asarray(np.arctanh(correlation) * weight)


def _remaining_offset(measured: StrideTable, reference: StrideTable) -> float:
    """The median difference in initial contact, or in the strides' starts where there is none."""
    matching = match_strides(measured, reference)
    for column in ("ic_s", "start_s"):
        differences = np.subtract(*paired_values(measured, reference, matching, column))
        if np.isfinite(differences).any():
            return float(np.nanmedian(differences))
    raise _refusal("the best offset pairs no strides")


def offset_warnings(measured: StrideTable, reference: StrideTable, added_s: float) -> list[str]:
    """Clocks that are whole strides apart pair every stride, each with the wrong one."""
    try:
        _, more_s = find_offset(measured, [reference])
    except StridepodError:
        return []
    if abs(more_s) < _NOTABLE_OFFSET_S:
        return []
    return [
        f"the strides fit far better with --offset {added_s + more_s:.3f}: "
        "the clocks differ, or the reference is of the other foot"
    ]


def matching_warnings(
    measured: StrideTable, reference: StrideTable, matching: Matching
) -> list[str]:
    """Few pairs, or an error in initial contact that grows as when one clock runs fast."""
    if len(measured) and len(matching.missed) > len(matching.reference):
        return [
            "most reference strides have no partner: if the clocks differ, use --offset auto; "
            "if the reference is of the other foot, see --foot"
        ]
    ours, theirs = paired_values(measured, reference, matching, "ic_s")
    known = np.isfinite(ours - theirs)
    if len(np.unique(theirs[known])) < _FEWEST_FOR_DRIFT:
        return []
    line = import_lab("scipy.stats").linregress(theirs[known], (ours - theirs)[known])
    drift_s = abs(line.slope) * np.ptp(theirs[known])
    if drift_s < _NOTABLE_DRIFT_S or abs(line.rvalue) < _STEADY_DRIFT:
        return []
    return [
        f"the clocks seem to drift apart by {line.slope * 1e6:.0f} ppm, {drift_s * 1000:.0f} ms "
        "in all, which counts as error in initial and final contact"
    ]
