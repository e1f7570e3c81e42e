"""Copying the page to where a user will publish it, and the QR code of a key."""

import io
from pathlib import Path
from urllib.parse import urlsplit

from stridepod._model.errors import UsageError, import_extra
from stridepod._model.files import write_atomically

STATIC = Path(__file__).parent / "static"
_PAGE_MARK = b"<title>stridepod trackside</title>"
_MAX_URL_CHARACTERS = 200  # the code then still fits a terminal of 80 columns


def write_page(folder: Path) -> Path:
    """Returns the page's own file. An earlier copy of the page is updated."""
    index = folder / "index.html"
    files = sorted(path for path in STATIC.iterdir() if path.is_file())
    ours = index.is_file() and _PAGE_MARK in index.read_bytes()
    if not ours and (taken := [path.name for path in files if (folder / path.name).exists()]):
        raise UsageError(f"{folder} already has another {taken[0]}: name a new folder for the page")
    for path in files:
        write_atomically(folder / path.name, path.read_bytes())
    return index


def link_prefix(page_url: str | None) -> str:
    """What comes before the key in the QR code. Browsers never send a fragment to the server."""
    if page_url is None:
        return "stridepod:key="
    try:
        parts = urlsplit(page_url)
        secure = parts.scheme == "https" or (parts.scheme, parts.hostname) == ("http", "localhost")
        usable = secure and bool(parts.hostname) and page_url.isprintable()
    except ValueError:
        usable = False
    if not usable or len(page_url) > _MAX_URL_CHARACTERS:
        raise UsageError(
            f"--page takes an https:// address of up to {_MAX_URL_CHARACTERS} characters: "
            "browsers allow Bluetooth only on secure pages"
        )
    return f"{page_url.partition('#')[0]}#key="


def qr_lines(text: str) -> list[str]:
    """The code in block characters, which stand for its light modules."""
    drawing = io.StringIO()
    import_extra("segno", "bluetooth").make_qr(text).terminal(drawing, compact=True)
    return drawing.getvalue().splitlines()
