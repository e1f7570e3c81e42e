"""The same samples and settings give the same records for as long as SP_CORE_VERSION stands.

A lab replays its raw captures with later releases. A change that alters these digests must raise
the version, and should leave the published presets' strides as they are unless it corrects them.
"""

import hashlib
from pathlib import Path

import numpy as np
import pytest

from stridepod._core.stream import CORE_VERSION, run_core
from stridepod._model.recording import Counts
from stridepod._model.settings import PRESETS, Sensor
from tests.core.engines import CORE_PRESETS

# Simulated at 104 Hz: standing, walking, running into a clipped sprint, and standing.
SAMPLES = Path(__file__).with_name("short_run.npy")
DIGESTS = {
    (3, "default"): "12baa91af572aaff",
    (3, "utzeri-baseline"): "0414407a028cd629",
    (3, "utzeri-optimised"): "f252792592652e33",
}


@pytest.mark.parametrize("preset", CORE_PRESETS)
def test_records_change_only_with_the_version(preset):
    sensor = Sensor(rate_mhz=104_000, acc_clip=12_000)
    counts = Counts(samples=np.load(SAMPLES), sensor=sensor, rate_hz=104, gaps=((700, 2),))
    digest = hashlib.sha256(run_core(counts, PRESETS[preset])).hexdigest()[:16]
    assert digest == DIGESTS[CORE_VERSION, preset]
