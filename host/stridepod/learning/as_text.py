"""A trained model's errors for the terminal, and its predictions as a table."""

from stridepod.arrays import Floats
from stridepod.learning.model import Model
from stridepod.learning.windows import TARGETS
from stridepod.text import aligned, printable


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
