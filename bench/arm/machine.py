"""A Cortex-M under Unicorn that calls functions of an image and counts what it executes."""

import ctypes
import functools
import tempfile
from pathlib import Path

import numpy as np
import unicorn
from unicorn import arm_const as arm
from unicorn.unicorn_py3.unicorn import uclib

from bench.arm.image import Image
from bench.job import run
from stridepod._model.errors import StridepodError

_MODELS = {
    "cortex-m0plus": arm.UC_CPU_ARM_CORTEX_M0,  # the same instruction set
    "cortex-m3": arm.UC_CPU_ARM_CORTEX_M3,
    "cortex-m4": arm.UC_CPU_ARM_CORTEX_M4,
}
_ARGUMENTS = (arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2, arm.UC_ARM_REG_R3)
_IMAGE_BYTES = 0x40000
_STACK, _STACK_BYTES = 0x2000_0000, 0x10000
_DATA = 0x2100_0000
_RETURN = 0x80  # below the image: a call has ended when it comes back here
_PAGE = 0x1000
_PAINT = b"\xc5"


class _Counter(ctypes.Structure):
    _fields_ = (("code", ctypes.c_void_p), ("runs", ctypes.c_void_p), ("total", ctypes.c_uint64))


@functools.cache
def _hook() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "count.so")
        run("cc", "-O2", "-shared", "-fPIC", Path(__file__).with_name("count.c"), "-o", library)
        return ctypes.CDLL(str(library))


class Machine:
    def __init__(self, cpu: str, image: Image) -> None:
        self.image = image
        self.runs = np.zeros(_IMAGE_BYTES // 2, np.uint64)  # by halfword of the image
        self.worst_call = 0  # instructions
        self._free = _DATA
        self._engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        self._engine.ctl_set_cpu_model(_MODELS[cpu])
        self._engine.mem_map(0, _IMAGE_BYTES)
        self._engine.mem_write(0, image.memory)
        self._engine.mem_map(_STACK, _STACK_BYTES)
        self._engine.mem_write(_STACK, _PAINT * _STACK_BYTES)

        self._code = ctypes.create_string_buffer(image.memory, _IMAGE_BYTES)
        self._counter = _Counter(ctypes.addressof(self._code), self.runs.ctypes.data, 0)
        # Unicorn's Python class takes only Python hooks, so this one goes in by its C interface.
        status = uclib.uc_hook_add(
            self._engine._uch,
            ctypes.byref(ctypes.c_size_t()),
            unicorn.UC_HOOK_BLOCK,
            _hook().count_block,
            ctypes.byref(self._counter),
            1,
            _IMAGE_BYTES - 1,
        )
        if status != unicorn.UC_ERR_OK:
            raise StridepodError(f"Unicorn refused the counting hook with error {status}")

    @property
    def instructions(self) -> int:
        return int(self._counter.total)

    @property
    def stack_bytes(self) -> int:
        """The deepest that any call so far has written."""
        return len(self.read(_STACK, _STACK_BYTES).lstrip(_PAINT))

    def store(self, data: bytes) -> int:
        """Put `data` in fresh memory, and give its address."""
        address, size = self._free, (len(data) // _PAGE + 1) * _PAGE
        self._engine.mem_map(address, size)
        self._engine.mem_write(address, data)
        self._free += size + _PAGE
        return address

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._engine.mem_read(address, size))

    def call(self, function: str, *arguments: int) -> int:
        for register, value in zip(_ARGUMENTS, arguments, strict=False):
            self._engine.reg_write(register, value)
        self._engine.reg_write(arm.UC_ARM_REG_SP, _STACK + _STACK_BYTES)
        self._engine.reg_write(arm.UC_ARM_REG_LR, _RETURN | 1)
        before = self.instructions
        try:
            self._engine.emu_start(self.image.symbols[function].address | 1, until=_RETURN)
        except unicorn.UcError as error:
            where = self._engine.reg_read(arm.UC_ARM_REG_PC)
            raise StridepodError(f"{function} crashed at {where:#x}: {error}") from error
        self.worst_call = max(self.worst_call, self.instructions - before)
        return int(self._engine.reg_read(arm.UC_ARM_REG_R0))
