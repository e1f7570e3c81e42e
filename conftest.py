"""What holds for every test, in tests/ and hil/, and for the commands that they start."""

import os
from pathlib import Path

# The firmware in the package is refreshed last, so tests flash the one that was just built.
os.environ["STRIDEPOD_FIRMWARE"] = str(Path(__file__).parent / "build" / "firmware")
# Tests never use this computer's own Bluetooth adapter.
os.environ["STRIDEPOD_NO_BLUETOOTH"] = "1"
