"""A log of an earlier core keeps its own strides, and its raw capture can be analysed anew."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import stridepod
from stridepod._core.stream import CORE_VERSION

FOLDER = Path(__file__).parents[1] / "node" / "format1"
LOGS = {1: FOLDER / "capture.splog", 2: FOLDER / "core2.splog"}

pytestmark = pytest.mark.parametrize("core", range(1, CORE_VERSION))


def analyze(core, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", stridepod.StridepodWarning)
        return stridepod.analyze(LOGS[core], **options)


def test_it_opens_with_its_own_strides_and_no_alarm(core):
    own = analyze(core)
    stored = np.genfromtxt(LOGS[core].with_suffix(".strides.csv"), delimiter=",", names=True)
    assert own["length_m"].tolist() == stored["length_m"].tolist()
    assert own["fc_s"] == pytest.approx(stored["fc_s"], abs=1e-4, nan_ok=True)
    assert np.isnan(own["length_sd_m"]).all() == (core == 1)
    assert own.provenance["core"] == core


def test_its_capture_is_analysed_anew_on_request(core):
    anew = analyze(core, preset="default")
    assert anew["length_m"] == pytest.approx(analyze(core)["length_m"], rel=0.05)
    assert np.isfinite(anew["length_sd_m"]).all()
    assert anew.provenance["core"] == CORE_VERSION
