"""The firmware bundle: every file that `stridepod flash` may install, and their manifest."""

import hashlib
import json
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from tools.firmware.linker import Unit, link
from tools.firmware.native import MODULE, build_native, native_sources
from tools.firmware.steps import BUILD, MPY_DIR, ROOT, BuildError, cached, fingerprint, run

FIRMWARE = ROOT / "firmware"
FEATHER = "ADAFRUIT_FEATHER_RP2040"
MANIFEST = "manifest.json"
_SCRIPTS = ("main.py", "boot.py")  # MicroPython runs these only from source


def build_bundle(core: Path, archs: Sequence[str]) -> dict[str, bytes]:
    """The bundle's files by their relative paths, with the manifest last."""
    files = {"installer.py": (FIRMWARE / "installer.py").read_bytes()}

    def add(path: str, content: bytes) -> dict[str, str | int]:
        files[path] = content
        return {"file": path, "bytes": len(content), "sha256": hashlib.sha256(content).hexdigest()}

    modules = sorted(FIRMWARE.rglob("*.py"))
    shell = {name: (FIRMWARE / name).read_bytes() for name in _SCRIPTS} | {
        f"{name}.mpy": _compile(name, unit) for name, unit in _units().items()
    }
    native = {arch: build_native(arch, core) for arch in archs}
    header = native[archs[0]]
    image = (BUILD / "feather" / "micropython.uf2").read_bytes()
    files["micropython/LICENSES.txt"] = _licences()
    manifest = {
        "format": 1,
        "version": _find(r'__version__ = "(.+)"', ROOT / "host" / "stridepod" / "__init__.py"),
        "build": fingerprint([*modules, *native_sources(core)])[:12],
        "core_version": int(_find(r"#define SP_CORE_VERSION (\d+)", core / "stridepod.h")),
        "mpy": [header[1], header[2] & 3],
        "shell": {name: add(f"shell/{name}", content) for name, content in shell.items()},
        "native": {
            arch: {f"{MODULE}.mpy": add(f"native/{arch}/{MODULE}.mpy", content)}
            for arch, content in native.items()
        },
        "micropython": {FEATHER: add(f"micropython/{FEATHER}.uf2", image)},
    }
    return files | {MANIFEST: json.dumps(manifest, indent=2).encode() + b"\n"}


def write_bundle(files: Mapping[str, bytes], folder: Path) -> None:
    """Bring `folder` up to date, touching only what has changed."""
    present = [path for path in folder.rglob("*") if path.is_file()]
    if present and not (folder / "installer.py").exists():
        raise BuildError(f"{folder} holds something other than a firmware bundle")
    for name, content in files.items():
        path = folder / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    for path in present:
        name = path.relative_to(folder).as_posix()
        if name not in files and path.suffix == ".mpy":
            path.unlink()


def _units() -> dict[str, Unit]:
    """The shell's source as it ships."""
    return link(FIRMWARE / "pod") | {"cable": Unit((FIRMWARE / "cable.py").read_text(), "cable.py")}


def _compile(name: str, unit: Unit) -> bytes:
    """Bytecode for any architecture. -O2 keeps the line numbers, which -O3 would drop."""

    def compile_into(scratch: Path) -> Path:
        source, output = scratch / f"{name}.py", scratch / "unit.mpy"
        source.write_text(unit.source)
        run(sys.executable, "-m", "mpy_cross", "-O2", "-s", unit.file_name, "-o", output, source)
        return output

    return cached(fingerprint([Path(__file__)], unit.file_name, unit.source), compile_into)


def _licences() -> bytes:
    """The notices of what the MicroPython image contains, which have to travel with it."""
    folders = (MPY_DIR, MPY_DIR / "lib" / "pico-sdk", MPY_DIR / "lib" / "tinyusb")
    notices = [file.read_bytes() for folder in folders for file in sorted(folder.glob("LICENSE*"))]
    littlefs = (MPY_DIR / "lib" / "littlefs" / "lfs2.h").read_bytes().partition(b"#ifndef")[0]
    return b"\n\n".join([*notices, littlefs])


def _find(pattern: str, source: Path) -> str:
    match = re.search(pattern, source.read_text())
    if match is None:
        raise BuildError(f"{source} has no line like {pattern}")
    return match[1]
