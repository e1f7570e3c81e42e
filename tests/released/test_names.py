"""A program written against any release's functions and classes can still call them.

Each `*.txt` here is one release's list, as `tools/released_names.py` wrote it. Never edit one.
"""

import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

from stridepod import _released
from tools.released_names import arguments_of, read_listings

RELEASED = read_listings(sorted(Path(__file__).parent.glob("*.txt")))


def parsed(arguments):
    """The names that go by position, those that go by keyword, the required, and `*` or `**`."""
    positional, keywords, required, rest = [], set(), set(), set()
    by_position = True
    for word in filter(None, arguments.strip("()").split(",")):
        name = word.rstrip("=")
        if word == "/":
            keywords.clear()
        elif word.startswith("*"):
            by_position = False
            rest |= {"*" * word.count("*")} if word != "*" else set()
        else:
            positional += [name] * by_position
            keywords.add(name)
            required |= {name} if name == word else set()
    return positional, keywords, required, rest


def takes_the_same_calls(before, now):
    positional, keywords, required, rest = parsed(before)
    now_positional, now_keywords, now_required, now_rest = parsed(now)
    return (
        now_positional[: len(positional)] == positional
        and keywords <= now_keywords
        and now_required <= required
        and rest <= now_rest
    )


def faults(module, line):
    owner, prefix = module, f"{module.__name__}:"
    for word in line.split():
        name, before = re.fullmatch(r"\.?(\w+)(.*)", word).groups()
        if not (hasattr(owner, name) or name in getattr(owner, "__dataclass_fields__", ())):
            yield f"{prefix}{name} is gone"
            if owner is module:
                return
        elif before and not takes_the_same_calls(before, now := arguments_of(getattr(owner, name))):
            yield f"{prefix}{name} took {before}, and takes {now}"
        if owner is module:
            owner, prefix = getattr(module, name), f"{prefix}{name}."


def test_every_released_name_is_where_it_was_and_takes_its_arguments():
    assert len(RELEASED) > 380
    found = [
        fault
        for name, lines in RELEASED.items()
        for module in [importlib.import_module(name)]
        for line in lines
        for fault in faults(module, line)
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("now", "same"),
    [
        ("(a,b=,*,c=)", True),
        ("(a=,b=,c=,d=)", True),
        ("(a,b,*,c=)", False),
        ("(a,new=,b=,*,c=)", False),
        ("(a,*,b=,c=)", False),
        ("(a,b=)", False),
        ("(a,/,b=,*,c=)", False),
        ("(a,b=,*,c=,d)", False),
        ("", False),
    ],
)
def test_a_changed_call_is_noticed(now, same):
    assert takes_the_same_calls("(a,b=,*,c=)", now) == same


def test_a_lost_name_or_member_is_noticed():
    errors = importlib.import_module("stridepod.errors")
    assert list(faults(errors, "Lost() .member")) == ["stridepod.errors:Lost is gone"]
    assert list(faults(errors, "UsageError .lost")) == ["stridepod.errors:UsageError.lost is gone"]


def test_the_table_has_one_line_for_each_released_path_and_leads_somewhere():
    lines = Path(_released.__file__).with_name("table.txt").read_text().splitlines()
    assert len([line for line in lines if line and line[0] != "#"]) == len(_released._table())
    assert _released._table().keys() <= RELEASED.keys()
    for module in _released._table():
        homes, renamed = _released._entry(module)
        for home in homes:
            assert importlib.import_module(f"stridepod.{home}").__file__, "it has moved as well"
        for name in renamed:
            getattr(importlib.import_module(module), name)


def test_importing_an_old_module_overwrites_nothing_in_its_package():
    """Python binds each submodule in its parent, over any function of the same name."""
    program = """if True:
        import importlib, sys
        for module in sys.argv[1:]:
            parent, _, name = module.rpartition(".")
            before = vars(importlib.import_module(parent)).get(name)
            assert before in (None, importlib.import_module(module)), module
    """
    subprocess.run([sys.executable, "-c", program, *sorted(_released._table())], check=True)


def test_a_renamed_member_answers_to_its_old_name():
    """In a new process, where the class is reached only through what an old function returns."""
    program = """if True:
        import dataclasses, pathlib, sys
        from stridepod.sessions.folder import read_folder
        folder = read_folder(pathlib.Path(sys.argv[1]))
        assert folder.problems is folder.warnings
        assert dataclasses.replace(folder, problems=["a"]).warnings == ["a"]
        assert dataclasses.replace(folder, warnings=["b"]).problems == ["b"]
        from stridepod.sessions.choice import Choice
        assert Choice([], problems=["c"]) == Choice([], ["c"]) == ([], ["c"])
    """
    subprocess.run([sys.executable, "-c", program, Path(__file__).parent], check=True)
