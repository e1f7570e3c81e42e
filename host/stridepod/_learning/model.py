"""A trained model, and its file: an .npz of weights with a JSON description, and no pickle."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stridepod import __version__
from stridepod._learning import familiarity
from stridepod._learning.cutting import Cutting
from stridepod._learning.models import kinds
from stridepod._learning.models.layers import Weights, part_of, prefixed
from stridepod._learning.windows import (
    CONTACT_TIME,
    MOST_CHANNELS,
    SAMPLES,
    STEP_LENGTH,
    TARGETS,
    Arrays,
    Signals,
    Windows,
    read_arrays,
    write_arrays,
)
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.text import aligned, printable

FORMAT = 1
_MOST_RATE_HZ = 10_000


@dataclass(frozen=True, kw_only=True)
class Score:
    """Errors on windows that were left out of training, in the labels' unit."""

    split: str  # what was left out
    windows: int
    mae: float
    median_mae: float  # of always predicting the training labels' median


@dataclass(frozen=True, kw_only=True)
class Model:
    kind: str  # one of `kinds.KINDS`
    target: str  # a key of TARGETS
    cutting: Cutting
    channels: int
    weights: Weights
    usual: Weights  # as `familiarity.describe` gives it
    data: dict[str, Any]  # what it learned from, for people to read
    seed: int
    random_split: Score
    left_out: Score  # the one to quote

    def predict(self, x: Signals) -> Floats:
        if x.shape[1:] != (self.cutting.samples, self.channels):
            raise StridepodError(
                f"the model takes windows of {self.cutting.samples} samples of {self.channels} "
                f"channels, and these have {x.shape[1]} of {x.shape[2]}; cut them as for training"
            )
        return kinds.predict(self.kind, self.weights, x)

    def predict_windows(self, windows: Windows) -> Floats:
        if {self.target, windows.target} == {CONTACT_TIME, STEP_LENGTH}:
            raise StridepodError(
                f"the model gives {self.target}, and these windows were cut for {windows.target}; "
                "use a model that learned from such windows"
            )
        if windows.cutting.rate_hz != self.cutting.rate_hz:
            raise StridepodError(
                f"the model learned from windows at {self.cutting.rate_hz:g} Hz, and these are at "
                f"{windows.cutting.rate_hz:g} Hz; resample them, or state rate_hz in their file"
            )
        return self.predict(windows.x)

    def expected_error(self) -> str:
        target = TARGETS[self.target]
        error = self.left_out.mae * target.shown_per_unit
        return f"{error:.3g} {target.shown_unit} with {printable(self.left_out.split)}"


def write_model(path: Path, model: Model) -> None:
    description = {
        "format": FORMAT,
        "stridepod": __version__,
        "kind": model.kind,
        "target": model.target,
        "units": {"x": "m/s² and deg/s", "y": TARGETS[model.target].unit},
        **asdict(model.cutting),
        "channels": model.channels,
        "data": model.data,
        "seed": model.seed,
        "validation": {"random": asdict(model.random_split), "left_out": asdict(model.left_out)},
    }
    arrays = prefixed("weights", model.weights) | prefixed("usual", model.usual)
    write_arrays(path, {"description": json.dumps(description, indent=1), **arrays})


def read_model(path: Path) -> Model:
    try:
        return _checked(read_arrays(path))
    except StridepodError as error:
        raise StridepodError(printable(f"the model {path}: {error}")) from error


def _checked(arrays: Arrays) -> Model:
    if "description" not in arrays:
        raise StridepodError("it is not a model; `stridepod train` makes one from windows")
    try:
        model = _model_of(arrays)
        # One trial run shows any weight that is missing, of the wrong shape, or not a number.
        x = np.zeros((1, model.cutting.samples, model.channels), np.float32)
        with np.errstate(all="ignore"):
            familiarity.unlike(model.usual, x)
            numbers = [model.predict(x), *model.weights.values(), *model.usual.values()]
        if not all(np.isfinite(each).all() for each in numbers):
            raise ValueError("it holds NaN")
        model.expected_error()
    except (KeyError, ValueError, TypeError, IndexError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:100]
        raise StridepodError(f"it is damaged ({cause}); train it again") from error
    return model


def _model_of(arrays: Arrays) -> Model:
    description = json.loads(str(arrays["description"]))
    if description["format"] != FORMAT:
        raise StridepodError(f"this stridepod reads models of format {FORMAT} only; update it")
    cutting = Cutting(
        rate_hz=float(description["rate_hz"]),
        samples=int(description["samples"]),
        least_swing_dps=float(description["least_swing_dps"]),
    )
    if not (
        description["kind"] in kinds.KINDS
        and SAMPLES[0] <= cutting.samples <= SAMPLES[1]
        and 1 <= cutting.rate_hz <= _MOST_RATE_HZ
        and 1 <= description["channels"] <= MOST_CHANNELS
    ):
        raise ValueError("its kind, rate or window size is not one that train writes")
    return Model(
        kind=description["kind"],
        target=description["target"],
        cutting=cutting,
        channels=description["channels"],
        weights=part_of("weights", arrays),
        usual=part_of("usual", arrays),
        data=dict(description["data"]),
        seed=description["seed"],
        random_split=Score(**description["validation"]["random"]),
        left_out=Score(**description["validation"]["left_out"]),
    )


def training_text(model: Model) -> str:
    target, data = TARGETS[model.target], model.data
    athletes = f" of {data['athletes']} athletes" if (data["athletes"] or 0) > 1 else ""
    rows = [
        [
            score.split,
            str(score.windows),
            *(f"{error * target.shown_per_unit:.3g}" for error in (score.mae, score.median_mae)),
        ]
        for score in (model.random_split, model.left_out)
    ]
    header = [f"Mean absolute error, {target.shown_unit}", "windows", "model", "the median"]
    lines = [
        f"{model.kind} model of {model.target}, from {data['windows']} windows{athletes}",
        *(f"note: {note}" for note in data["notes"]),
        "",
        *aligned(header, rows),
        "",
        f"Quote {model.expected_error()}. A random split has each athlete on",
        "both sides, so it holds only for more runs of these athletes, with the sensors as worn.",
    ]
    if "blocks" in model.left_out.split:
        lines.append("Blocks stand in for athletes only if the rows are in order of athlete.")
    if model.left_out.mae >= model.left_out.median_mae:
        lines.append("On that split the model is no better than predicting the median.")
    return "\n".join(map(printable, lines))


def predictions_csv(predictions: Floats) -> str:
    """One row for each window, in the order of the file."""
    return "prediction\n" + "".join(f"{value:.6g}\n" for value in predictions)
