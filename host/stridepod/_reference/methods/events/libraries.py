"""Libraries of DTW templates: from annotated strides, from the simulator, and in files."""

import io
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from stridepod._model.errors import StridepodError, import_lab
from stridepod._model.files import read_bounded, write_atomically
from stridepod._model.recording import Counts
from stridepod._model.strides import Flag, StrideTable
from stridepod._reading.counts import to_counts
from stridepod._reference.methods.alignment import aligned_segments
from stridepod._reference.methods.events.cycle import Cycle
from stridepod._reference.methods.events.dtw import (
    EVENTS,
    Library,
    Template,
    cut_templates,
    distance_matrix,
    medoid,
)
from stridepod._reference.methods.events.mid_swing import cycles


def annotated_cycles(counts: Counts, truth: StrideTable, speed_mps: float) -> Iterator[Template]:
    """The templates of every gapless cycle that holds just one whole reference contact."""
    for segment in aligned_segments(counts):
        for _, first, cycle in cycles(segment.signals, segment.stances, segment.shoe):
            frames = slice(first, first + len(cycle.acc))
            time_s = segment.time_s[frames]
            rows = np.flatnonzero((time_s[0] < truth["ic_s"]) & (truth["fc_s"] < time_s[-1]))
            if len(rows) == 1 and not (segment.signals.flags[frames] & Flag.GAP).any():
                contact = [truth[name][rows[0]] for name in ("ic_s", "fc_s")]
                ic, fc = np.interp(contact, time_s, np.arange(len(time_s))).tolist()
                if ic < fc:
                    yield from cut_templates(cycle, ic, fc, speed_mps)


# The built-in templates. They come from the simulator, and no real foot is in them.

SPEEDS_KMH = (5, 10, 14, 26)  # the paper's three, and a walk
DURATION_S = 8
# No real impact is quite like a simulated one, so these templates must keep their timing.
# Any value from 1 to 4 gives much the same contacts.
STIFFNESS = 2.0


@cache
def simulated_library() -> Library:
    from stridepod._simulator.course import steady
    from stridepod._simulator.simulation import simulate

    templates = []
    for speed_mps in (kmh / 3.6 for kmh in SPEEDS_KMH):
        recording, truth = simulate(steady(speed_mps, DURATION_S, stand_s=0), rate_hz=200)
        cycles = list(annotated_cycles(to_counts(recording), truth, speed_mps))
        for event in EVENTS:
            candidates = [cycle for cycle in cycles if cycle.event == event]
            templates.append(candidates[medoid(distance_matrix(candidates))])
    origin = "stridepod's simulator, not real runners; `stridepod templates` builds your own"
    return Library(origin, tuple(templates), STIFFNESS)


# Template libraries on disk: our JSON, and the MATLAB file that Rossanigo et al. published.

FORMAT = 1
MAX_BYTES = 2**20  # a library of four speeds at 1000 Hz has under 100 kB
MAX_TEMPLATES = 64  # each is warped onto every cycle
_SHORTEST_S, _LONGEST_S = 0.2, 5.0  # well beyond any stride
_LOWEST_HZ, _HIGHEST_HZ = 40, 2000  # well beyond the rates that the reference works at
_LARGEST_VALUE = 1e6  # m/s² or deg/s; keeps the warping's sums exact enough
# The authors' axes are x backward, y right, z up.
_TO_SHOE_AXES = np.array([-1.0, -1.0, 1.0])


def write_library(path: Path, library: Library) -> None:
    templates = [
        {
            "event": template.event,
            "speed_mps": round(template.speed_mps, 2),
            "rate_hz": template.rate_hz,
            "sample": round(template.sample, 2),
            "signal": template.signal.round(2).tolist(),
        }
        for template in library.templates
    ]
    document = {"format": FORMAT, "origin": library.origin, "templates": templates}
    write_atomically(path, json.dumps(document) + "\n")


def read_library(path: Path) -> Library:
    data = read_bounded(path, MAX_BYTES, f"the templates {path}")
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES} bytes")
        library = _from_matlab(data) if data.startswith(b"MATLAB") else _from_json(data)
        _check(library.templates)
    except KeyError as error:
        raise StridepodError(f"{path} is not a template library: it lacks {error}") from error
    except (ValueError, TypeError, IndexError, ArithmeticError, RecursionError) as error:
        raise StridepodError(f"{path} is not a template library: {error}") from error
    return library


def _from_json(data: bytes) -> Library:
    document = json.loads(data)
    if document["format"] != FORMAT:
        raise ValueError(f"this stridepod reads format {FORMAT} only; a later one may read it")
    templates = tuple(
        Template(
            event=entry["event"],
            signal=np.array(entry["signal"], dtype=np.float64),
            sample=float(entry["sample"]),
            rate_hz=float(entry["rate_hz"]),
            speed_mps=float(entry["speed_mps"]),
        )
        for entry in document["templates"]
    )
    return Library("".join(filter(str.isprintable, str(document["origin"])))[:200], templates)


def _from_matlab(data: bytes) -> Library:
    load = import_lab("scipy.io").loadmat
    try:
        entries: list[Any] = [
            *load(io.BytesIO(data), simplify_cells=True)["template_library"].values()
        ]
    except Exception as error:  # SciPy's reader raises a different class for each kind of damage
        raise ValueError("it holds no readable structure named template_library") from error
    templates = []
    for entry in entries:
        acc, gyr = entry["Acc"] * _TO_SHOE_AXES, np.degrees(entry["Gyr"]) * _TO_SHOE_AXES
        ic, fc = float(entry["IC"]) - 1, float(entry["FC"]) - 1  # MATLAB counts from 1
        speed_mps = float(entry["speed"]["value"]) / 3.6
        templates += cut_templates(Cycle(acc, gyr, float(entry["fs"])), ic, fc, speed_mps)
    return Library("a library in the layout of Rossanigo et al. 2025", tuple(templates))


def _check(templates: tuple[Template, ...]) -> None:
    if {template.event for template in templates} != set(EVENTS):
        raise ValueError("it must have templates for the events ic and fc, and no others")
    if len(templates) > MAX_TEMPLATES:
        raise ValueError(f"it has over {MAX_TEMPLATES} templates")
    for number, template in enumerate(templates, 1):
        signal = template.signal
        if not (
            signal.ndim == 1
            and np.all(np.abs(signal) < _LARGEST_VALUE)
            and _LOWEST_HZ <= template.rate_hz <= _HIGHEST_HZ
            and _SHORTEST_S <= len(signal) / template.rate_hz <= _LONGEST_S
            and 0 <= template.sample <= len(signal) - 1
        ):
            raise ValueError(
                f"template {number} must be {_SHORTEST_S:g} to {_LONGEST_S:g} s of numbers at "
                f"{_LOWEST_HZ} to {_HIGHEST_HZ} Hz, with its event inside"
            )
