"""What the parts of the benchmark share: paths, inputs, and running other programs."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stridepod._model.errors import StridepodError

ROOT = Path(__file__).resolve().parents[1]
CACHE = ROOT / "build" / "bench"

STRIDEPOD = (sys.executable, "-m", "stridepod")

Figures = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Job:
    scratch: Path
    core: Path = ROOT / "shared_c"
    recording: Path | None = None  # to count instructions on, in place of the simulated run
    node_minutes: int = 60


def run(*command: str | Path) -> str:
    """The standard output of a command that must succeed."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except FileNotFoundError as error:
        raise StridepodError(f"{command[0]} is missing; `make bench` sets it up") from error
    if done.returncode:
        raise StridepodError(f"{Path(command[0]).name} failed: {done.stderr.strip()[-2000:]}")
    return done.stdout
