"""The forwarding of old paths, on a small package with a table of its own."""

import shutil
import subprocess
import sys

import pytest

from stridepod import _released

TABLE = """# A comment: with a colon.
analysis.deep.lead: _feet
analysis.tables: _feet _text Table=_text:TextTable
analysis.needy: _needy
living: _text gone=_feet:lead_of
living.part: _feet
"""
FILES = {
    "__init__.py": "from stridepod import _released\n_released.install()\n"
    "def __getattr__(name): return _released.look_up(__name__, name)",
    "living.py": "def stays(): ...",
    "_feet.py": "LIMIT = 3\ndef lead_of(): ...\nif __name__ == '__main__':\n"
    "    import sys; print('ran', sys.argv[1])",
    "_text.py": "class TextTable: ...\ndef number(): ...",
    "_needy.py": "import a_missing_extra",
    "_released/table.txt": TABLE,
    "analysis/__pycache__/stale.pyc": "",
}


@pytest.fixture
def python(tmp_path):
    package = tmp_path / "stridepod"
    for name, text in FILES.items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(text)
    shutil.copy(_released.__file__, package / "_released")

    def run(*words):
        done = subprocess.run(
            [sys.executable, "-S", *words], cwd=tmp_path, capture_output=True, text=True
        )
        return (done.stdout + done.stderr).splitlines()[-1]

    return run


@pytest.mark.parametrize(
    ("program", "printed"),
    [
        (
            "import stridepod.analysis.deep.lead as m; print(m.lead_of.__name__, m.LIMIT)",
            "lead_of 3",
        ),
        ("from stridepod.analysis.tables import LIMIT, number; print(number.__name__)", "number"),
        ("from stridepod.analysis.tables import Table; print(Table.__name__)", "TextTable"),
        ("from stridepod.analysis.tables import *; print(LIMIT, Table.__name__)", "3 TextTable"),
        ("from stridepod.analysis import tables; print('number' in dir(tables))", "True"),
        ("import stridepod; print(stridepod.analysis.deep.lead.LIMIT)", "3"),
        ("from stridepod.living import stays, gone, number; print(gone.__name__)", "lead_of"),
        ("from stridepod.living import *; print(stays.__name__, gone.__name__)", "stays lead_of"),
        ("from stridepod.living.part import LIMIT; print(LIMIT)", "3"),
        (
            r"import pickle; print(type(pickle.loads(b'cstridepod.analysis.tables\nTable\n)R.')))",
            "<class 'stridepod._text.TextTable'>",
        ),
        ("import sys, stridepod.analysis.tables; print('stridepod._feet' in sys.modules)", "False"),
        ("import stridepod.analysis.never", "No module named 'stridepod.analysis.never'"),
        ("from stridepod.analysis.tables import never", "cannot import name 'never'"),
        ("import stridepod.living as m; print(hasattr(m, 'never'))", "False"),
        ("from stridepod.analysis.needy import x", "No module named 'a_missing_extra'"),
    ],
)
def test_an_old_path_behaves_as_the_module_did(python, program, printed):
    assert printed in python("-c", program)


def test_an_old_module_still_runs_as_a_program(python):
    assert python("-m", "stridepod.analysis.deep.lead", "fast") == "ran fast"


def test_starting_the_command_loads_no_adapter():
    program = "import sys, stridepod._cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert [name for name in loaded if "_released" in name] == ["stridepod._released"]
