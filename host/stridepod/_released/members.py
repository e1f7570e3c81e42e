"""Lets a class answer to the released names of its members, as attributes and as keywords."""

import inspect
from collections.abc import Mapping
from typing import Any


def add_old_names(owner: type, new_by_old: Mapping[str, str]) -> None:
    for old, new in new_by_old.items():
        setattr(owner, old, _alias(new))
    maker = "__new__" if issubclass(owner, tuple) else "__init__"
    make = getattr(owner, maker)

    def make_with_old_names(first: Any, /, *args: Any, **keywords: Any) -> Any:
        given = {new: keywords.pop(old) for old, new in new_by_old.items() if old in keywords}
        return make(first, *args, **keywords | given)

    old_by_new = {new: old for old, new in new_by_old.items()}
    signature = inspect.signature(make)
    as_released = [
        parameter.replace(name=old_by_new.get(name, name))
        for name, parameter in signature.parameters.items()
    ]
    vars(make_with_old_names)["__signature__"] = signature.replace(parameters=as_released)
    setattr(owner, maker, make_with_old_names)


def _alias(name: str) -> property:
    return property(lambda self: getattr(self, name), lambda self, to: setattr(self, name, to))
