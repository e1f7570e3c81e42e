"""The athletes and the nodes that a folder's sessions are of."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from stridepod.feet import athlete_key
from stridepod.sessions.placing import Log
from stridepod.sessions.record import SessionRecord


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
