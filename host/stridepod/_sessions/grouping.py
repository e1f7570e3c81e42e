"""Which logs make one session: one athlete, both feet, across rests and restarts.

A node's logs that follow each other closely are a series. An athlete's series are joined where
the two feet overlap in time, or where one node takes over from another on the same foot.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from stridepod._model.dates import short_date
from stridepod._model.feet import athlete_key
from stridepod._model.warnings import Code, without
from stridepod._sessions.placing import LONGEST_REST_S, Log

# One foot's logs may seem to overlap by the error of their clocks, and still follow each other.
CLOCK_SLACK_S = 2.0

Group = list[Log]
_Item = TypeVar("_Item")


def group_logs(logs: Iterable[Log]) -> list[Group]:
    """Each group is in order of time. Logs without a stride are in none."""
    groups: list[Group] = []
    for of_wearer in _sorted_by(_wearer, (log for log in logs if log.facts.strides)):
        for close_together in _split_at_long_rests(of_wearer):
            groups += _join_series(close_together)
    return _as_users_grouped(groups)


def _wearer(log: Log) -> Hashable:
    """What two logs must share before they can be grouped unasked.

    A hidden log is joined to no other, so that it never takes a later download out of sight.
    """
    if not log.athlete:
        return log.hidden, log.timeline, "node", log.facts.node or log.clock or log.facts.id
    return log.hidden, log.timeline, "athlete", athlete_key(log.athlete)


def _sorted_by(key: Callable[[_Item], Hashable], items: Iterable[_Item]) -> list[list[_Item]]:
    heaps = defaultdict(list)
    for item in items:
        heaps[key(item)].append(item)
    return list(heaps.values())


def _split_at_long_rests(logs: Iterable[Log]) -> list[Group]:
    groups: list[Group] = []
    end_s = 0.0
    for log in sorted(logs, key=lambda log: (log.start_s, log.facts.file)):
        if not groups or log.start_s > end_s + LONGEST_REST_S:
            groups.append([])
        groups[-1].append(log)
        end_s = log.end_s if len(groups[-1]) == 1 else max(end_s, log.end_s)
    return groups


def _join_series(logs: Group) -> list[Group]:
    if len(logs) == 1:
        return [logs]
    series = [
        piece
        for of_node in _sorted_by(lambda log: (log.facts.node or log.facts.id, log.foot), logs)
        for close_together in _split_at_long_rests(of_node)
        for piece in _without_overlaps(close_together)
    ]
    clusters: list[list[Group]] = []
    for one in series:
        linked = [each for each in clusters if any(_belong_together(one, other) for other in each)]
        clusters = [each for each in clusters if each not in linked]
        clusters.append([*itertools.chain(*linked), one])
    groups = []
    for cluster in clusters:
        joined = sorted(itertools.chain(*cluster), key=lambda log: log.start_s)
        # With two left feet at once, there is no telling which of them the right belongs to.
        groups += cluster if overlap_on_one_foot(joined) else [joined]
    if len(groups) > 1:
        for group, other in zip(groups, [groups[1], *groups[:-1]], strict=True):
            group[0].warnings.append(
                Code.NOT_JOINED.says(f"not joined with {other[0].name}: {why_apart(group, other)}")
            )
    return groups


def _without_overlaps(logs: Group) -> list[Group]:
    """A node's logs overlap only if one was dated wrongly, or two chips have one id."""
    return [[log] for log in logs] if overlap_on_one_foot(logs) else [logs]


def _belong_together(one: Group, other: Group) -> bool:
    if one[0].foot is None or other[0].foot is None:
        return False
    if one[0].foot != other[0].foot:
        return at_the_same_time(one, other)
    rest_s = max(one[0].start_s - other[-1].end_s, other[0].start_s - one[-1].end_s)
    return rest_s <= LONGEST_REST_S


def at_the_same_time(one: Sequence[Log], other: Sequence[Log]) -> bool:
    return any(_overlap_s(a, b) > 0 for a in one for b in other if a.timeline == b.timeline)


def overlap_on_one_foot(logs: Sequence[Log]) -> tuple[Log, Log] | None:
    for a, b in itertools.combinations(logs, 2):
        if a.foot == b.foot and a.timeline == b.timeline and _overlap_s(a, b) > CLOCK_SLACK_S:
            return a, b
    return None


def _overlap_s(a: Log, b: Log) -> float:
    """Negative for logs that are apart."""
    return min(a.end_s, b.end_s) - max(a.start_s, b.start_s)


def why_never_one_runner(logs: Sequence[Log]) -> str | None:
    """What forbids these logs to be one session, even at a user's word."""
    names = {athlete_key(log.athlete): log.athlete for log in logs if log.athlete}
    if len(names) > 1:
        return f"they are of different athletes, {' and '.join(sorted(names.values()))}"
    if pair := overlap_on_one_foot(logs):
        if pair[0].foot:
            return f"{pair[0].name} and {pair[1].name} are both {pair[0].foot} feet at one time"
        return f"{pair[0].name} and {pair[1].name} do not say which foot they are"
    footless = [log for log in logs if log.foot is None]
    if footless and len(footless) < len(logs):
        return f"{footless[0].name} does not say which foot it is"
    return None


def why_apart(one: Sequence[Log], other: Sequence[Log]) -> str:
    """Why two groups of logs were not made one session."""
    if reason := why_never_one_runner([*one, *other]):
        return reason
    if one[0].session_tag != other[0].session_tag:
        return "they were split or joined otherwise by hand"
    if undated := [log for log in (*one, *other) if not log.dated]:
        return f"{undated[0].name} has no date"
    if not at_the_same_time(one, other):
        times = sorted(short_date(group[0].start_s) for group in (one, other))
        return f"they were recorded at different times, {times[0]} and {times[1]}"
    if not (one[0].athlete and other[0].athlete):
        return "nothing says that one athlete wore both nodes"
    return "more than two nodes bear this athlete's name at that time"


def _as_users_grouped(groups: list[Group]) -> list[Group]:
    """Apply splits and joins. A log downloaded since goes with the nearest one of its group."""
    untouched = []
    by_tag: dict[str | None, Group] = defaultdict(list)
    for group in groups:
        tagged = [log for log in group if log.session_tag]
        if not tagged:
            untouched.append(group)
            continue
        for log in group:
            nearest = log if log.session_tag else max(tagged, key=lambda t: _overlap_s(log, t))
            by_tag[nearest.session_tag].append(log)
    for group in by_tag.values():
        if reason := why_never_one_runner(group):  # since a later assignment, date or download
            for log in group:
                log.session_tag = None
                log.warnings.append(
                    Code.JOIN_UNDONE.says(f"a join made by hand no longer holds: {reason}")
                )
            untouched += group_logs(group)
        else:
            untouched.append(join_by_hand(group))
    return untouched


def join_by_hand(logs: Sequence[Log]) -> Group:
    """One group of logs that a user says are one run, with undated ones put on its timeline."""
    blocks = _sorted_by(lambda log: log.timeline, sorted(logs, key=lambda log: log.start_s))
    blocks.sort(key=lambda block: (not block[0].dated, block[0].facts.number, block[0].name))
    placed = blocks[0]
    for block in blocks[1:]:
        same_foot = [log for log in placed if log.foot in {each.foot for each in block}]
        if not same_foot:
            shift_s, where = placed[0].start_s - block[0].start_s, "start with the other foot"
        elif _recorded_before(block[0], same_foot[0]):
            shift_s = same_foot[0].start_s - max(log.end_s for log in block)
            where = f"end as {same_foot[0].name} begins"
        else:
            shift_s = same_foot[-1].end_s - block[0].start_s
            where = f"begin as {same_foot[-1].name} ends"
        block[0].warnings.append(
            Code.TIME_ASSUMED.says(f"{block[0].name} has no date, and is taken to {where}")
        )
        for log in block:
            log.timeline, log.start_s = placed[0].timeline, log.start_s + shift_s
        placed = sorted([*placed, *block], key=lambda log: log.start_s)
    for log in placed:
        log.warnings = without(Code.NOT_JOINED, log.warnings)
    return placed


def _recorded_before(log: Log, other: Log) -> bool:
    return log.facts.node == other.facts.node and log.facts.number < other.facts.number
