"""The released import path of `Result`."""

from stridepod.result import Result

__all__ = ["Result"]
