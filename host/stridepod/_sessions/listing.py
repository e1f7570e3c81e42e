"""Sessions and athletes as a folder lists them: logs and totals, without the strides."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from stridepod._analysis.lead_foot import FootTotals, distance_disagreement, right_foot_leads
from stridepod._model.dates import iso_date
from stridepod._model.feet import athlete_key
from stridepod._model.marked_trial import MarkedTrial
from stridepod._model.text import file_safe
from stridepod._model.warnings import Code, about
from stridepod._sessions.facts import short_node_id
from stridepod._sessions.grouping import Group, at_the_same_time
from stridepod._sessions.notebook import Notebook
from stridepod._sessions.placing import Log

# A phone fetches a log when a trial is stopped. The last stride in it ends about then: earlier by
# a stride and a coach's reaction, or later by the time that the radio took.
_FETCHED_AFTER_TRIAL_S = (-5.0, 30.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class SessionRecord:
    """One athlete's outing. Totals are those of one foot, chosen as in a report."""

    id: str  # such as anna_2025-06-01_0912; it follows the athlete and the date
    athlete: str | None
    start_unix_s: float | None  # of the first stride
    elapsed_s: float
    moving_s: float
    measured_s: float = field(repr=False)  # the moving time of the strides that have a length
    distance_m: float
    strides: int
    feet: tuple[str, ...]
    title: str
    shoes: str
    notes: str
    warnings: tuple[str, ...]  # about the grouping; each log's facts have those of its own
    trials: tuple[MarkedTrial, ...] = field(repr=False)
    watch: Path | None = field(repr=False)  # a watch's FIT file of the same run
    folder: Path = field(repr=False)
    logs: tuple[Log, ...] = field(repr=False)  # in order of time
    # By the `entry_key` of each log that has any, the stretches marked in it.
    stretches: dict[str, list[dict[str, Any]]] = field(default_factory=dict, repr=False)

    @property
    def hidden(self) -> bool:
        return all(log.hidden for log in self.logs)

    @property
    def is_pair_of_files(self) -> bool:
        """Whether it is a left and a right recording, which one logger may have timed."""
        separate = not any(log.facts.node or log.facts.recording for log in self.logs)
        return len(self.feet) == len(self.logs) == 2 and separate

    @property
    def one_clock(self) -> bool:
        """Whether it is two feet that one logger timed."""
        return len(self.logs) == 2 and self.logs[0].clock == self.logs[1].clock != ""

    @property
    def key(self) -> str:
        """A name for it that outlasts a change of athlete or date: its first log's id."""
        return self.logs[0].facts.id

    @property
    def label(self) -> str:
        """Whose it is, as far as that is known."""
        return self.athlete or _unknown_wearer(self.logs[0])

    @property
    def speed_mps(self) -> float:
        """As in a report, strides without a length are left out."""
        return self.distance_m / self.measured_s if self.measured_s else 0.0

    @property
    def paths(self) -> list[Path]:
        return [self.folder / log.facts.file for log in self.logs]

    @property
    def all_warnings(self) -> list[str]:
        own = [about(log.name, text) for log in self.logs for text in log.own_warnings]
        return [*self.warnings, *own]

    def to_dict(self) -> dict[str, Any]:
        """As `stridepod sessions --json` gives it."""
        return {
            "id": self.id,
            "athlete": self.athlete,
            "start": None if self.start_unix_s is None else iso_date(self.start_unix_s),
            "distance_m": round(self.distance_m, 3),
            "moving_s": round(self.moving_s, 1),
            "elapsed_s": round(self.elapsed_s, 1),
            "strides": self.strides,
            "feet": list(self.feet),
            "title": self.title,
            "shoes": self.shoes,
            "notes": self.notes,
            "logs": [log.facts.file for log in self.logs],
            "trials": [trial._asdict() for trial in self.trials],
            "warnings": self.all_warnings,
        }


def make_records(
    groups: Sequence[Group], folder: Path, notebook: Notebook, trials: Sequence[MarkedTrial]
) -> list[SessionRecord]:
    """A record for each group of logs: oldest first, and the undated last."""
    taken: Counter[str] = Counter()
    trials_by_node: dict[str, list[MarkedTrial]] = {}
    for trial in trials:
        for node in trial.nodes:
            trials_by_node.setdefault(node, []).append(trial)
    records = []
    for logs in sorted(groups, key=_order):
        name = _name(logs)
        taken[name] += 1
        unique = name if taken[name] == 1 else f"{name}_{taken[name]}"
        records.append(_record(unique, logs, folder, notebook, _trials_of(logs, trials_by_node)))
    return records


def _order(logs: Group) -> tuple[bool, float, str, int, str]:
    first = logs[0]
    when_s = first.start_s if first.dated else 0.0
    return not first.dated, when_s, first.facts.node, first.facts.number, first.facts.file


def _athlete(logs: Group) -> str | None:
    return min((log.athlete for log in logs if log.athlete), default=None)


def _unknown_wearer(log: Log) -> str:
    if log.facts.node:
        return f"node {short_node_id(log.facts.node)}"
    return log.facts.recording.rpartition("/")[2] or log.name.partition(".")[0]


def _name(logs: Group) -> str:
    first = logs[0]
    who = file_safe(_athlete(logs) or _unknown_wearer(first)).lower() or "athlete"
    if first.dated:
        return f"{who}_{datetime.fromtimestamp(first.start_s):%Y-%m-%d_%H%M}"
    return f"{who}_undated_{first.facts.id.rpartition('-')[0] if first.facts.node else 'table'}"


def _trials_of(logs: Group, by_node: dict[str, list[MarkedTrial]]) -> tuple[MarkedTrial, ...]:
    found = {
        trial
        for log in logs
        for trial in by_node.get(log.facts.node, ())
        if log.dated and trial.start_unix_s < log.end_s and log.start_s < trial.stop_unix_s
    }
    return tuple(sorted(found, key=lambda trial: trial.start_unix_s))


def _record(
    name: str, logs: Group, folder: Path, notebook: Notebook, trials: tuple[MarkedTrial, ...]
) -> SessionRecord:
    for log in logs:
        log.copied_open = _was_copied_open(log, logs, trials)
    sides = by_foot(logs)
    lead = _lead(sides)
    watches = _entered(logs, notebook, "watch")
    return SessionRecord(
        id=name,
        athlete=_athlete(logs),
        start_unix_s=logs[0].start_s if logs[0].dated else None,
        elapsed_s=max(log.end_s for log in logs) - logs[0].start_s,
        moving_s=sum(log.facts.moving_s for log in lead),
        measured_s=sum(log.facts.measured_s for log in lead),
        distance_m=_distance_m(lead),
        strides=sum(log.facts.strides for log in lead),
        feet=tuple(side[0].foot for side in sides if side[0].foot),
        title=entered_text(logs, notebook, "title"),
        shoes=entered_text(logs, notebook, "shoes"),
        notes=entered_text(logs, notebook, "notes"),
        warnings=(*(text for log in logs for text in log.warnings), *_unlike_feet(sides, lead)),
        trials=trials,
        watch=folder / watches[0] if watches else None,
        folder=folder,
        logs=tuple(logs),
        stretches={
            log.entry_key: marked
            for log in logs
            if (marked := notebook.of_log(log.entry_key).get("stretches"))
        },
    )


def _was_copied_open(log: Log, logs: Group, trials: Sequence[MarkedTrial]) -> bool:
    """Whether a log lacks its end only because it was fetched while its node was recording.

    That shows in a contact at its end, or in a trial that a phone stopped then. If the node has a
    later log, something may be missing between the two all the same.
    """
    facts = log.facts
    if facts.closed or any(
        each.facts.node == facts.node and each.facts.number > facts.number for each in logs
    ):
        return False
    earliest_s, latest_s = _FETCHED_AFTER_TRIAL_S
    return facts.contact_at_end or any(
        earliest_s <= log.end_s - trial.stop_unix_s <= latest_s
        for trial in trials
        if facts.node in trial.nodes
    )


def entered_text(logs: Sequence[Log], notebook: Notebook, key: str) -> str:
    """A session's title, shoes or notes."""
    return ("\n\n" if key == "notes" else " / ").join(_entered(logs, notebook, key))


def _entered(logs: Sequence[Log], notebook: Notebook, key: str) -> list[str]:
    """Several, where sessions that each had one were joined."""
    return list(
        dict.fromkeys(filter(None, (notebook.of_log(log.entry_key).get(key) for log in logs)))
    )


def by_foot(logs: Sequence[Log]) -> list[Group]:
    """One foot's logs, or the left's and the right's."""
    sides = ([log for log in logs if log.foot == foot] for foot in ("left", "right", None))
    return [side for side in sides if side]


def _distance_m(side: Group) -> float:
    return sum(log.facts.distance_m for log in side)


def _lead(sides: list[Group]) -> Group:
    measured = [sum(log.facts.measured_strides for log in side) for side in sides]
    return sides[-1] if right_foot_leads(measured[0], measured[-1]) else sides[0]


def _unlike_feet(sides: list[Group], lead: Group) -> list[str]:
    if len(sides) != 2:
        return []
    if not at_the_same_time(*sides):
        return [
            Code.TIME_ASSUMED.says(
                "the two feet were recorded at different times, and were joined by hand"
            )
        ]
    return distance_disagreement(_totals(lead), _totals(sides[lead is sides[0]]))


def _totals(side: Group) -> FootTotals:
    logs = [log.facts for log in side]
    strides = sum(log.strides for log in logs)
    return FootTotals(
        foot=side[0].foot,
        time_s=sum(log.moving_s for log in logs),
        distance_m=_distance_m(side),
        # One sensor makes much the same error in each of its logs, so these add up in full.
        distance_sd_m=sum(log.distance_sd_m for log in logs),
        missing_m=sum(log.missing_m for log in logs),
        length_m=sum(log.length_m * log.strides for log in logs) / strides,
    )


class Athlete(NamedTuple):
    name: str  # as last spelled; a node or a file stands for an athlete who was never named
    sessions: list[SessionRecord]

    @property
    def distance_m(self) -> float:
        return sum(session.distance_m for session in self.sessions)

    @property
    def last_unix_s(self) -> float | None:
        return max(filter(None, (each.start_unix_s for each in self.sessions)), default=None)

    def weekly_distances_m(self, today: date, weeks: int) -> list[float]:
        """Monday to Sunday, oldest first, ending with the week of `today`."""
        totals = [0.0] * weeks
        sunday = today.toordinal() - today.weekday() + 6
        for session in self.sessions:
            if session.start_unix_s is not None:
                weeks_ago = (sunday - date.fromtimestamp(session.start_unix_s).toordinal()) // 7
                if 0 <= weeks_ago < weeks:
                    totals[-1 - weeks_ago] += session.distance_m
        return totals


def athletes_of(sessions: Iterable[SessionRecord]) -> list[Athlete]:
    """The sessions by athlete, in the order of their names."""
    by_key = defaultdict(list)
    for session in sessions:
        by_key[athlete_key(session.label)].append(session)
    return [Athlete(by_key[key][-1].label, by_key[key]) for key in sorted(by_key)]


def last_log_of_each_node(logs: Iterable[Log]) -> list[Log]:
    ordered = sorted(logs, key=lambda log: (log.facts.node, log.facts.number))
    return list({log.facts.node: log for log in ordered if log.facts.node}.values())
