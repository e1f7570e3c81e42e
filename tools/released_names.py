"""Lists the functions and classes that a release must keep, with their members and arguments.

    python -m tools.released_names tests/released/VERSION.txt

It reads the `stridepod` that Python finds, and leaves out private modules and whatever the
folder's other lists already hold. A line in brackets names a module. Each line under it is one
function, or one class and its members. An argument with a default ends in `=`.
"""

import argparse
import enum
import importlib
import inspect
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import stridepod

Listing = dict[str, list[str]]  # each module's lines


def arguments_of(value: Any) -> str:
    """Such as `(path,rate=,*,foot=)`; or nothing, for what has no arguments written in Python."""
    if not callable(value) or isinstance(value, enum.EnumType):
        return ""
    try:
        signature = inspect.signature(value)
    except ValueError:
        return ""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("=0", "=").replace(" ", "")


def _is_ours(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).partition(".")[0] == "stridepod"


def _members(cls: type) -> Iterator[str]:
    """The public ones, and the special methods that its source spells out, such as `__len__`."""
    found = {
        name: value
        for base in cls.__mro__[::-1]
        if _is_ours(base)
        for name, value in vars(base).items()
    }
    fields = getattr(cls, "__dataclass_fields__", {})
    for name, value in sorted((dict.fromkeys(fields) | found).items()):
        if not name.startswith("_"):
            is_method = name not in fields and inspect.isroutine(getattr(cls, name, None))
            yield f".{name}{arguments_of(getattr(cls, name)) if is_method else ''}"
        elif name.endswith("__") and name not in ("__init__", "__post_init__"):
            code = getattr(value, "__code__", None)
            if code and code.co_filename.startswith(stridepod.__path__[0]):
                yield f".{name}"


def _lines(module: ModuleType) -> Iterator[str]:
    """What the module defines, and what a package's `__init__.py` offers."""
    is_package = Path(module.__file__ or "").stem == "__init__"
    for name in sorted({*vars(module), *vars(module).get("__all__", ())}):
        value = getattr(module, name)
        if name.startswith("_") or not _is_ours(value):
            continue
        if is_package or value.__module__ == module.__name__:
            if inspect.isclass(value):
                yield " ".join([name + arguments_of(value), *_members(value)])
            elif inspect.isfunction(inspect.unwrap(value)):
                yield name + arguments_of(value)


def current_listing() -> Listing:
    found = pkgutil.walk_packages(stridepod.__path__, "stridepod.")
    names = ["stridepod", *(each.name for each in found if "._" not in each.name)]
    return {name: list(_lines(importlib.import_module(name))) for name in names}


def read_listings(paths: list[Path]) -> Listing:
    listing: Listing = {}
    for path in paths:
        for line in path.read_text().splitlines():
            if line.startswith("["):
                lines = listing.setdefault(line.strip("[]"), [])
            else:
                lines.append(line)
    return listing


def write_listing(path: Path) -> None:
    known = read_listings([other for other in path.parent.glob("*.txt") if other != path])
    text = []
    for module, lines in current_listing().items():
        new = [line for line in lines if line not in known.get(module, ())]
        if new or module not in known:
            text += [f"[{module}]", *new]
    path.write_text("".join(f"{line}\n" for line in text))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("path", type=Path, help="the list to write")
    write_listing(parser.parse_args().path)
