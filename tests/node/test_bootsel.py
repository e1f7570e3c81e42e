import pytest

from stridepod._model.errors import StridepodError
from stridepod._node.flashing import bootsel
from stridepod._node.flashing.bundle import Bundle
from tests.node.uf2 import make_drive, make_uf2


def test_only_the_boot_roms_drive_is_found(tmp_path, monkeypatch):
    drives = [
        make_drive(tmp_path / "xiao", "Seeed_XIAO_nRF52840_Sense"),
        tmp_path,
        make_drive(tmp_path / "pico"),
    ]
    monkeypatch.setattr(bootsel, "_mount_points", lambda: drives)
    assert bootsel.find_drives() == [tmp_path / "pico"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a whole UF2"),
        (b"<html>Not found</html>", "not a whole UF2"),
        (make_uf2()[:1024], "not a whole UF2"),
        (bytes(1024), "not a UF2"),
        (make_uf2(family=0xADA52840), "another chip"),
    ],
    ids=["empty", "web page", "cut short", "zeros", "nRF52840"],
)
def test_an_image_that_the_boot_rom_would_ignore_is_refused(tmp_path, content, cause):
    (tmp_path / "image.uf2").write_bytes(content)
    with pytest.raises(StridepodError, match=cause):
        bootsel.read_uf2(tmp_path / "image.uf2")


@pytest.mark.parametrize(
    ("board_id", "choice", "image"),
    [
        ("RPI-RP2", None, "ADAFRUIT_FEATHER_RP2040-20250911-v1.26.1.uf2"),
        ("RPI-RP2", "feather", "ADAFRUIT_FEATHER_RP2040-20250911-v1.26.1.uf2"),
        ("RP2350", None, "SPARKFUN_THINGPLUS_RP2350-20250911-v1.26.1.uf2"),
        ("RP2350", "feather", "RPI_PICO2_W-20250911-v1.26.1.uf2"),
    ],
)
def test_a_blank_board_is_told_its_official_image(tmp_path, board_id, choice, image):
    chip = bootsel.chip_of(make_drive(tmp_path / "drive", board_id))
    with pytest.raises(StridepodError, match=f"https://micropython.org/resources/firmware/{image}"):
        bootsel.choose_image(choice, Bundle("1", (6, 3), "", {}, {}, {}), chip)


def test_an_rp2350_takes_only_its_own_images(tmp_path):
    image = make_uf2(0xE48BFF57, blocks=1) + make_uf2(0xE48BFF59)  # picotool adds the first block
    (tmp_path / "image.uf2").write_bytes(image)
    assert bootsel.read_uf2(tmp_path / "image.uf2", "RP2350") == image
    with pytest.raises(StridepodError, match="another chip than the RP2040"):
        bootsel.read_uf2(tmp_path / "image.uf2", "RP2040")


def test_a_failed_write_is_an_error_only_while_the_drive_is_still_there(tmp_path):
    drive = make_drive(tmp_path / "pico")
    (drive / "firmware.uf2").mkdir()
    with pytest.raises(StridepodError, match="cannot write"):
        bootsel.copy_uf2(make_uf2(), drive)
    (drive / "INFO_UF2.TXT").unlink()
    bootsel.copy_uf2(make_uf2(), drive)
