import pytest

from stridepod._model.errors import StridepodError
from stridepod._node.flashing.bundle import Bundle, Runtime

NATIVE = {arch: {} for arch in ("armv6m", "armv7m", "armv7emsp", "rv32imc")}
BUNDLE = Bundle("0.1.0", (6, 3), "", {}, NATIVE, {})


def runtime(arch=4, version=(1, 25, 0), mpy=(6, 3), platform="rp2", name="micropython", lacks=()):
    return Runtime(name, version, mpy[0] | mpy[1] << 8 | arch << 10, platform, "a board", lacks)


@pytest.mark.parametrize(
    ("board", "architecture"),
    [
        (runtime(), "armv6m"),
        (runtime(6), "armv7m"),
        (runtime(7, (1, 26, 0), platform="nrf52"), "armv7emsp"),
        (runtime(8), "armv7emsp"),
        (runtime(11 | 1 << 6), "rv32imc"),
    ],
)
def test_a_board_gets_the_best_build_that_it_runs(board, architecture):
    assert board.architecture(BUNDLE) == architecture


@pytest.mark.parametrize(
    ("board", "message"),
    [
        (runtime(version=(1, 22, 2), mpy=(6, 2)), r"1\.22\.2 on a board is too old: install 1\.23"),
        (runtime(0, (1, 18, 0), (0, 0)), "too old"),
        (runtime(mpy=(7, 0)), "too new.*install"),
        (runtime(name="circuitpython"), "is not MicroPython: install"),
        (runtime(7, platform="nrf52"), r"install 1\.26 or later"),
        (runtime(0), "without native modules: install the stock build"),
        (runtime(lacks=("binascii.crc32",)), r"without binascii\.crc32"),
        (runtime(10, platform="esp32"), "cannot be a node: use an RP2040"),
        (runtime(12), "needs a core built for rv64imc"),
    ],
)
def test_an_unfit_micropython_is_refused_with_the_remedy(board, message):
    with pytest.raises(StridepodError, match=message):
        board.architecture(BUNDLE)


def test_a_known_board_is_told_its_exact_image():
    old = Runtime("micropython", (1, 22, 2), 6 | 2 << 8, "rp2", "Raspberry Pi Pico W with RP2040")
    with pytest.raises(StridepodError, match=r"firmware/RPI_PICO_W-20250911-v1\.26\.1\.uf2$"):
        old.architecture(BUNDLE)
