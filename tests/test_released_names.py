"""A program written against the last release's functions and classes can still call them."""

import json
import os
import subprocess
import sys

from tests.toolchain import BUILD, ROOT, require


def names_in(checkout):
    command = [sys.executable, "-P", ROOT / "tests" / "released_names.py"]
    environment = os.environ | {"PYTHONPATH": str(checkout / "host")}
    return json.loads(subprocess.check_output(command, env=environment))


def takes_the_same_calls(before, now):
    def named(arguments, *, by_position=False, required=False):
        return [
            name
            for name, positional, needed in arguments
            if (positional or not by_position) and (needed or not required)
        ]

    positional = named(before, by_position=True)
    return (
        set(named(before)) <= set(named(now))
        and named(now, by_position=True)[: len(positional)] == positional
        and set(named(now, required=True)) <= set(named(before, required=True))
    )


def test_every_released_name_is_where_it_was_and_takes_its_arguments():
    released, today = names_in(require(BUILD / "released" / "built").parent), names_in(ROOT)
    assert "stridepod.reference.closure:close_stride" in today.keys() - released.keys()
    broken = [
        name
        for name, was in released.items()
        if was["defined_here"]
        and not (name in today and takes_the_same_calls(was["arguments"], today[name]["arguments"]))
    ]
    assert broken == []
