"""Tells cffi how to compile the scanner. The package's build runs this from the project's root."""

from pathlib import Path

from cffi import FFI

_FOLDER = Path("host/stridepod/_reading/formats")

ffibuilder = FFI()
ffibuilder.cdef((_FOLDER / "scan.h").read_text(encoding="utf-8"))
ffibuilder.set_source(
    "stridepod._reading.formats._scan",
    '#include <stdint.h>\n#include "scan.h"',
    sources=[(_FOLDER / "scan.c").as_posix()],
    include_dirs=[_FOLDER.as_posix()],
    depends=[(_FOLDER / "scan.h").as_posix()],
)
