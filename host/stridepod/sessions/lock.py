"""A lock file, since a lab's folder is often on a network drive that has no other locks."""

import contextlib
import os
import time
from collections.abc import Iterator
from pathlib import Path

from stridepod.errors import StridepodError

# An edit takes a fraction of a second, so an older lock was left by a process that died.
_STALE_S = 20.0
# A lock that looks stale is still given this long, as a file server's clock can be far off.
_GRACE_S = 2.0
_POLL_S = 0.05


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for whoever holds the lock `path`, and hold it."""
    try:
        while not _take(path):
            _wait_for_holder(path)
    except OSError as error:
        raise StridepodError(f"cannot write in {path.parent}: {error.strerror}") from error
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def _take(path: Path) -> bool:
    try:
        os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY))
    except FileExistsError:
        return False
    return True


def _wait_for_holder(path: Path) -> None:
    """Until the lock is free or has changed hands. That of a holder who died is removed."""
    with contextlib.suppress(FileNotFoundError):
        taken_s = path.lstat().st_mtime
        looks_stale = time.time() - taken_s > _STALE_S
        deadline_s = time.monotonic() + (_GRACE_S if looks_stale else _STALE_S)
        while path.lstat().st_mtime == taken_s:
            if time.monotonic() > deadline_s:
                path.unlink()
                return
            time.sleep(_POLL_S)
