"""Long work in threads: jobs that outlive the page that began them, and slow pages."""

import contextvars
import itertools
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import Any, TypeVar

from stridepod._model.errors import StridepodError
from stridepod._model.progress import Progress

_MOST_FINISHED = 50


@dataclass
class Job:
    id: int
    title: str
    key: str  # what it works on; only one job at a time has a given key
    state: str = "running"  # then "done" or "failed"
    task: str = ""
    share: float | None = None  # of the task; None where that is not known
    lines: list[tuple[str, str]] = field(default_factory=list)  # "note", "warning" or "error"
    link: tuple[str, str] | None = None  # the words and the address of what it made
    names_flags: bool = False  # it was given options as a command takes them

    def progress(self, task: str, done: int, total: int) -> None:
        self.task, self.share = task, done / total if total else None

    def say(self, text: str) -> None:
        self.lines.append(("note", text.strip()))

    def warn(self, text: str) -> None:
        self.lines.append(("warning", text))

    def fail(self, text: str) -> None:
        """The work may go on, and will end as failed."""
        self.lines.append(("error", text))


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[int, Job] = {}
        self._threads: dict[int, threading.Thread] = {}
        self._numbers = itertools.count(1)
        self._lock = threading.Lock()

    def start(self, title: str, key: str, work: Callable[[Job], None]) -> Job:
        with self._lock:
            if busy := self._running(key):
                raise StridepodError(f"wait for this to finish first: {busy.title}")
            job = Job(next(self._numbers), title, key)
            finished = [each.id for each in self._jobs.values() if each.state != "running"]
            for old in finished[:-_MOST_FINISHED]:
                del self._jobs[old]
            self._jobs[job.id] = job
            thread = threading.Thread(target=self._run, args=(job, work), daemon=True)
            self._threads[job.id] = thread
            thread.start()
        return job

    def running(self, key: str) -> Job | None:
        with self._lock:
            return self._running(key)

    def snapshot(self) -> list[dict[str, Any]]:
        with self._lock:
            return [vars(job) | {"lines": list(job.lines)} for job in self._jobs.values()]

    def dismiss(self, job_id: int) -> None:
        with self._lock:
            if (job := self._jobs.get(job_id)) and job.state != "running":
                del self._jobs[job_id]

    def wait(self, announce: Callable[[str], None] = lambda _: None) -> None:
        """Until all work has ended. `announce` is told the title of each job that is waited for."""
        with self._lock:
            running = [(self._jobs[number].title, each) for number, each in self._threads.items()]
        for title, thread in running:
            announce(title)
            thread.join()

    def _running(self, key: str) -> Job | None:
        jobs = self._jobs.values()
        return next((job for job in jobs if job.key == key and job.state == "running"), None)

    def _run(self, job: Job, work: Callable[[Job], None]) -> None:
        try:
            work(job)
        except (StridepodError, OSError) as error:
            job.fail(str(error))
        except Exception as error:  # a bug, which must not leave the job running for ever
            logging.getLogger(__name__).exception("%s failed", job.title)
            job.fail(f"stridepod has a fault ({error!r}); its terminal shows where")
        with self._lock:
            job.state = "failed" if any(kind == "error" for kind, _ in job.lines) else "done"
            del self._threads[job.id]


# Pages that can take long to make. The browser is shown their progress, and asks again.

_WAIT_S = 2.0  # a page that is ready within this time is simply waited for
_FRESH_S = 5.0  # a waiting page asks again every second, so an older result is nobody's

_Made = TypeVar("_Made")


@dataclass
class _Making:
    result: Future[Any] = field(default_factory=Future)
    share: float | None = None
    ended_s: float | None = None


class StillWorking(Exception):
    def __init__(self, title: str, share: float | None) -> None:
        super().__init__(title)
        self.title, self.share = title, share


class SlowPages:
    def __init__(self) -> None:
        self._making: dict[str, _Making] = {}
        self._lock = threading.Lock()

    def wait_for(self, key: str, title: str, work: Callable[[Progress], _Made]) -> _Made:
        """The result of `work`, or StillWorking. A later call with the same key takes it up."""
        with self._lock:
            oldest_s = time.monotonic() - _FRESH_S
            self._making = {
                name: each
                for name, each in self._making.items()
                if each.ended_s is None or each.ended_s > oldest_s
            }
            if key not in self._making:
                self._making[key] = _Making()
                in_context = contextvars.copy_context().run  # which holds the page's units
                arguments = _make, self._making[key], work
                threading.Thread(target=in_context, args=arguments, daemon=True).start()
            making = self._making[key]
        if not wait([making.result], _WAIT_S).done:
            raise StillWorking(title, making.share)
        with self._lock:
            self._making.pop(key, None)
        made: _Made = making.result.result()
        return made


def _make(making: _Making, work: Callable[[Progress], object]) -> None:
    def progress(_task: str, done: int, total: int) -> None:
        making.share = done / total

    try:
        making.result.set_result(work(progress))
    except Exception as error:  # raised again in the request that takes the result
        making.result.set_exception(error)
    making.ended_s = time.monotonic()
