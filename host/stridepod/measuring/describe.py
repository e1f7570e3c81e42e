"""A result as the text that `analyze` prints."""

from stridepod.analysis.summary import summary_of
from stridepod.analysis.text import summary_text
from stridepod.errors import UsageError
from stridepod.result import Result
from stridepod.settings import Method
from stridepod.text import printable


def describe(result: Result) -> str:
    title = result.name + (f" ({result.foot} foot)" if result.foot else "")
    remarks = [*_made_by(result), *(f"note: {note}" for note in result.notes)]
    lines = [printable(title), summary_text(summary_of(result))]
    return "\n".join([*lines, *(f"  {printable(remark)}" for remark in remarks)])


def _made_by(result: Result) -> list[str]:
    made = result.provenance
    if "stridepod" not in made:
        return []
    try:
        method = Method().with_settings(made["method"]).describe()
    except (KeyError, AttributeError, TypeError, UsageError):  # lost, or of a newer version
        method = "unknown"
    return [f"made by stridepod {made['stridepod']}, engine {made.get('engine')}, method {method}"]
