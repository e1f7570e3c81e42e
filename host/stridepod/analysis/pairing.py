"""Whether two results can be the two feet of one runner."""

from collections.abc import Sequence

from stridepod.analysis.provenance import node_fact
from stridepod.feet import athlete_key, wearers_of
from stridepod.result import Result
from stridepod.warning_codes import Code

# Two nodes' clocks are set by computers, which agree to well within this.
_CLOCK_SLACK_S = 60.0


def named_athletes(results: Sequence[Result]) -> list[str]:
    """Each athlete that the nodes are named after, as first spelled."""
    nodes = [(node_fact(result, "name", ""), result.foot) for result in results]
    wearers = wearers_of(nodes)
    names: dict[str, str] = {}
    for node in nodes:
        if name := wearers[node].athlete:
            names.setdefault(athlete_key(name), name)
    return list(names.values())


def other_names(first: Result, second: Result) -> str | None:
    names = named_athletes([first, second])
    if len(names) < 2:
        return None
    return Code.WHICH_ATHLETE.says(
        f"the nodes are named {names[0]} and {names[1]}, so these may be two athletes"
    )


def same_foot(first: Result, second: Result) -> str | None:
    if first.foot is None or first.foot != second.foot:
        return None
    return Code.WHICH_FOOT.says(f"both files say that they are of a {first.foot} foot")


def other_times(first: Result, second: Result) -> str | None:
    spans = [span for result in (first, second) if (span := span_unix_s(result))]
    if len(spans) < 2:
        return None
    starts, ends = zip(*spans, strict=True)
    apart = max(starts) - min(ends) > _CLOCK_SLACK_S
    return (
        Code.FEET_DISAGREE.says("the two feet were recorded at different times") if apart else None
    )


def why_not_one_runner(first: Result, second: Result) -> list[str]:
    """Every reason to think that these are not one runner's feet."""
    checks = (other_names, same_foot, other_times)
    return [reason for check in checks if (reason := check(first, second))]


def span_unix_s(result: Result) -> tuple[float, float] | None:
    """When the first stride began and the last ended. None without a date or without strides."""
    if result.start_unix_s is None or not len(result.table):
        return None
    first_s, last_s = float(result.table["start_s"][0]), float(result.table["end_s"][-1])
    return (
        result.start_unix_s + result.clock_scale * first_s,
        result.start_unix_s + result.clock_scale * last_s,
    )
