"""Keeps the import paths of earlier releases working.

`table.txt` says where each moved module and name lives now, and `adapters.py` holds what has no
other use any more. Nothing else in the package knows an old path. Neither an old module nor its
new home is loaded until a program asks for it.

An old module only reads from its homes: assigning to one of its names does not change them.
"""

import importlib
import os
import sys
from collections.abc import Sequence
from functools import cache, partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType

_PREFIX = "stridepod."


def install() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


def look_up(module: str, name: str) -> object:
    """What `name` meant in a module that does not define it: a submodule, or a name that moved."""
    if name == "__path__" and _had_submodules(module):
        return []
    if name == "__all__" and module in _table():
        return [each for each in _names_in(module) if not each.startswith("_")]
    if not name.startswith("_") and hasattr(sys.modules[module], "__path__"):
        try:
            return importlib.import_module(f"{module}.{name}")
        except ModuleNotFoundError as error:
            if error.name != f"{module}.{name}":
                raise
    if not name.startswith("__"):
        homes, renamed = _entry(module)
        if name in renamed:
            home, _, new_name = renamed[name].partition(":")
            return getattr(_import(home), new_name or name)
        for names in map(vars, map(_import, homes)):
            if name in names:
                return names[name]
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


@cache
def _table() -> dict[str, str]:
    """Each old module's full name, and the rest of its line."""
    with open(os.path.join(os.path.dirname(__file__), "table.txt"), encoding="utf-8") as file:
        lines = [line.partition(":") for line in file if line.strip() and line[0] != "#"]
    return {_PREFIX + module: rest for module, _, rest in lines}


def _entry(module: str) -> tuple[list[str], dict[str, str]]:
    """An old module's homes, and where each name is that has a place of its own."""
    words = [word.partition("=") for word in _table().get(module, "").split()]
    homes = [home for home, _, place in words if not place]
    return homes, {name: place for name, _, place in words if place and "." not in name}


@cache
def _renamed_members() -> dict[tuple[str, str], dict[str, str]]:
    """By each class's home and name, its members' new names by their old ones."""
    classes: dict[tuple[str, str], dict[str, str]] = {}
    for module, line in _table().items():
        for name, _, new in (word.partition("=") for word in line.split()):
            owner, _, old = name.partition(".")
            if new and old:
                classes.setdefault((_PREFIX + _entry(module)[0][0], owner), {})[old] = new
    return classes


def _restore_members() -> None:
    """Gives the classes that are loaded by now their old members. Each is done once."""
    for home, name in list(_renamed_members()):
        if owner := getattr(sys.modules.get(home), name, None):
            from stridepod._released.members import add_old_names

            add_old_names(owner, _renamed_members().pop((home, name), {}))


@cache
def _packages() -> set[str]:
    parents = {module.rpartition(".")[0] for module in _table()}
    return {name.rsplit(".", up)[0] for name in parents for up in range(name.count("."))}


def _had_submodules(module: str) -> bool:
    return module in _packages()


def _import(home: str) -> ModuleType:
    module = importlib.import_module(_PREFIX + home)
    _restore_members()
    return module


def _names_in(module: str) -> list[str]:
    homes, renamed = _entry(module)
    moved = (name for home in homes for name in vars(_import(home)))
    return sorted({*vars(sys.modules[module]), *moved, *renamed})


def _forward(module: ModuleType) -> None:
    vars(module).setdefault("__getattr__", partial(look_up, module.__name__))
    vars(module).setdefault("__dir__", partial(_names_in, module.__name__))


class _LivingModule(SourceFileLoader):
    """Loads a file that is still at a public path, from which names may have moved away."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module)


class _MovedModule:
    """Stands in for a file that is gone."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _forward(module)

    def get_code(self, module: str) -> CodeType:
        """What `python -m` runs: the first of the module's homes."""
        runs = [
            f"runpy.run_module({_PREFIX + home!r}, run_name='__main__', alter_sys=True)"
            for home in _entry(module)[0][:1]
        ]
        return compile("\n".join(["import runpy", *runs]), f"<{module}>", "exec")


class _Finder:
    """Finds the package's public modules. The private ones are left to Python."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or "._" in name:
            return None
        spec = PathFinder.find_spec(name, path, target)
        # A folder left behind with only its __pycache__ has a spec too, but no origin.
        if spec and spec.origin:
            if type(spec.loader) is SourceFileLoader:
                spec.loader = _LivingModule(name, spec.origin)
            return spec
        if name in _table() or _had_submodules(name):
            return ModuleSpec(name, _MovedModule(), is_package=_had_submodules(name))  # type: ignore[arg-type]
        return spec
