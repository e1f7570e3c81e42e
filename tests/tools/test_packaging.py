"""The wheel and the sdist work away from the checkout."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy
import pytest

from stridepod._node.flashing.bundle import load_bundle
from stridepod._phone.page import STATIC
from tests.toolchain import BUNDLE, ROOT, require

FILES = ["pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"]


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """As `make dist` builds them, the wheel from the sdist, but from a copy and offline."""
    source = tmp_path_factory.mktemp("source")
    for name in FILES:
        shutil.copy(ROOT / name, source)
    built = shutil.ignore_patterns("*.so", "*.pyd", "*.egg-info", "__pycache__", "micropython")
    for name in "host", "shared_c":
        shutil.copytree(ROOT / name, source / name, ignore=built)
    (source / "host/stridepod/firmware/micropython").symlink_to(require(BUNDLE / "micropython"))
    command = [sys.executable, "-m", "build", "--no-isolation"]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return source / "dist"


def test_the_distributions_are_whole_and_run_elsewhere(dist, tmp_path):
    with tarfile.open(next(dist.glob("*.tar.gz"))) as sdist:
        assert not [name for name in sdist.getnames() if name.endswith((".so", ".o"))]
    site = tmp_path / "site"
    with zipfile.ZipFile(next(dist.glob("*.whl"))) as wheel:
        wheel.extractall(site)

    bundle = load_bundle(site / "stridepod" / "firmware")
    assert ("armv6m" in bundle.native, list(bundle.images)) == (True, ["ADAFRUIT_FEATHER_RP2040"])
    assert (site / "stridepod" / "firmware" / "micropython" / "LICENSES.txt").is_file()
    page = site / "stridepod" / "_phone" / "static"
    assert sorted(os.listdir(page)) == sorted(os.listdir(STATIC))

    # Without `site`, Python sees the dependencies but not the editable install of the checkout.
    path = os.pathsep.join([str(site), str(Path(numpy.__file__).parents[1])])
    for words in (
        ["simulate", "run.csv", "--duration", "20"],
        ["analyze", "run.csv", "--out", "."],
        ["report", "run.strides.csv", "--out", "run.html"],
    ):
        command = [sys.executable, "-S", "-m", "stridepod", *words]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}, check=True)
    assert len((tmp_path / "run.strides.csv").read_text().splitlines()) > 15
    assert ".tiles {" in (tmp_path / "run.html").read_text(encoding="utf-8")
    assert (site / "stridepod" / "_released" / "table.txt").is_file()
