"""`stridepod flash` on the emulated board."""

import base64
import contextlib
import hashlib
import json
import re
import shutil
import subprocess
import sys

import pytest

from stridepod._node.client import connect
from stridepod._node.flashing import bootsel
from stridepod._node.flashing import flash as flashing
from stridepod._node.flashing.bundle import FEATHER, PACKAGED, load_bundle
from stridepod._node.flashing.flash import connect_after_boot, install
from stridepod._node.flashing.repl import Repl, raw_repl
from stridepod._node.link import ports
from tests.node.uf2 import make_drive
from tests.toolchain import BUNDLE, ROOT


@pytest.fixture
def flash(stridepod):
    return lambda port, *more, bundle=BUNDLE: stridepod(
        "flash", "--port", port, "--firmware", bundle, *more
    )


@pytest.fixture
def update(tmp_path):
    """A bundle that differs from the built one by a file."""
    folder = shutil.copytree(BUNDLE, tmp_path / "update")
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "news").write_bytes(b"news")
    manifest["shell"]["news"] = {"file": "news", "sha256": hashlib.sha256(b"news").hexdigest()}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def test_an_update_keeps_logs_and_settings_and_a_repeat_writes_nothing(board, flash, update):
    with connect(board.port) as node:
        settings = node.configure({"name": "anna", "foot": "left"})
        node.start()
        (log,) = node.logs()
        digest = node.digest(log.number, log.size)
    updated = flash(board.port, bundle=update)
    assert updated.code == 0, updated
    assert re.search(r"Feather RP2040.*\n.*for armv6m, installed and verified", updated.out)
    assert "log 1 was being recorded" in updated.err
    with connect(board.port) as node:
        assert (node.configure({}), node.digest(log.number, log.size)) == (settings, digest)
    erases = board.stats().erases
    assert not install(board.port, load_bundle(update)).changed
    assert board.stats().erases == erases


def test_the_self_test_runs_after_a_hard_reset(board, flash, monkeypatch):
    boots, check_core = [board.stats().boots], flashing.check_core

    def count_boots_and_check(*arguments):
        boots.append(board.stats().boots)
        return check_core(*arguments)

    monkeypatch.setattr(flashing, "check_core", count_boots_and_check)
    assert flash(board.port).code == 0
    assert boots[1] == boots[0] + 1 == board.stats().boots


def test_a_board_that_comes_back_under_another_name_is_followed(
    board, flash, monkeypatch, tmp_path
):
    (tmp_path / "ttyACM1").symlink_to(board.port)
    before, after = (ports.Port(name, "", "e660") for name in (board.port, f"{tmp_path}/ttyACM1"))
    other = ports.Port("another board", "", "e661")
    attached = iter([[other, before], [other]])
    monkeypatch.setattr(flashing, "find_ports", lambda: next(attached, [other, after]))
    flashed = flash(board.port)
    assert (flashed.code, f"now {after.name}" in flashed.out) == (0, True), flashed


def test_the_firmware_in_the_package_needs_no_option(new_board, stridepod, monkeypatch):
    monkeypatch.delenv("STRIDEPOD_FIRMWARE")
    with new_board() as board:
        flashed = stridepod("flash", "--port", board.port)
        assert (flashed.code, "strides equal the host's" in flashed.out) == (0, True), flashed
        assert not install(board.port, load_bundle(PACKAGED)).changed


def test_someone_elses_main_is_replaced_only_when_asked_and_then_kept(new_board, flash):
    with new_board() as board:
        with raw_repl(board.port) as repl:
            repl.run("with open('main.py', 'w') as file: file.write('while True: pass')")
        refused = flash(board.port)
        assert (refused.code, "--replace-main" in refused.err) == (1, True)
        assert flash(board.port, "--replace-main").code == 0
        with raw_repl(board.port) as repl:
            assert repl.value("open('main.py.bak').read()") == "while True: pass"


class HostDied(BaseException):
    pass


def test_an_interrupted_update_leaves_the_old_version_and_the_next_mends_it(board, flash, update):
    def die_halfway(task, done, total):
        if done > total / 2:
            raise HostDied

    with contextlib.suppress(HostDied):
        install(board.port, load_bundle(update), progress=die_halfway)
    with connect_after_boot(board.port) as node:
        assert node.status().fault is None
    with ports.open_port(board.port) as wire:  # as a killed host leaves it: within a raw paste
        wire.write(b"\r\x03\r\x01\x05A\x01put('half")
        board.run_for(1)
    assert "armv6m, installed and verified" in flash(board.port, bundle=update).out


def test_a_power_cut_during_an_update_is_mended_by_the_next(board, flash, update, monkeypatch):
    board.cut_power_in_write(skip=40)
    with monkeypatch.context() as patch:
        # A real port would vanish at once. This one stays, and falls silent.
        patch.setattr("stridepod._node.flashing.repl._RUN_S", 5)
        patch.setattr("stridepod._node.flashing.repl._BYTE_S", 5)
        assert "run `stridepod flash` again" in flash(board.port, bundle=update).err
    assert board.wait_power_cut()
    assert install(board.port, load_bundle(update)).changed
    with connect_after_boot(board.port) as node:
        assert node.status().fault is None


def test_a_file_damaged_on_the_way_is_caught_by_its_hash(board, flash, update, monkeypatch):
    run = Repl.run
    sent, arrived = (repr(base64.b64encode(word)) for word in (b"news", b"newt"))
    monkeypatch.setattr(Repl, "run", lambda self, code: run(self, code.replace(sent, arrived)))
    failed = flash(board.port, bundle=update)
    assert (failed.code, "ValueError: news" in failed.err) == (1, True), failed
    with connect_after_boot(board.port) as node:
        assert node.status().fault is None


def test_a_board_without_its_imu_fails_the_self_test(new_board, flashed_image, flash, tmp_path):
    with new_board(flash=shutil.copy(flashed_image, tmp_path), imu=None) as board:
        failed = flash(board.port)
    assert (failed.code, "the IMU fails its self-test" in failed.err) == (1, True)
    assert "strides equal the host's" in failed.out


def test_a_chip_in_bootsel_gets_micropython_first(new_board, stridepod, tmp_path, monkeypatch):
    """A folder stands for the drive, which is not emulated."""
    drive = make_drive(tmp_path / "RPI-RP2")
    image = drive / "firmware.uf2"
    with new_board() as board:
        monkeypatch.setattr(bootsel, "_mount_points", lambda: [drive])
        monkeypatch.setattr(ports.list_ports, "comports", list)
        monkeypatch.setattr(
            bootsel, "find_ports", lambda: [ports.Port(board.port, "Feather")] * image.exists()
        )
        unsure = stridepod("flash", "--firmware", BUNDLE)
        assert (unsure.code, FEATHER.url in unsure.err, image.exists()) == (2, True, False)
        flashed = stridepod("flash", "--firmware", BUNDLE, "--uf2", "feather")
    assert flashed.code == 0, flashed
    assert bootsel.read_uf2(image) == load_bundle(BUNDLE).images["ADAFRUIT_FEATHER_RP2040"]


def test_a_core_with_one_constant_changed_is_caught(board, flash, stridepod, tmp_path):
    core = shutil.copytree(ROOT / "shared_c", tmp_path / "core")
    (source,) = [path for path in core.glob("*.[ch]") if "#define SP_ACC_UNIT " in path.read_text()]
    changed = re.sub(r"(#define SP_ACC_UNIT) (\S+)", r"\1 (\2 + \2 / 1000)", source.read_text())
    source.write_text(changed)
    build = ["-m", "tools.firmware", "--core", core, "--out", tmp_path / "b", "--arch", "armv6m"]
    subprocess.run([sys.executable, *build], cwd=ROOT, check=True, capture_output=True)
    assert "the core fails its self-test" in flash(board.port, bundle=tmp_path / "b").err
    compared = stridepod("hil", "--port", board.port)
    assert compared.code == 1
    assert re.search(r"DIFFERENT .*record \d+ .*field \w+: the node stores", compared.out)
