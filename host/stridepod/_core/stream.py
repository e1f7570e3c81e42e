"""The C core as a Python object."""

import numpy as np
from numpy.typing import NDArray

from stridepod._core._native import ffi, lib
from stridepod._core.method_bytes import method_to_bytes
from stridepod._model.errors import UsageError
from stridepod._model.recording import Counts
from stridepod._model.settings import Method, Sensor

CORE_VERSION: int = lib.SP_CORE_VERSION

_REFUSALS = {
    lib.SP_ERR_RATE: "the sample rate must be 50 to 1000 Hz",
    lib.SP_ERR_SCALE: "the ranges must be 1 to 32 g and 125 to 4000 deg/s",
    lib.SP_ERR_CLIP: "a clipping level must be 1 to 32768 counts",
    lib.SP_ERR_CALIBRATION: "the calibration must be within 0.5 g, 20 % and 50 deg/s of nominal",
    lib.SP_ERR_METHOD: "beta must be 0 to 1, are_threshold 1 to 1000000, and lever_m 0 to 0.2",
}


class Core:
    """One stream of counts. Each call returns the records it completed, end to end."""

    def __init__(self, sensor: Sensor, method: Method) -> None:
        words = np.frombuffer(sensor.to_bytes() + method_to_bytes(method), "<i4").astype(np.int32)
        self._state = ffi.new("sp_state *")
        self._record = ffi.new("uint8_t[]", lib.SP_RECORD_BYTES)
        status = lib.sp_init(self._state, ffi.from_buffer("sp_settings *", words))
        if status != lib.SP_OK:
            raise UsageError(_REFUSALS[status])

    def feed(self, samples: NDArray[np.int16]) -> bytes:
        """Take an (n, 6) block of counts: acc x, y, z, gyro x, y, z."""
        if samples.dtype != np.int16 or samples.shape[1:] != (lib.SP_AXES,):
            raise UsageError(f"samples must be int16 (n, 6), not {samples.dtype} {samples.shape}")
        block = ffi.from_buffer("int16_t[]", np.ascontiguousarray(samples))
        records, done = [], 0
        while done < len(samples):
            done += lib.sp_feed(self._state, block + done * lib.SP_AXES, len(samples) - done)
            records.append(self._take())
        return b"".join(records)

    def gap(self, missing: int) -> None:
        """Report samples lost before the next block."""
        if not 0 <= missing < 2**32:
            raise UsageError(f"a gap must be 0 to {2**32 - 1} samples, not {missing}")
        lib.sp_gap(self._state, missing)

    def finish(self) -> bytes:
        """End the stream, releasing a last stride that was still held back."""
        lib.sp_finish(self._state)
        return self._take()

    def _take(self) -> bytes:
        records = b""
        while lib.sp_take(self._state, self._record):
            records += ffi.buffer(self._record)[:]
        return records


def run_core(counts: Counts, method: Method) -> bytes:
    """The records of a whole recording."""
    core = Core(counts.sensor, method)
    records = []
    for missing, samples in counts.stretches():
        core.gap(missing)
        records.append(core.feed(samples))
    return b"".join([*records, core.finish()])
