"""`make packaged-firmware`: refreshes the built firmware that is kept in the host package.

It is committed, so that any install can flash a node without a cross compiler. Compilers differ
in the bytes that they give, so its manifest records a hash of the sources, and that alone says
whether it is stale.
"""

import hashlib
import json
import sys
from pathlib import Path

from tools.firmware.bundle import MANIFEST, build_bundle, write_bundle
from tools.firmware.native import ARCHITECTURES
from tools.firmware.steps import ROOT, BuildError

PACKAGED = ROOT / "host" / "stridepod" / "firmware"
BOARD_ARCHITECTURES = [name for name in ARCHITECTURES if name != "x64"]  # x64 serves only tests
_SOURCES = (
    "shared_c/*.[ch]",
    "firmware/*.py",
    "firmware/native/*.[ch]",
    "firmware/pod/**/*.py",
    "tools/firmware/*.py",
)


def hash_sources(root: Path = ROOT) -> str:
    """The SHA-256 of all that the firmware is built from, whatever its line ends."""
    paths = sorted(path for pattern in _SOURCES for path in root.glob(pattern))
    texts = [(path.relative_to(root).as_posix(), path.read_text("utf-8")) for path in paths]
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()


def is_stale(root: Path = ROOT, folder: Path = PACKAGED) -> bool:
    manifest = folder / MANIFEST
    recorded = json.loads(manifest.read_bytes()).get("sources") if manifest.exists() else None
    return recorded != hash_sources(root)


def refresh(folder: Path = PACKAGED) -> None:
    """MicroPython itself is left out: it is large, and users should run the official image."""
    built = build_bundle(ROOT / "shared_c", BOARD_ARCHITECTURES)
    manifest = json.loads(built.pop(MANIFEST))
    del manifest["micropython"]
    manifest["sources"] = hash_sources()
    files = {name: data for name, data in built.items() if not name.startswith("micropython/")}
    write_bundle(files | {MANIFEST: json.dumps(manifest, indent=2).encode() + b"\n"}, folder)


def main() -> int:
    stale = is_stale()
    try:
        if stale:
            refresh()
    except (BuildError, OSError) as error:
        print(f"packaged-firmware: {error}", file=sys.stderr)
        return 1
    outcome = "has been refreshed; commit it" if stale else "is up to date"
    print(f"packaged-firmware: {PACKAGED.relative_to(ROOT)} {outcome}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
