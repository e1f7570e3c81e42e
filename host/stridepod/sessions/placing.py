"""Gives each log its athlete, its foot and its place in time."""

import itertools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from stridepod.sessions.dates import parse_date
from stridepod.sessions.facts import TABLE_SUFFIX, LogFacts
from stridepod.sessions.notebook import Assignment, Notebook

CALENDAR = "calendar"  # the timeline of dated logs, whose times are Unix times
# Longer than any recovery within a workout, and shorter than the time between two workouts.
LONGEST_REST_S = 30 * 60
# A node that loses power for a moment is measuring again well within this time.
_RESTART_S = 60

# "anna-left", "Anna (right)", "Left Anna" or "Anna L".
_FOOT_IN_NAME = re.compile(
    r"(?i)(?P<name>.+?)[ ._(-]+(?P<foot>left|right|l|r)\)?"
    r"|(?P<foot_first>left|right)[ ._-]+(?P<name_last>.+)"
)


@dataclass(eq=False, slots=True)
class Log:
    facts: LogFacts
    # Logs on one timeline have known times between them. Each undated log starts on its own.
    timeline: str
    start_s: float
    athlete: str | None = None
    foot: str | None = None
    timed_by_node: bool = False  # and not by a user, or by estimate
    session_tag: str | None = None  # set by splitting and joining: one tag is one session
    warnings: list[str] = field(default_factory=list)

    @property
    def end_s(self) -> float:
        return self.start_s + self.facts.elapsed_s

    @property
    def dated(self) -> bool:
        return self.timeline == CALENDAR

    @property
    def name(self) -> str:
        return self.facts.file.rpartition("/")[2]

    def still_true(self, warnings: Sequence[str]) -> tuple[str, ...]:
        """A reader's warnings, less that of a missing date if the log has been given one."""
        return tuple(text for text in warnings if not (self.dated and "date is unknown" in text))


def athlete_key(name: str) -> str:
    """Equal for two spellings of a name that differ only in case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def place_logs(all_facts: Sequence[LogFacts], notebook: Notebook) -> list[Log]:
    wearers = _wearers({(facts.node_name, facts.foot) for facts in all_facts})
    logs = [
        _as_recorded(facts, *wearers[facts.node_name, facts.foot], notebook) for facts in all_facts
    ]
    by_node = defaultdict(list)
    for log in logs:
        by_node[log.facts.node].append(log)
    assignments = notebook.assignments()
    for node, of_node in by_node.items():
        if node:
            of_node.sort(key=lambda log: log.facts.number)
            _place_undated(of_node)
            _assign(of_node, [each for each in assignments if each.node == node])
    for log in logs:
        entered = notebook.of_log(log.facts.id)
        log.athlete = entered.get("athlete") or log.athlete
        log.foot = entered.get("foot") or log.foot
    return logs


def _wearers(
    settings: set[tuple[str, str | None]],
) -> dict[tuple[str, str | None], tuple[str | None, str | None]]:
    """By a node's name and foot. If both feet are named "Anna L", the L is her initial."""
    on_both_feet = {name for name, _ in settings if {(name, "left"), (name, "right")} <= settings}
    return {
        (name, foot): (name.strip() or None, foot)
        if name in on_both_feet
        else wearer_of(name, foot)
        for name, foot in settings
    }


def wearer_of(node_name: str, foot: str | None) -> tuple[str | None, str | None]:
    """The athlete and the foot that a node's own settings name."""
    if found := _FOOT_IN_NAME.fullmatch(node_name.strip()):
        word = found["foot"] or found["foot_first"]
        named_foot = "left" if word[0] in "lL" else "right"
        if foot in (None, named_foot):
            return found["name"] or found["name_last"], named_foot
    return node_name.strip() or None, foot


def _as_recorded(facts: LogFacts, athlete: str | None, foot: str | None, notebook: Notebook) -> Log:
    entered = notebook.of_log(facts.id)
    if facts.is_table and not foot:  # as for run_left.csv, which `report` also goes by
        foot = wearer_of(facts.file.rpartition("/")[2][: -len(TABLE_SUFFIX)], None)[1]
    timeline = f"undated {facts.recording or facts.id}"
    log = Log(facts, timeline, 0.0, athlete, foot, session_tag=entered.get("session") or None)
    if entered.get("start"):
        log.timeline, log.start_s = CALENDAR, parse_date(entered["start"])
    elif facts.start_unix_s is not None:
        log.timeline, log.start_s, log.timed_by_node = CALENDAR, facts.start_unix_s, True
    return log


def _place_undated(logs: Sequence[Log]) -> None:
    """Put each undated log of a node on the timeline of a neighbour that it is known to adjoin."""
    links = [
        (before, after, *gap)
        for before, after in itertools.pairwise(logs)
        if not (before.dated and after.dated) and (gap := _gap_between(before.facts, after.facts))
    ]
    for before, after, gap_s, doubt in links:
        if not after.dated:
            after.timeline, after.start_s = before.timeline, before.end_s + gap_s
            after.warnings += [doubt.format(log=after.name, other=before.name)] if doubt else []
    for before, after, gap_s, doubt in reversed(links):
        if after.dated and not before.dated:
            before.timeline = CALENDAR
            before.start_s = after.start_s - gap_s - before.facts.elapsed_s
            before.warnings += [doubt.format(log=before.name, other=after.name)] if doubt else []


def _gap_between(before: LogFacts, after: LogFacts) -> tuple[float, str] | None:
    """Seconds from one log's last stride to the next log's first, and any doubt about that."""
    if before.uptime_s is None or after.uptime_s is None:
        return None
    by_uptime_s = after.uptime_s - before.uptime_s - before.elapsed_s
    if before.boot and before.boot == after.boot:
        return max(by_uptime_s, 0.0), ""
    if after.number != before.number + 1 or after.node_name != before.node_name:
        return None
    if before.cut_mid_run and after.uptime_s <= _RESTART_S:
        return after.uptime_s, (
            "{log} has no date; it was placed next to {other}, as the node restarted in mid-run. "
            "The time that it was off is unknown, and counts as none"
        )
    # Older firmware does not name its boots. A date would have reached every log of one boot.
    maybe_one_boot = not (before.boot or after.boot or before.start_unix_s or after.start_unix_s)
    if maybe_one_boot and before.closed and 0 < by_uptime_s <= LONGEST_REST_S:
        return by_uptime_s, (
            "{log} has no date; it was placed next to {other} by the node's uptime, which holds "
            "only if the node stayed on between them"
        )
    return None


def _assign(logs: Sequence[Log], assignments: Sequence[Assignment]) -> None:
    """`logs` are one node's, in its own order, and `assignments` are oldest first."""
    if not assignments:
        return

    def in_force(unix_s: float) -> Assignment | None:
        return next((each for each in reversed(assignments) if each.from_unix_s <= unix_s), None)

    for place, log in enumerate(logs):
        earliest_s = latest_s = log.start_s
        if not log.dated:  # it lies between the dated logs on either side of it
            earliest_s = next((each.start_s for each in logs[place::-1] if each.dated), 0.0)
            latest_s = next((each.start_s for each in logs[place:] if each.dated), math.inf)
        assignment = in_force(earliest_s)
        if assignment != in_force(latest_s):
            log.athlete = None
            log.warnings.append(
                f"{log.name} has no date, and its node changed hands: date it to settle whose it is"
            )
        elif assignment:
            log.athlete, log.foot = assignment.athlete, assignment.foot or log.foot
