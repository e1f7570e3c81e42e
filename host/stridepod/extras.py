"""Late imports of the packages that only an extra installs."""

import importlib
from types import ModuleType

from stridepod.errors import StridepodError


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
