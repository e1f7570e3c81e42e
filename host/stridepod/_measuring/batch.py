"""Runs one job on many inputs, on all cores."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from stridepod._model.errors import StridepodError
from stridepod._model.units import choose_units, chosen_units

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def map_files(
    job: Callable[[Item], Outcome], items: Sequence[Item]
) -> Iterator[Outcome | StridepodError]:
    """Each item's outcome or error, in order. The job and its outcomes must be picklable."""
    workers = min(len(items), _cores())
    if workers < 2:
        yield from map(partial(_attempt, job), items)
        return

    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(chosen_units(),))
    try:
        futures = [pool.submit(_attempt, job, item) for item in items]
        for item, future in zip(items, futures, strict=True):
            try:
                yield future.result()
            except BrokenProcessPool:
                # The system ended a worker, as a rule for want of memory. One at a time may fit.
                yield _attempt(job, item)
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(job: Callable[[Item], Outcome], item: Item) -> Outcome | StridepodError:
    try:
        return job(item)
    except StridepodError as error:
        return error
    except OSError as error:
        return StridepodError(str(error))


def _start_worker(units: str) -> None:
    choose_units(units)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that Ctrl-C ends it quietly


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 61)  # the most workers that Windows allows
