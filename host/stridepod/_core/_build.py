"""Tells the package's build how to compile shared_c/ into `stridepod._core._native`."""

import os
import sys
import sysconfig
from pathlib import Path

from cffi import FFI

CORE = Path("shared_c")  # setuptools wants paths relative to the project's root

_header = (CORE / "stridepod.h").read_text(encoding="utf-8")
_declarations = _header.split("/* BINDING BEGIN */")[1].split("/* BINDING END */")[0]

# Inlining across the core's files speeds it up by half. Clang on Linux may lack the linker
# plug-in for that, and MSVC does it unasked.
_compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or ""
_flags = ["-fvisibility=hidden", "-flto"] if "gcc" in _compiler or sys.platform == "darwin" else []

ffibuilder = FFI()
ffibuilder.cdef(_declarations + "struct sp_state { ...; };")
ffibuilder.set_source(
    "stridepod._core._native",
    '#include "stridepod.h"',
    sources=sorted(path.as_posix() for path in CORE.glob("*.c")),
    depends=sorted(path.as_posix() for path in CORE.glob("*.h")),
    include_dirs=[CORE.as_posix()],
    extra_compile_args=_flags,
    extra_link_args=_flags,
)
