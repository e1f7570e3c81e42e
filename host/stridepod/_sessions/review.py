"""Files that are about to be added to a folder: what each holds, and what is guessed of it.

Nothing here writes to the folder. Users correct the guesses, and `adding` then saves them.
"""

import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from stridepod._analysis.both_feet import pair_feet
from stridepod._measuring.measure import measure_files
from stridepod._measuring.options import Options
from stridepod._measuring.stored import input_name
from stridepod._model.errors import StridepodError
from stridepod._model.feet import FEET, athlete_key, wearer_of
from stridepod._model.progress import Progress
from stridepod._model.result import Result
from stridepod._model.text import counted
from stridepod._model.warnings import Code, without
from stridepod._node.logs.logfile import is_node_log
from stridepod._reading.options import ReadOptions
from stridepod._reading.remedies import followed
from stridepod._sessions import importing
from stridepod._sessions.facts import LOG_SUFFIX, MARKS_SUFFIX, TABLE_SUFFIX, LogFacts
from stridepod._sessions.file_names import guess_from_name
from stridepod._sessions.folder import Folder
from stridepod._sessions.marks import read_marks
from stridepod._sessions.placing import Log
from stridepod._sessions.scanning import scan_files

RECORDING, LOG, MARKS, WATCH = "recording", "log", "marks", "watch"
# What to do with an input. One that is already there is left out, unless the user says otherwise.
ADD, LEAVE_OUT, REPLACE = "add", "leave out", "replace"

_TRUTH_SUFFIX = ".truth.csv"


@dataclass(eq=False, kw_only=True)
class Arrival:
    """One input: a recording's files, a node's log, a phone's marks or a watch's activity."""

    number: int
    paths: tuple[Path, ...]
    kind: str
    reading: ReadOptions
    typed: dict[str, str]  # more of the reading options, by field, as users gave them

    # What examining it found
    examined: bool = False
    error: str = ""
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    content_hash: str = ""
    results: list[Result] = field(default_factory=list)
    facts: list[LogFacts] = field(default_factory=list)  # of each foot
    samples: tuple[float, int] | None = None  # the time of the first, and their number

    # What users say, at first guessed
    athlete: str = ""
    foot: str = ""
    start: str = ""
    partner: "Arrival | None" = None  # the other foot
    one_clock: bool = False
    action: str = ADD

    @property
    def name(self) -> str:
        return " and ".join(path.name for path in self.paths)

    @property
    def can_pair(self) -> bool:
        """Nodes' logs pair by their own clocks."""
        return self.kind == RECORDING and len(self.facts) < 2

    @property
    def own_athlete(self) -> str:
        wearers = [wearer_of(each.node_name, each.foot) for each in self.facts]
        return (wearers[0].athlete or "") if wearers else ""

    @property
    def own_start_unix_s(self) -> float | None:
        return min(filter(None, (each.start_unix_s for each in self.facts)), default=None)

    def already_in(self, folder: Folder) -> list[Log]:
        """The logs that these same files made, under whatever name, or that have these strides."""
        ids = {each.id for each in self.facts}
        return [
            log
            for log in (folder.logs if self.facts else ())
            if log.facts.id in ids or importing.hash_of_source(log.facts.file) == self.content_hash
        ]

    def is_another_reading_of(self, logs: Sequence[Log]) -> bool:
        """Whether its strides could stand beside these, as those of a file's other sensor can."""
        return not {each.id for each in self.facts} & {log.facts.id for log in logs}


@dataclass(kw_only=True)
class Review:
    arrivals: list[Arrival]
    passed_over: list[str]  # the names of files that only accompany others, or are copies
    scratch: Path
    saved: int = 0  # inputs that have been added, while these still need something

    def examine(self, folder: Folder, progress: Progress) -> None:
        """Read what has not been read yet, and make guesses for it."""
        new = [each for each in self.arrivals if not each.examined]
        names = {log.athlete for log in folder.logs if log.athlete}
        for done, arrival in enumerate(new):
            progress(arrival.name, done, len(new))
            _examine(arrival, self.scratch)
            _guess(arrival, arrival.already_in(folder), sorted(names))
        self._drop_copies()
        _guess_pairs(self.arrivals, new)
        for arrival in new:
            arrival.examined = True

    def _drop_copies(self) -> None:
        seen: set[str] = set()
        for arrival in [*self.arrivals]:
            ids = {each.id for each in arrival.facts if arrival.kind == RECORDING}
            if ids & seen and not arrival.examined and not arrival.partner:
                self.arrivals.remove(arrival)
                self.passed_over.append(f"{arrival.name} (a copy)")
            seen |= ids


def review_of(
    paths: Sequence[Path], scratch: Path, reading: ReadOptions, typed: Mapping[str, str]
) -> Review:
    """The files as inputs, none of them read yet. `scratch` is a folder to work in."""
    names = {path.name.lower() for path in paths}
    beside = [path for path in paths if _accompanies(path.name.lower(), names)]
    wanted = [path for path in paths if path not in beside] or paths
    inputs = importing.inputs_of(wanted, Options(reading=followed(reading, typed)))
    arrivals = [
        Arrival(number=number, paths=files, kind=_kind(files[0]), reading=reading, typed={**typed})
        for number, files in enumerate(inputs)
    ]
    passed_over = [path.name for path in paths if path not in wanted]
    return Review(arrivals=arrivals, passed_over=passed_over, scratch=scratch)


def _accompanies(name: str, names: set[str]) -> bool:
    """A lab's reference, a table beside its log, or the notes of a recording or a table."""
    if name.endswith(TABLE_SUFFIX):
        return name.removesuffix(TABLE_SUFFIX) + LOG_SUFFIX in names
    if name.endswith(".json") and not name.endswith(MARKS_SUFFIX):
        return name.removesuffix("json") in {
            each.rpartition(".")[0] + "." for each in names - {name}
        }
    return name.endswith(_TRUTH_SUFFIX)


def _kind(path: Path) -> str:
    if path.name.lower().endswith(MARKS_SUFFIX):
        return MARKS
    if path.suffix.lower() == ".fit":
        return WATCH
    return LOG if is_node_log(path) else RECORDING


def _examine(arrival: Arrival, scratch: Path) -> None:
    arrival.error, arrival.summary, arrival.warnings = "", "", []
    arrival.results, arrival.facts = [], []
    path = arrival.paths[0]
    try:
        if arrival.kind == MARKS:
            arrival.summary = counted(len(read_marks(path)), "marked trial")
        elif arrival.kind == WATCH:
            arrival.summary = "a watch's activity"
        elif arrival.kind == LOG:
            arrival.facts = _scanned(path.parent, [path.name])
            # Whether a missing end is a fault shows only beside the folder's trials and logs.
            (log,) = arrival.facts
            arrival.warnings = log.warnings if log.closed else without(Code.CUT_OFF, log.warnings)
        else:
            _measure(arrival, scratch)
    except (StridepodError, OSError) as error:
        arrival.error = str(error).replace(str(path), path.name).removeprefix(f"{path.name}: ")
    if arrival.facts:
        arrival.content_hash = importing.content_hash(arrival.paths)
        arrival.summary = " and ".join(counted(each.strides, "stride") for each in arrival.facts)


def _measure(arrival: Arrival, scratch: Path) -> None:
    options = Options(reading=followed(arrival.reading, arrival.typed))
    results = measure_files(arrival.paths, options)
    warnings = importing.checked_warnings(arrival.paths[0], results)
    counts = results[0].counts
    arrival.samples = (counts.start_s, len(counts.samples)) if counts else None
    # A study's signals would not fit in memory together.
    arrival.results = [replace(each, recording=None, counts=None) for each in results]
    with tempfile.TemporaryDirectory(dir=scratch) as home:
        tables = importing.write_tables(Path(home), arrival.paths[0], arrival.results)
        arrival.facts, arrival.warnings = _scanned(Path(home), tables), warnings


def _scanned(folder: Path, files: list[str]) -> list[LogFacts]:
    outcomes = scan_files((folder, files))
    if refusals := [each for each in outcomes if isinstance(each, str)]:
        raise StridepodError(refusals[0])
    return [each for each in outcomes if not isinstance(each, str)]


def form_time(unix_s: float | None) -> str:
    return f"{datetime.fromtimestamp(unix_s):%Y-%m-%dT%H:%M:%S}" if unix_s else ""


def _guess(arrival: Arrival, known: Sequence[Log], athletes: Sequence[str]) -> None:
    """What was entered before outranks the file's contents, and those its name."""
    if known:
        arrival.action = LEAVE_OUT
    if arrival.kind not in (RECORDING, LOG):
        return
    named = guess_from_name(input_name(arrival.paths[0]), athletes)
    before = known[0] if known else None
    own_foot = arrival.facts[0].foot if len(arrival.facts) == 1 else None
    arrival.athlete = (
        (arrival.athlete if arrival.kind == RECORDING or not arrival.own_athlete else "")
        or (before and before.athlete)
        or arrival.own_athlete
        or (named.athlete if arrival.kind == RECORDING else "")
    )
    if len(arrival.facts) == 2:
        arrival.foot = ""
    elif before and not arrival.is_another_reading_of(known):
        arrival.foot = arrival.foot or before.foot or ""
    else:
        arrival.foot = arrival.foot or own_foot or named.foot
    arrival.start = (
        form_time(before.start_s if before and before.dated else arrival.own_start_unix_s)
        or arrival.start
        or form_time(named.start.timestamp() if named.start else None)
    )


def _guess_pairs(arrivals: Sequence[Arrival], new: Sequence[Arrival]) -> None:
    """A left and a right foot pair if their names differ in nothing else, or if they are one
    athlete's and their own clocks overlap."""
    alike: dict[str, list[Arrival]] = defaultdict(list)
    for each in arrivals:
        if each.partner and not each.can_pair:
            each.partner.partner = None
            each.partner = None
    free = [each for each in arrivals if each.can_pair and each.foot and not each.partner]
    for each in free:
        alike[guess_from_name(input_name(each.paths[0])).trial].append(each)
    for one in (each for each in free if each in new):
        same_name = next(group for group in alike.values() if one in group)
        others = [
            each
            for each in free
            if each.foot != one.foot
            and athlete_key(each.athlete) == athlete_key(one.athlete)
            and (_overlap(one, each) if _dated(one, each) else each in same_name)
        ]
        if len(others) == 1 and not (one.partner or others[0].partner):
            one.partner, others[0].partner = others[0], one
    for one in new:
        if one.partner and _share_a_clock(one, one.partner):
            one.one_clock = one.partner.one_clock = True


def _dated(*arrivals: Arrival) -> bool:
    return all(each.own_start_unix_s for each in arrivals)


def _overlap(one: Arrival, other: Arrival) -> bool:
    delay_s = (other.own_start_unix_s or 0) - (one.own_start_unix_s or 0)
    return -other.facts[0].elapsed_s < delay_s < one.facts[0].elapsed_s


def _share_a_clock(one: Arrival, other: Arrival) -> bool:
    """Their samples begin and end together, and the feet land in turn. Landing in turn is not
    enough: two loggers that were started by hand do that half of the time."""
    if not (one.facts and other.facts and one.samples) or one.samples != other.samples:
        return False
    left, right = (one, other) if one.foot == FEET[0] else (other, one)
    return bool(pair_feet(left.results[0], right.results[0], same_clock=True).alignment)
