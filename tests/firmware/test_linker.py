"""Linking keeps a package's meaning, names and lines. The other tests here run the real result."""

import ast
import graphlib
import sys
import traceback
import types

import pytest

from tests.toolchain import ROOT
from tools.firmware.linker import LINES_TO_A_MODULE, link
from tools.firmware.steps import BuildError

PACKAGE = {
    "__init__": "from .main import run",
    "counter": """
STEP = 2 * 5
total = 0
def add(times: int) -> int:
    global total
    total += times * STEP
    return total
""",
    "late": """
from .counter import add
class Box:
    size = 3
    def add(self, total):
        self.kept = [total]
        self.kept.append(add(self.size))
        return self.kept
""",
    "main": """
from typing import Any
from . import counter
def run() -> Any:
    from .late import Box
    add = counter.add(1)
    return add, Box().add(counter.STEP), counter.total
""",
}
FAILING = '''
def run():
    """Two lines
    of text."""
    from .late import Box

    try:
        if not Box(
        ):
            pass
        # a comment
        else:
            size: int = Box.size
            size / 0
    finally:
        pass
'''


def linked(tmp_path, **changes):
    for name, source in (PACKAGE | changes).items():
        (tmp_path / f"{name}.py").write_text(source)
    return link(tmp_path)


def loaded(units):
    for name in ("pod", "pod_late"):
        sys.modules[name] = types.ModuleType(name)
        exec(compile(units[name].source, units[name].file_name, "exec"), vars(sys.modules[name]))
    return sys.modules.pop("pod")


def test_the_linked_package_does_the_same_and_keeps_its_names(tmp_path):
    units = linked(tmp_path)
    assert "STEP" not in units["pod"].source
    assert "class Box" in units["pod_late"].source
    assert loaded(units).run() == (10, [10, 40], 40)
    assert "pod_late" not in sys.modules


def test_parameters_lose_their_names_unless_a_call_or_a_handler_needs_them(tmp_path):
    main = """
from . import counter
def scale(values, factor, error=None):
    a = [value * factor for value in values]
    try:
        raise KeyError
    except KeyError as error:
        return (lambda values: a + values)(values), type(error)
def run():
    from .late import Box
    return scale([1, 2], factor=10)
"""
    units = linked(tmp_path, main=main)
    assert "def scale(b, factor, error=None)" in units["pod"].source
    assert loaded(units).run() == ([10, 20, 1, 2], KeyError)


def test_a_traceback_gives_the_module_and_its_own_line(tmp_path):
    with pytest.raises(ZeroDivisionError) as raised:
        loaded(linked(tmp_path, main="from . import counter" + FAILING)).run()
    frame = traceback.extract_tb(raised.tb)[-1]
    index, line = divmod(frame.lineno, LINES_TO_A_MODULE)
    assert frame.filename.split()[index - 1] == "main"
    assert FAILING.split("\n")[line - 1].strip() == "size / 0"


@pytest.mark.parametrize(
    "body", ["counter.total = 1", "counter = 1", "lambda counter: 0", "from .counter import add"]
)
def test_what_linking_would_change_the_meaning_of_is_refused(tmp_path, body):
    with pytest.raises(BuildError, match="counter"):
        linked(tmp_path, main=f"from . import counter\ndef run():\n    {body}")


def test_the_firmwares_modules_import_each_other_in_no_circle():
    """Not even on demand, or only for their types."""
    imports = {
        path.stem: {
            name
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.ImportFrom) and node.level
            for name in ([node.module] if node.module else [alias.name for alias in node.names])
        }
        for path in (ROOT / "firmware" / "pod").glob("*.py")
    }
    assert list(graphlib.TopologicalSorter(imports).static_order())[-1] == "__init__"
