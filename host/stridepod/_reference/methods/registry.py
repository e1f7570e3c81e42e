"""The function behind each value of each setting."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from stridepod._learning.contact_time import remark_on_model
from stridepod._model.recording import Counts
from stridepod._model.settings import BUILT_IN_TEMPLATES, Method
from stridepod._model.warnings import Remarks
from stridepod._reference import drift, stages, zero_velocity
from stridepod._reference.events import Stance
from stridepod._reference.methods import detectors as zrenner_detector
from stridepod._reference.methods.alignment import alignment_for, find_routine
from stridepod._reference.methods.detectors import (
    detect_mag,
    detect_mv,
    detect_pressure,
    detect_shoe,
)
from stridepod._reference.methods.drift import linear_velocity, mean_velocity
from stridepod._reference.methods.events import dtw, rules
from stridepod._reference.methods.events import rules as m2
from stridepod._reference.methods.events import rules as m3
from stridepod._reference.methods.events import rules as m4
from stridepod._reference.methods.events import rules as m5
from stridepod._reference.methods.events import rules as m6
from stridepod._reference.methods.events import rules as m7
from stridepod._reference.methods.events import rules as m8
from stridepod._reference.methods.events import rules as zrenner
from stridepod._reference.methods.events.cycle import Contacts, Cycle
from stridepod._reference.methods.events.dtw import Library
from stridepod._reference.methods.events.libraries import read_library, simulated_library
from stridepod._reference.methods.events.mid_swing import with_contacts
from stridepod._reference.methods.instants import end_instant, min_energy_instant
from stridepod._reference.methods.orientation import flat, magnetometer, reliability, suzuki
from stridepod._reference.signals import Array, Signals

RULES: dict[str, Callable[[Cycle], Contacts]] = {
    "m1": rules.m1,
    "m2": m2.m2,
    "m3": m3.m3,
    "m4": m4.m4,
    "m5": m5.m5,
    "m6": m6.m6,
    "m7": m7.m7,
    "m8": m8.m8,
    "zrenner": zrenner.zrenner,
}
DETECTORS = {
    "are": zero_velocity.angular_rate_energy,
    "shoe": detect_shoe,
    "mv": detect_mv,
    "mag": detect_mag,
    "parametric": zero_velocity.parametric,
    "pressure": detect_pressure,
    "zrenner": zrenner_detector.detect_zrenner,
}
INSTANTS = {
    "middle": zero_velocity.middle,
    "end": end_instant,
    "min-energy": min_energy_instant,
    "min-rate": zero_velocity.least_rate,
}
INITS: dict[str, stages.Init | None] = {
    "valenti": stages.valenti_at_rest,
    "stride": None,
    "suzuki": suzuki.start_orientation,
    "flat": flat.start_orientation,
}
FILTERS = {"off": stages.madgwick_over_stride, "on": magnetometer.orientations}
DRIFTS = {
    "dri": drift.s_curve,
    "impact": drift.at_impacts,
    "linear": linear_velocity,
    "mean": mean_velocity,
}


def stages_for(method: Method, counts: Counts) -> stages.Stages:
    init = INITS[method.init]
    return stages.Stages(
        alignment=alignment_for(method.alignment, counts),
        events=partial(_events, method.alignment == "functional", _rule(method)),
        detector=DETECTORS[method.detector],
        instant=INSTANTS[method.instant],
        init=reliability.checked(init) if init and method.reliability != "off" else init,
        orientation=FILTERS[method.magnetometer],
        drift=DRIFTS[method.drift],
    )


def remarks_on(method: Method, counts: Counts) -> Remarks:
    """What a user should know about this method's result on this recording."""
    remarks = Remarks()
    if method.events == "dtw":
        remarks.note(f"DTW templates from {_library(method).origin}")
    remark_on_model(method, counts, remarks)
    if method.alignment == "functional" and not find_routine(counts):
        remarks.warn(
            "no standing followed by rocking was found for alignment=functional, "
            "so the shoe's axes come from the strides"
        )
    if method.reliability != "off" and method.init == "stride":
        remarks.warn("reliability has no effect with init=stride, which never restarts")
    if method.magnetometer == "on" and not method.beta:
        remarks.warn("the magnetometer has no effect while beta is 0")
    return remarks


def _library(method: Method) -> Library:
    if method.templates == BUILT_IN_TEMPLATES:
        return simulated_library()
    return read_library(Path(method.templates))


def _rule(method: Method) -> Callable[[Cycle], Contacts] | None:
    if method.events == "dtw":
        return partial(dtw.contacts, library=_library(method))
    return None if method.events == "pitch-rate" else RULES[method.events]


def _events(
    one_axis: bool,
    rule: Callable[[Cycle], Contacts] | None,
    signals: Signals,
    stances: list[Stance],
    axes: Array,
) -> list[Stance]:
    """With `one_axis`, the alignment's pitch axis replaces the one learned stride by stride."""
    if one_axis:
        stances = [replace(stance, axis=axes[1]) for stance in stances]
    return with_contacts(rule, signals, stances, axes) if rule else stances
