"""Two feet's paths, a made-up camera that films them, and the files that pose tools write."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from stridepod._lab.references.lab_files import read_c3d
from tests.lab.validation import lab
from tests.shared_data import DATA

WIDTH, HEIGHT = 3840, 2160
MARKS_M = np.arange(0, 41, 5.0)


@dataclass(frozen=True)
class Run:
    """Over the ground, in metres: x forward from 0, y left and z up."""

    time_s: np.ndarray
    toes: np.ndarray  # (frames, 2, 3): left, then right
    heels: np.ndarray
    footfall_s: np.ndarray
    footfall_m: np.ndarray
    is_left: np.ndarray


def made_up_run(count=15, rate_hz=120):
    """The right foot follows the left by 0.36 s and 1.14 m, so its steps are the shorter."""
    strides = lab.gait(count)
    time_s = lab.clock(strides, rate_hz)
    time_s = time_s[time_s < time_s[-1] - 0.05]
    left, right = lab.markers(strides, time_s), lab.markers(strides, time_s - 0.36)
    shift = np.array([[-1.5, -0.06, 0], [1.14 - 1.5, -0.16, 0]])
    toes, heels = (np.stack([left[part], right[part]], 1) + shift for part in ("toe", "heel"))
    middles = lab.contacts(strides).mean(axis=1)
    footfall_s = np.column_stack([middles, middles + 0.36]).ravel()[:-1]
    return _with_footfalls(time_s, toes, heels, footfall_s, np.arange(len(footfall_s)) % 2 == 0)


@cache
def real_run():
    """A runner's markers, moved from the treadmill onto the ground. Plates time the stances."""
    capture = read_c3d(DATA / "references" / "runner01_35.c3d", with_force=False)
    toes, heels = (
        np.stack([capture.markers[f"{side}.{name}"] for side in "LR"], 1)[..., [0, 2, 1]] / 1000
        for name in ("MT1", "Heel.Bottom")
    )
    truths = [
        np.genfromtxt(
            DATA / "markers_run" / f"runner01_35_{side}.truth.csv", delimiter=",", names=True
        )
        for side in ("left", "right")
    ]
    belt_mps = truths[0]["length_m"].sum() / (truths[0]["end_s"] - truths[0]["start_s"]).sum()
    middle = np.array([0, np.mean(toes[..., 1]), 0])
    travel = np.outer(capture.time_s, [belt_mps, 0, 0])[:, None] - middle
    toes, heels = ((points + travel) * [1, -1, 1] for points in (toes, heels))
    footfall_s = np.concatenate([(truth["ic_s"] + truth["fc_s"]) / 2 for truth in truths])
    order = np.argsort(footfall_s)
    return _with_footfalls(capture.time_s, toes, heels, footfall_s[order], order < len(truths[0]))


def _with_footfalls(time_s, toes, heels, footfall_s, is_left):
    places = [np.interp(footfall_s, time_s, toes[:, foot, 0]) for foot in (0, 1)]
    return Run(time_s, toes, heels, footfall_s, np.where(is_left, *places), is_left)


def photographed(points, away_m=15.0, distortion=-0.06):
    """Pixels, from a rolled and slightly panned camera that faces the 20 m mark from the right.

    The lens is Brown's polynomial, which is not the model that the code fits.
    """
    pan, roll = np.radians([1.0, 2.0])
    x, y, z = np.moveaxis(points - np.array([20, -away_m, 1.2]), -1, 0)
    across, depth = x * np.cos(pan) - y * np.sin(pan), x * np.sin(pan) + y * np.cos(pan)
    ideal = (across - 1j * z) / depth * np.exp(1j * roll)
    pixels = 90 * away_m * ideal * (1 + distortion * np.abs(ideal) ** 2)
    return np.stack([pixels.real + WIDTH / 2, pixels.imag + HEIGHT / 2], -1)


def tracked(run, start_m=0.0, noise_px=0.7, seed=0, **camera):
    """Both toes' pixels over 40 m, with noise, lost frames, and left and right often swapped."""
    rng = np.random.default_rng(seed)
    toes = run.toes - [start_m, 0, 0]
    pixels = photographed(toes, **camera) + rng.normal(0, noise_px, (len(toes), 2, 2))
    pixels[(toes[..., 0] < 0) | (toes[..., 0] > 40) | (rng.random((len(toes), 2)) < 0.03)] = np.nan
    swapped = (rng.random(len(toes)) < 0.25)[np.arange(len(toes)) // 7]
    return np.where(swapped[:, None, None], pixels[:, ::-1], pixels)


def write_marks(path, distances_m=MARKS_M, **camera):
    pixels = photographed(np.outer(distances_m, [1, 0, 0]), **camera).round()
    return lab.write_csv(
        path, {"x_px": pixels[:, 0], "y_px": pixels[:, 1], "distance_m": distances_m}
    )


def _write(path, header, rows, delimiter=","):
    lines = [delimiter.join("" if np.isnan(v) else f"{v:.8g}" for v in row) for row in rows]
    path.write_text("\n".join([*header, *lines, ""]))
    return path


def write_trc(path, time_s, points):
    """As Sports2D and Pose2Sim do, which head both pixels and metres with "m"."""
    rate, count = round(1 / np.diff(time_s).mean()), len(time_s)
    header = [
        "PathFileType\t4\t(X/Y/Z)\trun.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame"
        "\tOrigNumFrames",
        f"{rate}\t{rate}\t{count}\t3\tm\t{rate}\t0\t{count}",
        "Frame#\tTime\tHip\t\t\tLBigToe\t\t\tRBigToe\t\t\t",
        "\t\t" + "\t".join(f"{axis}{n}" for n in (1, 2, 3) for axis in "XYZ"),
    ]
    points = np.pad(points, ((0, 0), (0, 0), (0, 3 - points.shape[2])))
    points[np.isnan(points).any(axis=2)] = np.nan
    columns = [np.arange(count), time_s, points.mean(axis=1), points[:, 0], points[:, 1]]
    return _write(path, header, np.column_stack(columns), "\t")


def write_deeplabcut(path, time_s, pixels):
    """A lost point is a wild guess with a low likelihood."""
    header = [
        "scorer" + ",DLC_resnet50_left_toeJan1shuffle1_50000" * 6,
        "bodyparts" + ",left_toe" * 3 + ",right_toe" * 3,
        "coords" + ",x,y,likelihood" * 2,
    ]
    likelihood = np.where(np.isnan(pixels[..., :1]), 0.02, 0.99)
    cells = np.concatenate([np.nan_to_num(pixels, nan=700), likelihood], 2).reshape(-1, 6)
    return _write(path, header, np.column_stack([np.rint(time_s / np.diff(time_s).mean()), cells]))


def write_kinovea(path, time_s, pixels):
    """As it does where the decimal mark is a comma."""
    header = ["Time;" + ";".join(f"Trajectory {n}/0/{axis}" for n in (1, 2) for axis in "XY")]
    _write(path, header, np.column_stack([time_s, pixels.reshape(-1, 4)]), ";")
    lines = [line.split(";") for line in path.read_text().replace(".", ",").splitlines()]
    path.write_text("".join(";".join(c and f'"{c}"' for c in line) + "\n" for line in lines))
    return path


def write_mediapipe(path, time_s, pixels):
    parts = ("x", "y", "z", "visibility")
    names = [f"{side}_FOOT_INDEX_{part}" for side in ("LEFT", "RIGHT") for part in parts]
    rest = 0 * pixels + [0.2, 0.9]
    cells = np.concatenate([pixels / [WIDTH, HEIGHT], rest], 2).reshape(-1, 8)
    return _write(
        path, ["timestamp_ms," + ",".join(names)], np.column_stack([1000 * time_s, cells])
    )
