"""Fetches the set `ruler_fast` from its authors, converts it and scores it: `make fast-running`.

The recordings are mtahakoroglu's LLIO, under the MIT licence: a foot-mounted IMU, with each
footfall measured by ruler.
"""

import argparse
import hashlib
import sys
import urllib.request
from collections.abc import Sequence
from http.client import HTTPException
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from stridepod._lab.comparison.trials import TRUTH_SUFFIX
from stridepod._measuring.options import Options
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.strides import StrideTable
from tools.accuracy.score import score_set

HOST = "https://raw.githubusercontent.com"
FOLDER = "mtahakoroglu/LLIO/cf71a8f138d382877afaf2b6028a9aa18da54bd2/data/training"
SHA256_BY_TRIAL = {
    35: "c3614fbb505e27b03e66cab1f60c8a5dd26c481610336768bce193db613be0fa",
    51: "b0d5697930d4cb82c6409338b42adeabec8271ffc6d27bcffc5835f149ea2fc5",
    53: "f0168e64bf5ac0d9b269572772404c8575a254d62e562af33daf894cc8417ed1",
    55: "04a495642255479ed3e3d62fcc3638db612c50b510f8e746e34e94fced1eb5ed",
    61: "4e632e09bf5603ecfa117f84e5d9706aded081b9110d27226ba87cafd3d93cd1",
    65: "3ca3174f488eb32ffeff3d013a2d01eef6001eb0d861479b94ea7095724e5fc8",
    75: "ad3dfb04f0ad3fcb6b630d604f7af1c38bc53dfb9d5212920a8bc8c88f5d35d4",
}
_MOST_BYTES = 16 * 2**20  # the seven files are 9 MB together
_TIMEOUT_S = 60

_LEAST_SPEED_MPS = 12 / 3.6
_STRIDE_S = (0.45, 2.2)  # outside this, the authors' rests are not one stride apart


def fetch(url: str, sha256: str, path: Path) -> None:
    """Afterwards `path` holds the file with that hash. One that is already there is kept."""
    if path.exists() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256:
        return
    print(f"downloading {url}", file=sys.stderr)
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
            content = response.read(_MOST_BYTES)
    except (OSError, HTTPException, ValueError) as error:
        raise StridepodError(f"cannot download {url}: {error}") from error
    if hashlib.sha256(content).hexdigest() != sha256:
        raise StridepodError(f"{url} is not the expected file: its SHA-256 is not {sha256}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def fast_strides(rests_s: Floats, footfalls_m: Floats) -> StrideTable:
    """The true strides from 12 km/h up.

    The first and last stride touch a stand, and are left out. A rest can lie anywhere in its
    stance, so a stride's speed is taken over the median duration of it and its two neighbours.
    """
    durations_s = np.diff(rests_s)
    usual_s = np.median([durations_s[:-2], durations_s[1:-1], durations_s[2:]], axis=0)
    lengths_m = np.linalg.norm(np.diff(footfalls_m, axis=0), axis=1)[1:-1]
    strides = StrideTable({"start_s": rests_s[1:-2], "end_s": rests_s[2:-1], "length_m": lengths_m})
    is_a_stride = (durations_s[1:-1] >= _STRIDE_S[0]) & (durations_s[1:-1] <= _STRIDE_S[1])
    return strides.select(is_a_stride & (lengths_m / usual_s >= _LEAST_SPEED_MPS))


def convert(original: Path, recording: Path) -> None:
    """Writes the recording in canonical form, and its true strides beside it."""
    variables = loadmat(original, squeeze_me=True)
    time_s = variables["timestamps"] - variables["timestamps"][0]
    acc, gyr_rad_s = np.hsplit(variables["imu_data"], 2)
    recording.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(
        recording,
        np.column_stack([time_s, acc, np.degrees(gyr_rad_s)]),
        fmt="%.4f",
        delimiter=",",
        header="time_s,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z",
        comments="",
    )
    # The last rest can lie past the last sample.
    rests_s = time_s.take(variables["strideIndex"].astype(np.intp), mode="clip")
    truth = fast_strides(rests_s, variables["GCP"])
    recording.with_suffix(TRUTH_SUFFIX).write_text(truth.to_csv(), "utf-8")


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tools.accuracy.fast_running", description=__doc__
    )
    parser.add_argument("out", type=Path, help="the folder for the originals and the converted set")
    parser.add_argument("--mirror", default=HOST, help="serves the same paths as %(default)s")
    args = parser.parse_args(words)
    recordings = []
    try:
        for trial, sha256 in SHA256_BY_TRIAL.items():
            original = args.out / "originals" / f"SensorConnectData_{trial}_GDLBIO.mat"
            fetch(f"{args.mirror.rstrip('/')}/{FOLDER}/{original.name}", sha256, original)
            recordings.append(args.out / "ruler_fast" / f"trial{trial}.csv")
            convert(original, recordings[-1])
        errors = score_set(recordings, Options())
    except (StridepodError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    lengths = errors["length_pct"]
    print(
        f"Stride length at 12 to 22 km/h: mean absolute error {np.abs(lengths).mean():.1f} % "
        f"(mean {lengths.mean():+.1f} %), on {len(lengths)} of {len(errors['missed_pct'])} strides"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
