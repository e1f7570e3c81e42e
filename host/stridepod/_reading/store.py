"""Arrays of any length in a fixed amount of memory: long ones live in a temporary file."""

import mmap
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import StridepodError

_MEMORY_BYTES = 40 << 20  # three axes for two hours at 416 Hz
BLOCK_ROWS = 1 << 16


class _Spill(mmap.mmap):
    """A shared mapping of our own, whose pages can be given back without losing a change."""


class Store:
    """Collects rows. float32 holds any sensor's reading with bits to spare."""

    def __init__(self, width: int, dtype: type[np.floating] = np.float32) -> None:
        rows = max(_MEMORY_BYTES // (width * np.dtype(dtype).itemsize), 1)
        self._buffer: NDArray[Any] = np.empty((rows, width), dtype)  # costs nothing until written
        self._used = 0
        self._file: IO[bytes] | None = None

    def append(self, rows: NDArray[Any]) -> None:
        while len(rows):
            if self._used == len(self._buffer):
                self._spill()
                self._buffer = np.empty_like(self._buffer[:BLOCK_ROWS])
            room = self._buffer[self._used : self._used + len(rows)]
            for column in range(room.shape[1]):  # NumPy copies long strides faster than short rows
                room[:, column] = rows[: len(room), column]
            self._used += len(room)
            rows = rows[len(room) :]

    def finish(self) -> NDArray[Any]:
        if self._file is None:
            return self._buffer[: self._used]
        with self._spill() as file:
            file.flush()
            spill = _Spill(file.fileno(), 0)
        rows = len(spill) // self._buffer[0].nbytes
        return np.ndarray((rows, self._buffer.shape[1]), self._buffer.dtype, spill)

    def _spill(self) -> IO[bytes]:
        import tempfile

        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (`finish` closes it)
            self._file.write(self._buffer[: self._used].data)
        except OSError as error:
            raise StridepodError(
                f"cannot keep so long a recording in the temporary folder: {error.strerror}; "
                "set TMPDIR to one with more room"
            ) from error
        self._used = 0
        return self._file


def blocks(array: NDArray[Any], rows: int = BLOCK_ROWS) -> Iterator[tuple[int, NDArray[Any]]]:
    """Each block's first row and a view of it. Walk a recording with this, to keep memory flat."""
    for first in range(0, len(array), rows):
        yield first, array[first : first + rows]
        release(array)


def release(array: NDArray[Any]) -> None:
    """Give back the memory that reading a stored array has taken."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, _Spill) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)


def keep_rows(array: NDArray[Any], keep: NDArray[np.bool_]) -> NDArray[Any]:
    """`array[keep]`, made in place."""
    done = 0
    for first, block in blocks(array):
        kept = block[keep[first : first + len(block)]]
        array[done : done + len(kept)] = kept
        done += len(kept)
    return array[:done]
