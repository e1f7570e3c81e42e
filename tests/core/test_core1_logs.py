"""A log that core 1 wrote keeps its own strides, and its raw capture can be analysed anew."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import stridepod

LOG = Path(__file__).parents[1] / "node" / "format1" / "capture.splog"


def analyze(**options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", stridepod.StridepodWarning)
        return stridepod.analyze(LOG, **options)


def test_it_opens_with_its_own_strides_and_no_alarm():
    own = analyze()
    stored = np.genfromtxt(LOG.with_suffix(".strides.csv"), delimiter=",", names=True)
    assert own["length_m"].tolist() == stored["length_m"].tolist()
    assert np.isnan(own["length_sd_m"]).all()
    assert own.provenance["core"] == 1


def test_its_capture_is_analysed_anew_on_request():
    anew = analyze(preset="default")
    assert anew["length_m"] == pytest.approx(analyze()["length_m"], rel=0.05)
    assert np.isfinite(anew["length_sd_m"]).all()
    assert anew.provenance["core"] == 2
