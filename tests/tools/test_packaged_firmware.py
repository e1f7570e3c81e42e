"""The built firmware that is committed in the package."""

import json
import re
import shutil

import pytest

from stridepod import __version__
from stridepod._node.flashing import bundle
from stridepod._node.flashing.bundle import IMAGES
from tests.toolchain import ROOT
from tools.package_firmware import BOARD_ARCHITECTURES, PACKAGED, hash_sources, is_stale


def test_it_was_built_from_the_present_sources():
    assert not is_stale(), "run `make packaged-firmware`, and commit host/stridepod/firmware"


def test_it_is_whole_and_is_what_flash_takes_by_default(monkeypatch):
    monkeypatch.delenv("STRIDEPOD_FIRMWARE")
    packaged = bundle.load_bundle()
    assert packaged == bundle.load_bundle(PACKAGED)
    assert (packaged.version, list(packaged.native)) == (__version__, BOARD_ARCHITECTURES)


@pytest.mark.parametrize(
    "source",
    [
        "shared_c/stridepod.h",
        "firmware/installer.py",
        "firmware/native/binding.c",
        "firmware/pod/layout.py",
        "firmware/pod/new.py",
        "tools/firmware/native.py",
    ],
)
def test_a_change_to_any_source_makes_it_stale(tmp_path, source):
    for folder in ("shared_c", "firmware", "tools/firmware"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "manifest.json").write_text(json.dumps({"sources": hash_sources()}))
    assert not is_stale(tmp_path, tmp_path)
    with (tmp_path / source).open("a") as file:
        file.write("\n")
    assert is_stale(tmp_path, tmp_path)


def test_the_docs_link_to_the_images_that_flash_names():
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    linked = set(re.findall(r"https://micropython\.org/resources/\S+\.uf2", pages))
    assert linked
    assert linked <= {image.url for image in IMAGES}
