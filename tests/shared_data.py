"""The public recordings, which live beside the checkout and never in it."""

import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("STRIDEPOD_SHARED", Path(__file__).resolve().parents[2] / "shared"))
DATA, HARD_DATA, EVERYDAY = SHARED / "data", SHARED / "data_hard", SHARED / "everyday"

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public recordings are not at ../shared/data or $STRIDEPOD_SHARED"
)


def sample_of_every_set():
    """One recording of each set; or every one, as `make accuracy` asks for."""
    folders = [path for root in (DATA, HARD_DATA, EVERYDAY) for path in sorted(root.glob("*/"))]
    sets = [recordings(folder.name, folder.parent) for folder in folders]
    if not os.environ.get("STRIDEPOD_EVERY_RECORDING"):
        sets = [paths[len(paths) // 2 :][:1] for paths in sets]
    return [path for paths in sets for path in paths]


def recordings(group="*", folder=DATA):
    """The canonical recordings of one set, or of all; none where the data is absent."""
    return [
        path
        for path in sorted(folder.glob(f"{group}/*.csv"))
        if not path.name.endswith(".truth.csv") and path.parent.name != "exports"
    ]
