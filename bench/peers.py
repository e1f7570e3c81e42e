"""Fetching the programs that stridepod is compared with. They stay under build/."""

import hashlib
import sys
import tarfile
from pathlib import Path

from bench.job import CACHE, run
from stridepod._model.errors import StridepodError

FUSION_VERSION = "1.3.3"
GAITMAP_VERSION = "2.6.0"
_FUSION_SHA256 = "b2175e5ed1e1cca95ef8673432d1f089037f957cde4325a510738c9e7ad3b87d"


def fusion_sources(scratch: Path) -> Path:
    """Unpack x-io Fusion's C library into `scratch`, and give its folder."""
    name = f"imufusion-{FUSION_VERSION}"
    archive = CACHE / f"{name}.tar.gz"
    if not archive.exists():
        print(f"fetching the source of imufusion {FUSION_VERSION}", file=sys.stderr)
        download = (sys.executable, "-m", "pip", "download", "--no-deps", "--dest", CACHE)
        run(*download, "--no-binary", "imufusion", f"imufusion=={FUSION_VERSION}")
    if hashlib.sha256(archive.read_bytes()).hexdigest() != _FUSION_SHA256:
        raise StridepodError(f"{archive} has the wrong checksum: delete it and run again")
    with tarfile.open(archive) as tar:
        tar.extractall(scratch, filter="data")
    return scratch / name / "Fusion"


def gaitmap_python() -> Path:
    """An interpreter of its own, so that gaitmap's dependencies do not change the project's."""
    folder = CACHE / f"gaitmap-{GAITMAP_VERSION}"
    python, done = folder / "bin" / "python", folder / "installed"
    if not done.exists():
        print(f"installing gaitmap {GAITMAP_VERSION} into {folder}", file=sys.stderr)
        run(sys.executable, "-m", "venv", folder)
        run(python, "-m", "pip", "install", f"gaitmap=={GAITMAP_VERSION}")
        done.touch()
    return python
