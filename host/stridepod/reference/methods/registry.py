"""The function behind each value of each setting."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from stridepod.learning.contact_time import remark_on_model
from stridepod.recordings.counts import Counts
from stridepod.recordings.remarks import Remarks
from stridepod.reference import drift, stages, zero_velocity
from stridepod.reference.events import Stance
from stridepod.reference.methods.alignment.functional import find_routine
from stridepod.reference.methods.alignment.segments import alignment_for
from stridepod.reference.methods.detectors import mag, mv, pressure, shoe
from stridepod.reference.methods.detectors import zrenner as zrenner_detector
from stridepod.reference.methods.drift import linear, mean
from stridepod.reference.methods.events import dtw, m1, m2, m3, m4, m5, m6, m7, m8, zrenner
from stridepod.reference.methods.events.cycle import Contacts, Cycle
from stridepod.reference.methods.events.library_file import read_library
from stridepod.reference.methods.events.mid_swing import with_contacts
from stridepod.reference.methods.events.simulated import simulated_library
from stridepod.reference.methods.events.templates import Library
from stridepod.reference.methods.instants import end, min_energy
from stridepod.reference.methods.orientation import flat, magnetometer, reliability, suzuki
from stridepod.reference.signals import Array, Signals
from stridepod.settings.method import BUILT_IN_TEMPLATES, Method

RULES: dict[str, Callable[[Cycle], Contacts]] = {
    "m1": m1.contacts,
    "m2": m2.contacts,
    "m3": m3.contacts,
    "m4": m4.contacts,
    "m5": m5.contacts,
    "m6": m6.contacts,
    "m7": m7.contacts,
    "m8": m8.contacts,
    "zrenner": zrenner.contacts,
}
DETECTORS = {
    "are": zero_velocity.angular_rate_energy,
    "shoe": shoe.detect,
    "mv": mv.detect,
    "mag": mag.detect,
    "parametric": zero_velocity.parametric,
    "pressure": pressure.detect,
    "zrenner": zrenner_detector.detect,
}
INSTANTS = {
    "middle": zero_velocity.middle,
    "end": end.instant,
    "min-energy": min_energy.instant,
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
    "linear": linear.velocity,
    "mean": mean.velocity,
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
