"""Reading files within a limit, and writing them so that a crash never leaves half of one."""

import contextlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from stridepod._model.errors import StridepodError

_OWNER_ONLY = 0o600
_AS_UMASK_ALLOWS = 0o666


def read_bounded(path: Path, limit: int, called: str = "") -> bytes:
    """At most one byte more than `limit`, so that the caller can refuse a file that is over it."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise StridepodError(f"cannot read {called or path}: {error.strerror}") from error


def write_atomically(
    path: Path,
    content: bytes | str | Iterable[bytes],
    *,
    replace: bool = True,
    read_back: bool = False,
    private: bool = False,
) -> None:
    """Create the folder, and put `content` safely on disk before it takes the name `path`.

    Without `replace`, an existing file is an error. With `read_back`, the content is read again
    and compared first. A `private` file can be read by its owner only, from its first byte.
    """
    data = content.encode() if isinstance(content, str) else content
    chunks = [data] if isinstance(data, bytes | bytearray | memoryview) else data
    if read_back:
        chunks = list(chunks)
    draft = path.parent / f".stridepod-{os.urandom(8).hex()}.part"
    mode = _OWNER_ONLY if private else _AS_UMASK_ALLOWS
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.writelines(chunks)
            file.flush()
            _sync(file.fileno())
        if read_back and draft.read_bytes() != b"".join(chunks):
            raise StridepodError(f"{path} does not read back as it was written: check the disk")
        if not replace:
            _refuse_if_taken(path)
        draft.replace(path)
    except OSError as error:
        # mkdir's "File exists" would read as a refusal to replace `path`.
        in_the_way = isinstance(error, FileExistsError)
        cause = f"{error.filename} is not a folder" if in_the_way else error.strerror
        raise StridepodError(f"cannot write {path}: {cause}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    _sync_folder(path.parent)


def _refuse_if_taken(path: Path) -> None:
    if os.path.lexists(path):
        raise StridepodError(f"cannot write {path}: another file has taken that name; try again")


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # there, fsync leaves the data in the drive's own cache
        import fcntl

        with contextlib.suppress(OSError):  # network file systems refuse
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def _sync_folder(folder: Path) -> None:
    """Make a rename durable. Windows and some network file systems cannot, and refuse."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
