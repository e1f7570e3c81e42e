"""Calls a function in a new Python process, which keeps JAX out of the caller's.

JAX starts threads, and a process that forks while they hold a lock can hang. Callers do fork: to
measure many files at once, and to read C3D. `multiprocessing` is no help here, since its new
processes run the caller's script again.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from typing import TypeVar, cast

from stridepod._model.errors import StridepodError

Outcome = TypeVar("Outcome")
Progress = Callable[[float], None]  # is told the share of the work that is done

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"


def in_own_process(
    job: Callable[[Progress], Outcome], progress: Progress = lambda _: None
) -> Outcome:
    """What `job(progress)` returns or raises. The job and its outcome must be picklable."""
    command = [sys.executable, "-c", _START, *map(str, sys.path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin
        assert child.stdout
        try:
            with contextlib.suppress(BrokenPipeError), child.stdin:
                pickle.dump(job, child.stdin, pickle.HIGHEST_PROTOCOL)
            while True:
                try:
                    kind, value = pickle.load(child.stdout)
                except (EOFError, pickle.UnpicklingError):
                    raise StridepodError(
                        f"the training process ended early, with status {child.wait()}; "
                        "it may have run out of memory, so try fewer windows"
                    ) from None
                if kind == "returned":
                    return cast(Outcome, value)
                if kind == "raised":
                    raise value
                progress(value)
        finally:
            child.kill()


def _serve() -> None:
    # The caller speaks for both when the user interrupts.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the replies

    def reply(kind: str, value: object) -> None:
        try:
            replies.write(pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL))
            replies.flush()
        except BrokenPipeError:  # the caller is gone
            os._exit(1)

    try:
        job = pickle.load(sys.stdin.buffer)
        reply("returned", job(lambda share: reply("progress", share)))
    except Exception as error:
        error.add_note(f"In the training process:\n{traceback.format_exc()}")
        reply("raised", error)
