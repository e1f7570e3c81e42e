"""A text file as blocks of whole lines, whatever its encoding and line ends."""

import codecs
import itertools
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from stridepod._model.errors import StridepodError

MAX_FILE_BYTES = 16 << 30  # over a week at 416 Hz
MAX_LINE_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 20  # no longer than a line may be, so that one check a block is enough
_USUAL_LINE_BYTES = 4096

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PICKLE = "this is a Python pickle, which could run code and is never loaded; save Parquet or CSV"
_OTHER_FORMATS = {
    b"\x1f\x8b": "this is a gzip archive; unpack it first",
    b"\xd0\xcf\x11\xe0": "this is an old or encrypted Excel file; save it as xlsx or CSV",
    b"MATLAB ": "this is a MATLAB file, and only a table in text or xlsx will do here",
    b"\x89HDF": "this is an HDF5 file, and only a table in text or xlsx will do here",
    b"\x80\x04\x95": _PICKLE,
    b"\x80\x05\x95": _PICKLE,
}
_NEXUS_DEVICES = re.compile(rb"Devices[,;\t]*\n")
_NEXUS_LATER_SECTION = re.compile(rb"(?m)^(?:Joints|Model Outputs|Segments|Trajectories)[,;\t]*$")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_start(path: Path) -> bytes:
    """The first bytes of a file, once it is known to be an ordinary one within the limit."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise StridepodError("this is a folder; name the files in it")
        if not stat.S_ISREG(status.st_mode):
            raise StridepodError("this is a pipe or a device; save the recording to a file first")
        if status.st_size > MAX_FILE_BYTES:
            raise StridepodError(f"the file is over the limit of {MAX_FILE_BYTES >> 30} GiB")
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise StridepodError(f"cannot read it: {error.strerror}") from error


def looks_binary(start: bytes) -> bool:
    """Whether a file with these first bytes may be something other than text."""
    return _CONTROL.search(start) is not None


def text_blocks(path: Path) -> Iterator[bytes]:
    """Lines that end in LF, in an ASCII-compatible encoding. The last may have no end."""
    rest = b""
    for chunk in _chunks(path):
        if b"\0" in chunk:  # the padding that a logger's card keeps after a power cut
            chunk = re.sub(b"\0+", b"\n", chunk)
        text = rest + chunk
        held = b"\r" if text.endswith(b"\r") else b""  # its LF may open the next chunk
        if b"\r" in text:
            text = text.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        first_end, cut = text.find(b"\n"), text.rfind(b"\n") + 1
        if (first_end if cut else len(text)) > MAX_LINE_BYTES:
            raise StridepodError(f"a line is over the limit of {MAX_LINE_BYTES >> 20} MiB")
        rest = text[cut:] + held
        if cut:
            yield text[:cut]
    if rest:
        yield rest.replace(b"\r", b"\n")


def first_section(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Vicon Nexus writes further tables under that of its devices. Other files pass unchanged."""
    first = next(blocks, None)
    if first is None:
        return
    has_sections = _NEXUS_DEVICES.match(first.removeprefix(codecs.BOM_UTF8))
    for text in itertools.chain([first], blocks):
        if has_sections and (title := _NEXUS_LATER_SECTION.search(text)):
            yield from filter(None, [text[: title.start()]])
            return
        yield text


def _chunks(path: Path) -> Iterator[bytes]:
    start = read_start(path)
    wide = _wide_encoding(start)
    if wide is None:
        _refuse_binary(start)
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    with path.open("rb") as file:
        if start.startswith(codecs.BOM_UTF8):
            file.seek(len(codecs.BOM_UTF8))
        while chunk := _read_to_line_end(file):
            yield decoder.decode(chunk).encode() if decoder else chunk


def _read_to_line_end(file: BinaryIO) -> bytes:
    """A chunk that ends with a line, as most then do, is passed on without being copied."""
    start = file.tell()
    file.seek(start + _BLOCK_BYTES - _USUAL_LINE_BYTES)
    size = _BLOCK_BYTES - _USUAL_LINE_BYTES + len(file.readline(_USUAL_LINE_BYTES))
    file.seek(start)
    return file.read(size)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.05 * len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(start: bytes) -> None:
    for magic, remedy in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise StridepodError(remedy)
    text = start.rstrip(b"\0") or start
    if len(_CONTROL.findall(text)) > 0.02 * len(text):
        raise StridepodError(
            "this is not a text table, a node's log or any other format that stridepod reads"
        )
