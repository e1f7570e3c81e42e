import hashlib
import json

import pytest

from stridepod._model.errors import StridepodError
from stridepod._node.flashing import bundle

MAIN = {"file": "main.py", "sha256": hashlib.sha256(b"pass").hexdigest()}
MANIFEST = {"format": 1, "version": "1", "mpy": [6, 3], "shell": {"main.py": MAIN}, "native": {}}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "manifest.json").write_text(json.dumps(MANIFEST))
    (tmp_path / "main.py").write_text("pass")
    (tmp_path / "installer.py").write_text("")
    assert bundle.load_bundle(tmp_path).shell == {"main.py": b"pass"}
    return tmp_path


def test_an_install_without_firmware_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setattr(bundle, "PACKAGED", tmp_path / "absent")
    monkeypatch.delenv("STRIDEPOD_FIRMWARE")
    with pytest.raises(StridepodError, match="lost its firmware: reinstall"):
        bundle.load_bundle()


def test_a_folder_that_is_named_outranks_the_environment(folder, monkeypatch):
    monkeypatch.setenv("STRIDEPOD_FIRMWARE", str(folder))
    assert bundle.load_bundle().shell == {"main.py": b"pass"}
    with pytest.raises(StridepodError, match="absent holds no node firmware"):
        bundle.load_bundle(folder / "absent")


def test_an_image_that_the_build_linked_into_the_package_is_found(folder):
    (folder / "micropython").symlink_to(folder / "image")
    assert bundle.load_bundle(folder).images == {}
    (folder / "image").mkdir()
    (folder / "image" / "BOARD.uf2").write_bytes(b"UF2")
    assert bundle.load_bundle(folder).images == {"BOARD": b"UF2"}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("main.py", "fail", "does not match its manifest"),
        ("main.py", None, "cannot read"),
        ("manifest.json", "[", "malformed"),
        ("manifest.json", json.dumps(MANIFEST | {"shell": []}), "malformed"),
        ("manifest.json", '{"format": 2}', "needs a newer stridepod"),
    ],
    ids=["changed", "missing", "no JSON", "wrong shape", "newer"],
)
def test_a_bad_bundle_is_refused(folder, name, content, cause):
    (folder / name).unlink() if content is None else (folder / name).write_text(content)
    with pytest.raises(StridepodError, match=cause):
        bundle.load_bundle(folder)
