"""Gives each log what was entered about it, its athlete, its foot and its place in time."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from stridepod._model.dates import parse_date
from stridepod._model.feet import Wearer, athlete_key, foot_in_name, wearer_of_file, wearers_of
from stridepod._model.warnings import Code, without
from stridepod._sessions.facts import LOG_SUFFIX, TABLE_SUFFIX, LogFacts, short_node_id
from stridepod._sessions.notebook import NOTEBOOK_NAME, Assignment, Notebook

CALENDAR = "calendar"  # the timeline of dated logs, whose times are Unix times
# Longer than any recovery within a workout, and shorter than the time between two workouts.
LONGEST_REST_S = 30 * 60
# A node that loses power for a moment is measuring again well within this time.
_RESTART_S = 60


# Finds what was entered about a log when the file that holds it has been replaced.
#
# A log and its stride table have different ids. Yet a lab may archive the logs and keep the tables,
# or fetch the logs later, and what it entered must hold for either.


class EntryKeys:
    def __init__(self, all_facts: Sequence[LogFacts], notebook: Notebook) -> None:
        self._files = notebook.noted_files()
        self._without_log: dict[str, list[str]] = defaultdict(list)  # by the name of their file
        for key in sorted(self._files.keys() - {facts.id for facts in all_facts}):
            self._without_log[_name(self._files[key])].append(key)

    def key_of(self, facts: LogFacts) -> str:
        """The log's own id, unless something was entered only for its other form."""
        if facts.id in self._files or not self._without_log:
            return facts.id
        own, other = (TABLE_SUFFIX, LOG_SUFFIX) if facts.is_table else (LOG_SUFFIX, TABLE_SUFFIX)
        stem = _name(facts.file).removesuffix(own)
        # Only the name that `download` gave is sure to mean this log and no other.
        if f"{short_node_id(facts.node)}-{facts.number:04}" not in stem:
            return facts.id
        return next(iter(self._without_log.get(stem + other, ())), facts.id)

    def left_behind(self, facts: LogFacts) -> list[str]:
        """A warning if the file held another log when something was entered, as before it was
        analysed anew. It may as well be another run now, so the entries are not carried over."""
        earlier = self._without_log.get(_name(facts.file), ())
        if self.key_of(facts) in self._files or facts.file not in map(self._files.get, earlier):
            return []
        return [
            Code.ENTRY_NOT_APPLIED.says(
                f"{_name(facts.file)} holds other strides than when something was entered about "
                f"it; that is kept in {NOTEBOOK_NAME}, but not applied: enter it again if it "
                "still holds"
            )
        ]


def _name(file: str) -> str:
    return file.rpartition("/")[2]


@dataclass(eq=False, slots=True)
class Log:
    facts: LogFacts
    entry_key: str  # under which the notebook keeps what was entered about it
    # Logs on one timeline have known times between them. Each undated log starts on its own.
    timeline: str
    start_s: float
    athlete: str | None = None
    foot: str | None = None
    timed_by_node: bool = False  # and not by a user, or by estimate
    session_tag: str | None = None  # set by splitting and joining: one tag is one session
    warnings: list[str] = field(default_factory=list)
    hidden: bool = False
    clock: str = ""  # shared by two feet that one logger timed
    copied_open: bool = False  # it has no end only because its node was still recording

    @property
    def end_s(self) -> float:
        return self.start_s + self.facts.elapsed_s

    @property
    def dated(self) -> bool:
        return self.timeline == CALENDAR

    @property
    def name(self) -> str:
        return self.facts.file.rpartition("/")[2]

    @property
    def faults(self) -> list[str]:
        warnings = self.facts.warnings
        return without(Code.CUT_OFF, warnings) if self.copied_open else warnings

    @property
    def own_warnings(self) -> list[str]:
        """What is amiss with the log itself, as against how it was placed and grouped."""
        undated = (
            []
            if self.dated
            else [Code.NO_DATE.says("the date is unknown: enter it to place the log in time")]
        )
        return [*self.faults, *(undated if self.facts.node else ())]


def place_logs(all_facts: Sequence[LogFacts], notebook: Notebook) -> list[Log]:
    wearers = wearers_of((facts.node_name, facts.foot) for facts in all_facts)
    keys = EntryKeys(all_facts, notebook)
    logs = [
        _as_recorded(facts, wearers[facts.node_name, facts.foot], notebook, keys)
        for facts in all_facts
    ]
    by_node = defaultdict(list)
    for log in logs:
        by_node[log.facts.node].append(log)
    assignments = notebook.assignments()
    for node, of_node in by_node.items():
        if node:
            of_node.sort(key=lambda log: log.facts.number)
            _place_undated(of_node)
        _assign(of_node, [each for each in assignments if each.node == node], notebook)
    names = {name: notebook.present_name(name) for name in {log.athlete for log in logs} if name}
    for log in logs:
        log.athlete = names.get(log.athlete or "")
    return logs


def _as_recorded(facts: LogFacts, wearer: Wearer, notebook: Notebook, keys: EntryKeys) -> Log:
    athlete, foot = wearer
    entry_key = keys.key_of(facts)
    entered = notebook.of_log(entry_key)
    if facts.is_table and not foot:
        foot = wearer_of_file(facts.file.rpartition("/")[2][: -len(TABLE_SUFFIX)]).foot
    clock = entered.get("clock") or facts.recording
    log = Log(
        facts=facts,
        entry_key=entry_key,
        timeline=f"undated {clock or facts.id}",
        start_s=0.0,
        athlete=athlete,
        foot=foot,
        session_tag=entered.get("session") or None,
        warnings=keys.left_behind(facts),
        hidden=bool(entered.get("hidden")),
        clock=clock,
    )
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
            after.warnings += _placed_by_guess(doubt, after, before)
    for before, after, gap_s, doubt in reversed(links):
        if after.dated and not before.dated:
            before.timeline = CALENDAR
            before.start_s = after.start_s - gap_s - before.facts.elapsed_s
            before.warnings += _placed_by_guess(doubt, before, after)


def _placed_by_guess(doubt: str, log: Log, other: Log) -> list[str]:
    return [Code.TIME_ASSUMED.says(doubt.format(log=log.name, other=other.name))] if doubt else []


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


def _assign(logs: Sequence[Log], assignments: Sequence[Assignment], notebook: Notebook) -> None:
    """What was entered for a log outranks its node's assignment, and that the node's own settings.

    `logs` are one node's, in its own order, and `assignments` are oldest first.
    """
    name_when_assigned: dict[Assignment, str] = {}
    for place, log in enumerate(logs):
        entered = notebook.of_log(log.entry_key)
        assignment, or_else = _possible_assignments(logs, place, assignments)
        doubt = None
        if assignment != or_else:
            assignment, log.athlete = None, None
            doubt = "has no date, and its node changed hands: date it to settle whose it is"
        elif assignment:
            named = athlete_key(log.athlete or "")
            first_named = name_when_assigned.setdefault(assignment, named)
            if named not in ("", first_named, athlete_key(assignment.athlete)):
                doubt = (
                    f"counts as {assignment.athlete}'s, to whom its node is assigned, but the node "
                    f"has been renamed {log.facts.node_name}: assign it anew if it changed hands"
                )
            log.athlete = assignment.athlete
        if doubt and not entered.get("athlete"):
            log.warnings.append(Code.WHICH_ATHLETE.says(f"{log.name} {doubt}"))
        log.athlete = entered.get("athlete") or log.athlete
        if stated_foot := entered.get("foot") or (assignment and assignment.foot):
            log.foot = stated_foot
        elif foot_in_name(log.facts.node_name) not in (None, log.foot):
            log.warnings.append(
                Code.WHICH_FOOT.says(
                    f"{log.name} counts as a {log.foot} foot, as its node was set, but the node is "
                    f"named {log.facts.node_name}: say which foot wore it"
                )
            )


def _possible_assignments(
    logs: Sequence[Log], place: int, assignments: Sequence[Assignment]
) -> tuple[Assignment | None, Assignment | None]:
    """Those in force at the earliest and at the latest time that `logs[place]` can have begun."""
    if not assignments:
        return None, None

    def in_force(unix_s: float) -> Assignment | None:
        return next((each for each in reversed(assignments) if each.from_unix_s <= unix_s), None)

    # An undated log lies between the dated logs on either side of it.
    earliest_s = next((each.start_s for each in logs[place::-1] if each.dated), 0.0)
    latest_s = next((each.start_s for each in logs[place:] if each.dated), math.inf)
    return in_force(earliest_s), in_force(latest_s)
