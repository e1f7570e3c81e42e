"""Prints, as JSON, every function and class of the `stridepod` on the path, with its arguments."""

import importlib
import inspect
import json
import pkgutil

import stridepod


def arguments(callable_):
    """(name, whether it can be given by position, whether it must be given) for each."""
    return [
        (each.name, each.kind <= each.POSITIONAL_OR_KEYWORD, each.default is each.empty)
        for each in inspect.signature(callable_).parameters.values()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def members(module):
    for name, value in vars(module).items():
        is_ours = getattr(value, "__module__", "").startswith("stridepod")
        if name.startswith("_") or not (is_ours and callable(value)):
            continue
        defined_here = value.__module__ == module.__name__
        if inspect.isfunction(value):
            yield name, defined_here, arguments(value)
        elif inspect.isclass(value):
            made_by = value.__init__
            yield name, defined_here, arguments(made_by) if inspect.isfunction(made_by) else []
            for member in dir(value):
                if not member.startswith("_"):
                    method = getattr(value, member, None)
                    taken = arguments(method) if inspect.isfunction(method) else []
                    yield f"{name}.{member}", defined_here, taken


if __name__ == "__main__":
    modules = [found.name for found in pkgutil.walk_packages(stridepod.__path__, "stridepod.")]
    names = {
        f"{module}:{name}": {"defined_here": defined_here, "arguments": taken}
        for module in modules
        if "._" not in module
        for name, defined_here, taken in members(importlib.import_module(module))
    }
    print(json.dumps(names))
