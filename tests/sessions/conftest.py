import json
import time
from types import SimpleNamespace

import pytest

from stridepod._cli.main import main


@pytest.fixture(autouse=True)
def in_utc(monkeypatch):
    monkeypatch.setenv("TZ", "UTC")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.fixture
def sessions(tmp_path, capsys):
    """Runs `stridepod sessions` on the test's folder, and checks the exit code."""

    def run(*words, code=0):
        returned = main(["sessions", str(tmp_path), *map(str, words)])
        out, err = capsys.readouterr()
        assert returned == code, (out, err)
        listed = json.loads(out) if "--json" in words and not code else None
        return SimpleNamespace(out=out, err=err, json=listed)

    return run
