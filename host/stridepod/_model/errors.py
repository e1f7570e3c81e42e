"""The errors that stridepod raises on purpose. Each message is one line that names the cause."""

import importlib
from types import ModuleType


class StridepodError(Exception):
    """The job failed. The command line prints the message and exits with 1."""


class UsageError(StridepodError, ValueError):
    """An option, argument or setting is wrong. The command line exits with 2."""


def import_extra(module: str, extra: str) -> ModuleType:
    """The module, or an error that names the extra to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise StridepodError(
            f"this needs {package}, from the {extra} extra: "
            f'run pip install ".[{extra}]" in the checkout'
        ) from error


def import_lab(module: str) -> ModuleType:
    return import_extra(module, "lab")
