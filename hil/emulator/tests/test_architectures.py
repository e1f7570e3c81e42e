"""The native module gives the host's records under MicroPython, on every architecture."""

import ast
import base64
import dataclasses
import re
import subprocess

import pytest

from hil.emulator.tests.bare import PATIENCE_S, raw_repl
from stridepod._core.method_bytes import method_to_bytes
from stridepod._core.records import RECORD
from stridepod._core.stream import run_core
from stridepod._model.settings import PRESETS
from stridepod._reading.counts import to_counts
from stridepod._reading.reader import read_recordings
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.imu import Imu
from stridepod._simulator.simulation import simulate
from tests.core.engines import CORE_PRESETS
from tests.shared_data import needs_data, sample_of_every_set
from tests.toolchain import BUILD, BUNDLE, UNIX_MICROPYTHON, require

# MicroPython's own numbers for them, in bits 13:10 of sys.implementation._mpy. It has no test for
# a Cortex-M3, and gives it the number of armv7em.
ARCHITECTURES = {"x64": 2, "armv6m": 4, "armv7m": 6, "armv7emsp": 7, "rv32imc": 11}
# The command, and an address of RAM that MicroPython leaves alone.
QEMU = {
    "armv7m": ("qemu-system-arm -machine mps2-an385", 0x20000000),
    "armv7emsp": ("qemu-system-arm -machine mps2-an386", 0x20000000),
    "rv32imc": ("qemu-system-riscv32 -machine virt -bios none", 0x84000000),
}
METHODS = [PRESETS[name] for name in CORE_PRESETS]
PIECE_BYTES = 1200  # a whole number of samples

# The QEMU boards have no file system, so the module is served from memory everywhere.
LOADER = """
import binascii, io, sys, vfs
class File(io.IOBase):
    at = 0
    def readinto(self, buffer):
        piece = module[self.at : self.at + len(buffer)]
        buffer[: len(piece)] = piece
        self.at += len(piece)
        return len(piece)
    def ioctl(self, request, argument):
        return 0 if request == 4 else -1
class OneFile:
    def mount(self, *_): pass
    def open(self, *_): return File()
    def stat(self, path):
        if path != "/stridepod_core.mpy": raise OSError(2)
        return (0x8000,) + (0,) * 9
vfs.mount(OneFile(), "/memory")
sys.path.insert(0, "/memory")
decode = binascii.a2b_base64
"""
DRIVER = """
import stridepod_core as core
del module
def start(all_settings):
    global streams
    streams = [(bytearray(core.STATE_BYTES), []) for _ in all_settings]
    for (state, _), settings in zip(streams, all_settings): assert core.init(state, settings) == 0
def feed(samples):
    for state, records in streams: records.extend(core.feed(state, samples))
def gap(missing):
    for state, _ in streams: core.gap(state, missing)
def finish():
    return [b"".join(records + core.finish(state)) for state, records in streams]
"""


@pytest.fixture(scope="module")
def counts():
    """Walking, a turn, a slope, a sprint that clips, and a gap."""
    course = [Stand(1), Move(4, 1.3, turn_dps=20), Move(4, 3.5, grade=0.1), Move(5, 9), Stand(2)]
    whole = to_counts(simulate(course, rate_hz=208, imu=Imu(acc_range_g=8))[0])
    return dataclasses.replace(whole, gaps=((1500, 7),))


def pieces(data):
    for at in range(0, len(data), PIECE_BYTES):
        yield at, f"decode({base64.b64encode(data[at : at + PIECE_BYTES])})"


def program(module, counts):
    """Statements that print the architecture's number, and the records of every preset."""
    yield f"{LOADER}module = bytearray({len(module)})"
    yield from (f"module[{at} : {at + PIECE_BYTES}] = {piece}" for at, piece in pieces(module))
    yield DRIVER
    yield f"start({[counts.sensor.to_bytes() + method_to_bytes(m) for m in METHODS]})"
    for missing, samples in counts.stretches():
        if missing:
            yield f"gap({missing})"
        yield from (f"feed({piece})" for _, piece in pieces(samples.tobytes()))
    yield "print((sys.implementation._mpy >> 10 & 15, finish()))"


def on_unix(statements):
    script = "\n".join(statements).encode()
    printed = subprocess.check_output(require(UNIX_MICROPYTHON), input=script, timeout=PATIENCE_S)
    return ast.literal_eval(printed.decode())


def on_rp2040(statements, new_board):
    with new_board() as board, raw_repl(board.port) as run:
        return [run(statement) for statement in statements][-1]


def on_qemu(statements, arch, folder):
    """QEMU's UART is slow, so its loader puts the statements straight into memory."""
    (folder / "program").write_text("".join(statements))
    command, address = QEMU[arch]
    command += " -display none -monitor null -semihosting -serial pty"
    command += f" -device loader,file=program,addr={address},force-raw=on -kernel"
    emulator, *options = command.split()
    kernel = require(BUILD / "qemu" / arch / "firmware.elf")
    reader = f"""import gc, uctypes
at = {address}
for size in {[len(statement) for statement in statements]}:
    exec(uctypes.bytes_at(at, size))
    at += size
    gc.collect()  # or garbage splits the small heap, and the states do not fit"""
    words = [require(emulator), *options, kernel]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as qemu:
        try:
            with raw_repl(re.search(r"/dev/\S+", qemu.stdout.readline())[0]) as run:
                return run(reader)
        finally:
            qemu.kill()


@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_records_equal_the_hosts(arch, counts, request, tmp_path):
    module = require(BUNDLE / "native" / arch / "stridepod_core.mpy").read_bytes()
    expected = [run_core(counts, method) for method in METHODS]
    assert all(len(records) >= 8 * RECORD.itemsize for records in expected)
    statements = list(program(module, counts))
    if arch == "x64":
        printed = on_unix(statements)
    elif arch == "armv6m":
        printed = on_rp2040(statements, request.getfixturevalue("new_board"))
    else:
        printed = on_qemu(statements, arch, tmp_path)
    assert printed == (ARCHITECTURES[arch], expected)


@needs_data
def test_records_equal_the_hosts_on_every_public_recording():
    module = require(BUNDLE / "native" / "x64" / "stridepod_core.mpy").read_bytes()
    record_bytes = 0
    for path in sample_of_every_set():
        real = to_counts(read_recordings(path)[0])
        expected = [run_core(real, method) for method in METHODS]
        record_bytes += sum(map(len, expected))  # a short clip may give none
        assert on_unix(program(module, real)) == (ARCHITECTURES["x64"], expected), path
    assert record_bytes > 100 * RECORD.itemsize
