"""The trial marks that the phone page saves as `*.marks.json`."""

from collections.abc import Iterable
from pathlib import Path

from stridepod._model.dates import is_date
from stridepod._model.errors import StridepodError
from stridepod._model.files import read_bounded
from stridepod._model.marked_trial import MarkedTrial, PhotoFinishTrial
from stridepod._model.text import printable
from stridepod._sessions.notebook import decode_json

FORMAT = 1
_MAX_BYTES = 4 << 20  # about 20,000 trials
_LONGEST_TRIAL_M = 1_000_000


def read_marks(path: Path) -> list[MarkedTrial]:
    """A trial that was started and never stopped is left out."""
    try:
        entries = decode_json(read_bounded(path, _MAX_BYTES), FORMAT, _MAX_BYTES).get("trials")
        if not isinstance(entries, list):
            raise ValueError('it has no list of "trials"')
        trials = [_trial(entry, number) for number, entry in enumerate(entries, 1)]
    except ValueError as error:
        raise StridepodError(printable(f"{path}: {error}")) from error
    return [trial for trial in trials if trial]


def _trial(entry: object, number: int) -> MarkedTrial | None:
    if not isinstance(entry, dict):
        raise ValueError(f"trial {number} must be an object")
    start, stop, distance, nodes = map(
        entry.get, ("start_unix_s", "stop_unix_s", "distance_m", "nodes")
    )
    if not (isinstance(start, int | float) and is_date(start)):
        raise ValueError(f'trial {number} needs a "start_unix_s" in seconds since 1970')
    if stop is None:
        return None
    if not (isinstance(stop, int | float) and is_date(stop) and stop >= start):
        raise ValueError(f'trial {number} needs a "stop_unix_s" after its start')
    if distance is not None and not (
        isinstance(distance, int | float) and 0 < distance < _LONGEST_TRIAL_M
    ):
        raise ValueError(f'"distance_m" of trial {number} must be a number of metres, or null')
    if not (isinstance(nodes, list) and all(isinstance(node, str) for node in nodes)):
        raise ValueError(f'"nodes" of trial {number} must be a list of node ids')
    label = printable(str(entry.get("label") or f"Trial {number}"))
    kind = PhotoFinishTrial if entry.get("stopped_by_camera") is True else MarkedTrial
    return kind(label, float(start), float(stop), distance, tuple(sorted(nodes)))


def gather_trials(paths: Iterable[Path]) -> tuple[list[MarkedTrial], list[str]]:
    """Trials in order of time, and unreadable files. Of a trial saved twice, the newer counts."""
    trials: dict[tuple[float, tuple[str, ...]], MarkedTrial] = {}
    warnings = []
    for path in sorted(paths, key=_age):
        try:
            trials |= {(each.start_unix_s, each.nodes): each for each in read_marks(path)}
        except StridepodError as error:
            warnings.append(str(error))
    return [trials[key] for key in sorted(trials)], warnings


def _age(path: Path) -> tuple[int, Path]:
    try:
        return path.stat().st_mtime_ns, path
    except OSError:  # it has just gone, and reading it will say so
        return 0, path
