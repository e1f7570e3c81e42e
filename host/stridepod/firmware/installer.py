"""The node's half of `stridepod flash`, which runs this source in the raw REPL.

A version lives in one of two slots. The new one is written to the spare slot and verified there,
and one rename then switches to it, so a power cut leaves either version whole. Only on the smallest
file systems, and only if two versions do not fit beside the logs, does the old one go first.
"""

import binascii
import hashlib
import os
import sys

_HOME = "stridepod"
_SLOT = _HOME + "/slot"
_LAUNCHER = "main.py"
_LAUNCHER_MARK = b"# stridepod launcher"
_BOOT_HOOK = "boot.py"
_BOOT_HOOK_MARK = b"# stridepod boot hook"
_SPARE_BLOCKS = 4  # two for the folder, and two for littlefs to move things
_SMALL_FILE_SYSTEM_BYTES = 512 * 1024  # as in pod/store.py, which keeps no room for updates there
_ENOSPC = 28
_STAT_SIZE = 6


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def _live() -> str:
    if not _exists(_SLOT):
        return ""
    with open(_SLOT) as file:
        return file.read()


def _spare() -> str:
    return "b" if _live() == "a" else "a"


def _clear(slot: str) -> None:
    folder = _HOME + "/" + slot
    if _exists(folder):
        for name in os.listdir(folder):
            os.remove(folder + "/" + name)
        os.rmdir(folder)


def _hash(path: str) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(1024):
            digest.update(block)
    return binascii.hexlify(digest.digest()).decode()


def _is_foreign(path: str, mark: bytes) -> bool:
    if not _exists(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(mark)) != mark


def foreign_main() -> bool:
    """Whether there is a main.py that is not stridepod's."""
    return _is_foreign(_LAUNCHER, _LAUNCHER_MARK)


def _install_boot_hook(source: str) -> None:
    """Somebody else's boot.py stays. The node then only fails to notice a pulled cable."""
    if sys.platform == "rp2" and _exists(source) and not _is_foreign(_BOOT_HOOK, _BOOT_HOOK_MARK):
        with open(source, "rb") as original, open(_BOOT_HOOK + ".new", "wb") as copy:
            copy.write(original.read())
        os.rename(_BOOT_HOOK + ".new", _BOOT_HOOK)


def installed() -> dict[str, str]:
    """The SHA-256 of each file of the version that boots."""
    folder = _HOME + "/" + _live()
    if not (_live() and _exists(folder) and _exists(_LAUNCHER)):
        return {}
    hashes = {name: _hash(folder + "/" + name) for name in os.listdir(folder)}
    hashes[_LAUNCHER] = _hash(_LAUNCHER)
    return hashes


def _live_blocks(block: int) -> int:
    """Removing the version that boots frees at least so many."""
    folder = _HOME + "/" + _live()
    if not (_live() and _exists(folder)):
        return 0
    sizes = [os.stat(folder + "/" + name)[_STAT_SIZE] for name in os.listdir(folder)]
    # littlefs keeps a file of up to an eighth of a block inside its folder.
    return sum((size + block - 1) // block for size in sizes if size > block // 8)


def begin(size: int, count: int) -> None:
    """Make way for `count` files of `size` bytes in all."""
    _clear(_spare())
    block, _, total, free = os.statvfs(os.getcwd())[:4]
    lacking = size // block + count + _SPARE_BLOCKS - free
    if lacking > 0:
        if total * block > _SMALL_FILE_SYSTEM_BYTES or lacking > _live_blocks(block):
            raise OSError(_ENOSPC)
        _clear(_live())
    if not _exists(_HOME):
        os.mkdir(_HOME)
    os.mkdir(_HOME + "/" + _spare())


def put(name: str, data: bytes) -> None:
    """Append to a file of the new version."""
    with open(_HOME + "/" + _spare() + "/" + name, "ab") as file:
        file.write(data)


def commit(hashes: dict[str, str]) -> None:
    """Verify the new version, switch to it, and remove the old."""
    slot = _spare()
    folder = _HOME + "/" + slot + "/"
    for name, expected in hashes.items():
        if not _exists(folder + name) or _hash(folder + name) != expected:
            raise ValueError(name)
    _install_boot_hook(folder + _BOOT_HOOK)  # any hook suits any version
    with open(_SLOT + ".new", "w") as file:
        file.write(slot)
    os.rename(_SLOT + ".new", _SLOT)
    if foreign_main():
        backup = _LAUNCHER + ".bak"
        while _exists(backup):
            backup += ".bak"
        os.rename(_LAUNCHER, backup)
    # Any launcher can start any version, so a cut between the renames does no harm.
    os.rename(folder + _LAUNCHER, _LAUNCHER)
    _clear(_spare())
