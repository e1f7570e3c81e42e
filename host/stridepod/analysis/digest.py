"""The little that a history needs of one session, in a form that an index can keep."""

import math
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from stridepod.analysis.matched_speed import speed_bins, steady_running
from stridepod.analysis.session import Session
from stridepod.analysis.stats import mean, ratio
from stridepod.strides import StrideTable

DIGEST_VERSION = 2  # rises whenever the same session would give another digest
TREND_MEASURES = ("contact_time_s", "cadence_spm", "contact_asymmetry")

_FEWEST_IN_BIN = 3  # a speed with fewer strides is left out
_AMOUNTS = ("time_s", "distance_m", "distance_sd_m", "missing_m", "speed_mps")


class SpeedBin(NamedTuple):
    """The mean of one measure over the steady strides at one speed."""

    strides: int
    speed_mps: float
    value: float


@dataclass(frozen=True, kw_only=True)
class Digest:
    id: str
    title: str
    shoes: str
    start_unix_s: float | None
    core: str  # the version of the core that measured it; empty if that is not recorded
    time_s: float
    distance_m: float
    distance_sd_m: float
    missing_m: float
    speed_mps: float
    bins: dict[str, list[SpeedBin]]  # by `TREND_MEASURES`

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, in which NaN is null."""
        values = asdict(self)
        return values | {name: None for name in _AMOUNTS if math.isnan(values[name])}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        bins = {name: [SpeedBin(*row) for row in rows] for name, rows in values["bins"].items()}
        unmeasured = {name: math.nan for name in _AMOUNTS if values[name] is None}
        fields: dict[str, Any] = values | unmeasured | {"bins": bins}
        return cls(**fields)


def digest_of(session: Session) -> Digest:
    total = session.lead.summary.total
    return Digest(
        id=session.name,
        title=session.details.title,
        shoes=session.details.shoes,
        start_unix_s=session.start_unix_s,
        core=str(session.lead.result.provenance.get("core", "")),
        time_s=total.time_s,
        distance_m=total.distance_m,
        distance_sd_m=total.distance_sd_m,
        missing_m=session.missing_m,
        speed_mps=total.speed_mps,
        bins=_bins_of(session),
    )


def _bins_of(session: Session) -> dict[str, list[SpeedBin]]:
    """With two sound feet, contact time is their mean; else all is the lead foot's."""
    lead = steady_running(session.lead.result.table, session.lead.summary.height)
    bins = {name: [*_binned(lead, name).values()] for name in ("contact_time_s", "cadence_spm")}
    if session.feet is None or session.feet.cautions:
        return bins | {"contact_asymmetry": []}
    # Both feet travel at one speed. Sorted by what each measures, a longer reading of one sensor
    # would pass for asymmetry.
    lead_speed = session.lead.summary.total.speed_mps
    by_foot = []
    for side in session.sides:
        steady = steady_running(side.result.table, side.summary.height)
        to_lead = ratio(lead_speed, side.summary.total.speed_mps)
        scaled = steady.replace(speed_mps=steady["speed_mps"] * to_lead)
        by_foot.append(_binned(scaled, "contact_time_s"))
    left, right = by_foot
    contacts, asymmetries = [], []
    for step in sorted(left.keys() & right.keys()):
        strides = min(left[step].strides, right[step].strides)
        speed_mps = (left[step].speed_mps + right[step].speed_mps) / 2
        contact_s = (left[step].value + right[step].value) / 2
        contacts.append(SpeedBin(strides, speed_mps, contact_s))
        asymmetry = (left[step].value - right[step].value) / contact_s
        asymmetries.append(SpeedBin(strides, speed_mps, asymmetry))
    bins["contact_time_s"] = contacts or bins["contact_time_s"]
    return bins | {"contact_asymmetry": asymmetries}


def _binned(steady: StrideTable, name: str) -> dict[int, SpeedBin]:
    steady = steady.select((steady[name] > 0) & (steady["speed_mps"] > 0))
    steps = speed_bins(steady)
    return {
        int(step): SpeedBin(
            int(strides),
            mean(steady["speed_mps"][steps == step]),
            mean(steady[name][steps == step]),
        )
        for step, strides in zip(*np.unique(steps, return_counts=True), strict=True)
        if strides >= _FEWEST_IN_BIN
    }
