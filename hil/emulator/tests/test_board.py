"""The emulated chip and its flash, as bare MicroPython sees them."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hil.emulator.board import Board
from hil.emulator.tests.bare import PATIENCE_S, raw_repl
from stridepod._model.errors import StridepodError
from tests.toolchain import ROOT

BLOCK = 1000  # of the file system; far from the blocks in use
BLOCK_OFFSET = (1 << 20) + BLOCK * 4096


def test_the_fast_path_agrees_with_rp2040js():
    check = Path(__file__).with_name("thumb_check.js")
    result = json.loads(subprocess.check_output(["node", check]))
    assert result["differing"] == []
    assert result["taken"] > 100_000


def test_files_and_identity_outlast_the_emulator(tmp_path):
    with Board(tmp_path / "a.img") as board, raw_repl(board.port) as run:
        run("with open('note', 'w') as f: f.write('kept')")
        first = run("import machine; print(machine.unique_id())")
        with pytest.raises(StridepodError, match="another emulator"), Board(tmp_path / "a.img"):
            pass
    with Board(tmp_path / "a.img") as board, raw_repl(board.port) as run:
        assert run("print(repr(open('note').read()))") == "kept"
        assert run("import machine; print(machine.unique_id())") == first
    with Board(tmp_path / "b.img") as board, raw_repl(board.port) as run:
        assert run("import machine; print(machine.unique_id())") != first


def test_another_file_is_not_taken_for_an_image(tmp_path):
    (tmp_path / "run.csv").write_text("time_s")
    with pytest.raises(StridepodError, match="not a flash image"), Board(tmp_path / "run.csv"):
        pass
    assert (tmp_path / "run.csv").read_text() == "time_s"


def test_flash_takes_time_and_programming_only_clears_bits():
    with Board() as board, raw_repl(board.port) as run:
        run("import rp2; flash = rp2.Flash(); page = bytearray(256)")
        before = board.stats()
        run(f"flash.ioctl(6, {BLOCK})")
        run(f"for bits in b'\\x3c', b'\\x0f': flash.writeblocks({BLOCK}, bits * 256, 0)")
        after = board.stats()
        assert run(f"flash.readblocks({BLOCK}, page, 0); print(set(page))") == {0x0C}
    assert (after.erases - before.erases, after.programs - before.programs) == (1, 2)
    assert 0.045 < after.awake_s - before.awake_s < 0.1


@pytest.mark.parametrize("kind", ["erase", "program"])
def test_a_power_cut_tears_the_write(tmp_path, kind):
    image = tmp_path / "flash.img"
    with Board(image) as board:
        board.cut_power_in_write(kind=kind, skip=1)
        with raw_repl(board.port) as run:
            run.start(f"import rp2\nfor _ in 1, 2: rp2.Flash().writeblocks({BLOCK}, bytes(4096))")
            assert board.wait_power_cut()
        assert board.stats().boots == 2
    block = image.read_bytes()[BLOCK_OFFSET : BLOCK_OFFSET + 4096]
    assert block.count(0) > 500
    assert block.count(0xFF) > 500


def test_the_watchdog_resets_a_hung_board_and_gives_its_reason():
    reason = "import machine; print(machine.mem32[0x40058008])"
    with Board() as board:
        with raw_repl(board.port) as run:
            assert run(reason) == 0
            run("machine.WDT(timeout=8000)")
        board.stall(60)
        board.run_for(9)
        assert board.stats().watchdog_resets == 1
        with raw_repl(board.port) as run:
            assert run(reason) == 1
        board.power_cycle()
        with raw_repl(board.port) as run:
            assert run(reason) == 0


def test_the_led_and_sleep_are_observed():
    blink = "for _ in range(3): led.on(); time.sleep(0.1); led.off(); time.sleep(0.1)"
    with Board() as board, raw_repl(board.port) as run:
        run("import machine, time; led = machine.Pin(13, machine.Pin.OUT)")
        before = board.stats()
        run(blink)
        after = board.stats()
    assert (after.led_flashes, after.led_on) == (3, False)
    assert after.led_on_s == pytest.approx(0.3, abs=0.01)
    assert after.awake_s - before.awake_s < 0.05


def test_the_command_links_a_port_and_keeps_it_until_it_is_stopped(tmp_path):
    link = tmp_path / "my node"
    command = [sys.executable, "-m", "hil.emulator", "--port", link]
    with subprocess.Popen(command, cwd=ROOT) as emulator:
        try:
            deadline = time.monotonic() + PATIENCE_S
            while not link.exists() and emulator.poll() is None and time.monotonic() < deadline:
                time.sleep(0.1)
            second = subprocess.run(command, cwd=ROOT, capture_output=True, timeout=PATIENCE_S)
            assert second.returncode == 1
            assert b"another emulator" in second.stderr
            with raw_repl(str(link)) as run:
                assert run("print(6 * 7)") == 42
        finally:
            emulator.terminate()
    assert emulator.returncode == 0
    assert not list(tmp_path.iterdir())


def test_the_command_does_not_replace_a_file_with_its_link(tmp_path):
    (tmp_path / "notes").write_text("mine")
    command = [sys.executable, "-m", "hil.emulator", "--port", tmp_path / "notes"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1
    assert (tmp_path / "notes").read_text() == "mine"
