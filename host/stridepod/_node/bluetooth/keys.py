"""Nodes' Bluetooth keys: setting one over USB, and keeping them on this computer."""

import codecs
import contextlib
import os
import re
import secrets
from pathlib import Path

from stridepod._model.errors import StridepodError
from stridepod._model.files import read_bounded, write_atomically
from stridepod._model.text import file_safe
from stridepod._node import layout
from stridepod._node.bluetooth.layout import KEY, KEY_BYTES, KEY_REMOVE
from stridepod._node.link.requests import Link, RefusalError
from stridepod._node.replies import garbled

_OWNER_ONLY = 0o700
_KEY_FILE = re.compile(rf"[0-9a-fA-F]{{{2 * KEY_BYTES}}}")
_MAX_FILE_BYTES = 256


def key_folder() -> Path:
    settings = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(settings) / "stridepod" / "keys"


def key_path(node_id: str) -> Path:
    return key_folder() / f"{file_safe(node_id)}.key"


def stored_keys() -> list[bytes]:
    """Every key on this computer. A node shows by its proof which one is its own."""
    files = sorted(path for path in key_folder().glob("*.key") if path.is_file())
    return [bytes.fromhex(text) for text in map(_read_text, files) if _KEY_FILE.fullmatch(text)]


def _read_text(path: Path) -> str:
    """A key that was passed on by hand may have been saved by Notepad or PowerShell."""
    data = read_bounded(path, _MAX_FILE_BYTES)
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace").strip()


def share_key(link: Link, node_id: str, renew: bool = False) -> bytes:
    """Store the node's key here. It is first given a new one if it has none, or with `renew`."""
    key = _request(link, b"")
    if renew or not key:
        key = _request(link, secrets.token_bytes(KEY_BYTES))
    if len(key) != KEY_BYTES:
        raise garbled("its key has the wrong length")
    try:
        key_folder().mkdir(_OWNER_ONLY, parents=True, exist_ok=True)
    except OSError as error:
        raise StridepodError(f"cannot keep keys in {key_folder()}: {error.strerror}") from error
    write_atomically(key_path(node_id), f"{key.hex()}\n", private=True)
    return key


def remove_key(link: Link, node_id: str) -> None:
    """Afterwards the node gives its pace, and answers no request over the air."""
    _request(link, KEY_REMOVE)
    with contextlib.suppress(OSError):  # a copy that stays opens nothing any more
        key_path(node_id).unlink()


def _request(link: Link, payload: bytes) -> bytes:
    try:
        return link.request(KEY, payload)
    except RefusalError as refusal:
        if refusal.code != layout.ERROR_UNKNOWN:
            raise
        raise StridepodError(
            "this node has no Bluetooth for commands: use a board such as the SparkFun Thing "
            "Plus RP2350 or Pico 2 W, or update its firmware with `stridepod flash`"
        ) from refusal
