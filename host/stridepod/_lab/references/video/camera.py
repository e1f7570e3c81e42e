"""From pixels to metres along the running line, by marks at known distances on that line."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stridepod._lab.references.options import plain
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, import_lab
from stridepod._reading.formats.table import open_table

MARKS_FOR_A_LENS = 5  # four fix the scale, perspective and distortion; a fifth checks them
_MOST_MARKS = 200
_MARK_COLUMNS = {"x_px": ("xpx", "x"), "y_px": ("ypx", "y"), "distance_m": ("distancem",)}
_MARK_SD_PX = 0.7  # how well a mark can be pointed at
# What few marks leave open stays near an ideal camera, give or take this much: the lens's two
# radial terms, the perspective, and the lens's centre in x and y. Lengths are in half-spans.
_PRIOR_SD = np.array([0.5, 0.1, 0.2, 0.15, 0.15])
_KNOWN_CENTRE_SD = 0.01


@dataclass(frozen=True, kw_only=True)
class Camera:
    """A lens with radial distortion (the division model), which may be rolled and panned."""

    marks: Floats  # (n, 3): x and y in pixels, and the distance in metres
    centre_px: Floats  # a first guess at the lens's centre
    terms: Floats  # as `_on_line` takes them

    def distance_m(self, pixels: Floats) -> Floats:
        """Along the line, for (..., 2) pixels on or near it."""
        along, _ = _on_line(self.terms, (pixels - self.centre_px) / _half_span_px(self.marks))
        return np.asarray(self.marks[:, 2].mean() + along * np.ptp(self.marks[:, 2]) / 2)

    @property
    def misfit_m(self) -> float:
        """The greatest error at a mark."""
        return float(np.abs(self.distance_m(self.marks[:, :2]) - self.marks[:, 2]).max())

    @property
    def opposite_m(self) -> float:
        """The place in the middle of the picture, which the camera is taken to face squarely."""
        return float(self.distance_m(self.centre_px))


def read_marks(path: Path) -> Floats:
    try:
        table = open_table(path)
        names = [plain(name) for name in table.names]
        columns = [
            next((n for n, name in enumerate(names) if name in accepted), -1)
            for accepted in _MARK_COLUMNS.values()
        ]
        if -1 in columns:
            raise StridepodError(f"it needs the columns {', '.join(_MARK_COLUMNS)}")
        marks = table.numbers(columns)
        if not 2 <= len(marks) <= _MOST_MARKS or not (np.abs(marks) < 1e6).all():
            raise StridepodError(f"it needs 2 to {_MOST_MARKS} rows, with a number in every cell")
        marks = marks[np.argsort(marks[:, 2])]
        advances = np.diff(marks[:, :2] @ (marks[-1, :2] - marks[0, :2]))
        if (advances <= 0).any() or (np.diff(marks[:, 2]) <= 0).any():
            raise StridepodError(
                "the marks must follow each other across the picture in order of distance; "
                "look for a mistyped or repeated row"
            )
    except StridepodError as error:
        raise StridepodError(f"the marks {path}: {error}") from error
    return marks


def fit_camera(marks: Floats, image_size: tuple[int, int] | None) -> Camera:
    """The camera that fits the marks.

    Without the picture's size, the lens's centre is sought near the middle of the marks.
    """
    centre_px = np.divide(image_size, 2) if image_size else (marks[0, :2] + marks[-1, :2]) / 2
    pixels = (marks[:, :2] - centre_px) / _half_span_px(marks)
    distances = (marks[:, 2] - marks[:, 2].mean()) / (np.ptp(marks[:, 2]) / 2)
    prior_sd = _PRIOR_SD.copy()
    if image_size:
        prior_sd[-2:] = _KNOWN_CENTRE_SD
    mark_sd = _MARK_SD_PX / _half_span_px(marks)

    def misfits(terms: Floats) -> Floats:
        along, across = _on_line(terms, pixels)
        lens = terms[-len(prior_sd) :]
        return np.concatenate([(along - distances) / mark_sd, across / mark_sd, lens / prior_sd])

    run, rise = pixels[-1] - pixels[0]
    start = np.array([np.arctan2(rise, run), 1, 0, 0, *np.zeros(len(prior_sd))])
    along, across = _on_line(start, pixels)
    start[2:4] = np.mean(distances - along), across.mean()
    terms = import_lab("scipy.optimize").least_squares(misfits, start).x
    return Camera(marks=marks, centre_px=centre_px, terms=terms)


def _half_span_px(marks: Floats) -> float:
    return float(np.linalg.norm(marks[-1, :2] - marks[0, :2])) / 2


def _on_line(terms: Floats, pixels: Floats) -> tuple[Floats, Floats]:
    """Undistort, level and scale: the distance along the marks' line, and the distance off it."""
    roll, scale, origin, height, second_order, fourth_order, perspective, *centre = terms
    centred = pixels - centre
    radius_squared = (centred**2).sum(axis=-1, keepdims=True)
    straight = centred / (1 + second_order * radius_squared + fourth_order * radius_squared**2)
    along = straight @ [np.cos(roll), np.sin(roll)]
    across = straight @ [-np.sin(roll), np.cos(roll)]
    return origin + scale * along / (1 + perspective * along), across - height
