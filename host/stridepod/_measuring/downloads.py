"""Downloading all of a node's logs, each with its stride table."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._measuring.stored import write_result
from stridepod._model.errors import StridepodError
from stridepod._model.progress import Progress, no_progress
from stridepod._node import layout
from stridepod._node.client import Node
from stridepod._node.link.ports import LinkError
from stridepod._node.link.requests import RefusalError
from stridepod._node.logs.download import fetch_log, prepare_folder, release_log, table_path
from stridepod._node.replies import StoredLog


@dataclass
class Outcome:
    """What became of one log."""

    number: int
    open: bool  # it is still being recorded
    path: Path | None = None  # its verified copy
    fetched_bytes: int = 0
    strides: int | None = None  # None unless its table was written this time
    warnings: tuple[str, ...] = ()
    erased: bool | None = False  # None if the download was cut before the node confirmed it
    error: str | None = None


def download_logs(
    node: Node,
    folder: Path,
    erase: bool = False,
    progress: Progress = no_progress,
    report: Callable[[Outcome], object] = lambda _: None,
) -> list[Outcome]:
    """A log that fails stays on the node, and does not hold up the others.

    `report` gets each outcome at once, and also that of a log during which the link is lost or
    the user interrupts. So the caller can always say which logs were saved and erased.
    """
    prepare_folder(folder)
    outcomes = []
    for log in _list_logs(node):
        outcome = Outcome(log.number, log.open)
        outcomes.append(outcome)
        try:
            _download(node, log, folder, erase, progress, outcome)
        except (LinkError, KeyboardInterrupt):
            outcome.error = "the download was interrupted; run it again to carry on"
            raise
        except StridepodError as error:
            outcome.error, outcome.erased = str(error), False
        finally:
            report(outcome)
    return outcomes


def _list_logs(node: Node) -> list[StoredLog]:
    try:
        return node.logs()
    except RefusalError as refusal:
        if refusal.code != layout.ERROR_NO_LOG:
            raise
        # Firmware 0.1.0 takes any file named *.open for a log, and then cannot find it.
        raise StridepodError(
            "a stray file keeps this firmware from listing its logs: update it with "
            "`stridepod flash`, which keeps them, and download again"
        ) from refusal


def _download(
    node: Node, log: StoredLog, folder: Path, erase: bool, progress: Progress, outcome: Outcome
) -> None:
    """Fills in `outcome` step by step, so that it is true wherever this is cut short."""
    if log.size:
        copy = fetch_log(node, log, folder, progress)
        outcome.path, outcome.fetched_bytes = copy.path, copy.fetched_bytes
        if not table_path(copy.path).exists():
            (result,) = measure_file(copy.path, Options())
            write_result(result, folder, copy.path.stem)
            outcome.strides, outcome.warnings = len(result.table), result.warnings
    if erase and not log.open:
        outcome.erased = None
    outcome.erased = release_log(node, log, erase)
