"""What `make` installs and builds for the tests that go beyond the host package."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
MPY_DIR = Path(os.environ.get("MPY_DIR") or BUILD / "micropython")
UNIX_MICROPYTHON = BUILD / "unix" / "micropython"
BUNDLE = BUILD / "firmware"
QUICK = os.environ.get("STRIDEPOD_QUICK") == "1"


def skip_if_quick(reason):
    if QUICK:
        pytest.skip(f"`make quick` leaves this out: {reason}")


def require(tool):
    """The path of a built file (a Path) or a command (a str). Missing, it skips; in CI it fails.

    `make quick` skips every test that asks, whatever is installed.
    """
    skip_if_quick(f"it needs {tool}")
    found = tool if isinstance(tool, Path) else shutil.which(tool)
    if found and Path(found).exists():
        return Path(found)
    reason = f"{tool} is missing; `make test` sets it up"
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)
