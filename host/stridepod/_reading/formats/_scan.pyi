"""The module that cffi compiles from scan.h and scan.c."""

from typing import Any

ffi: Any
lib: Any
