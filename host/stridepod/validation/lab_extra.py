"""A released import path. The function lives in `stridepod.extras`."""

from stridepod.extras import import_lab

__all__ = ["import_lab"]
