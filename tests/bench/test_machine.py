"""The counter against programs whose cost can be read from their text."""

import pytest

from bench.arm.image import CPUS, link
from bench.arm.machine import Machine
from bench.arm.profile import profile
from stridepod._model.errors import StridepodError
from tests.toolchain import require
from tools.firmware.native import compile_command

PROGRAM = """
    .syntax unified
    .thumb
    .macro function name
    .global \\name
    .type \\name, %function
\\name:
    .endm

    function outer
    push {r4, lr}
    movs r4, r0
1:  bl inner
    subs r4, #1
    bne 1b
    pop {r4, pc}
    .size outer, . - outer

    function inner
    push {r4, r5, r6}
    pop {r4, r5, r6}
    bx lr
    .size inner, . - inner

    function stray
    ldr r0, [r0]
    bx lr
    .size stray, . - stray

#if __ARM_ARCH >= 7
    function choose
    cmp r0, #0
    ite eq
    moveq r0, #5
    movwne r0, #1000
    bx lr
    .size choose, . - choose
#endif
"""


def machine_for(cpu, folder):
    require("arm-none-eabi-gcc")
    source = folder / "program.S"
    source.write_text(PROGRAM)
    return Machine(cpu, link(compile_command(CPUS[cpu]), [source], "", folder / "program.elf"))


@pytest.mark.parametrize("cpu", CPUS)
def test_instructions_stack_and_profile_are_exact(cpu, tmp_path):
    machine = machine_for(cpu, tmp_path)
    machine.call("outer", 100)
    machine.call("outer", 10)
    assert machine.instructions == 2 * 3 + 110 * 6
    assert machine.worst_call == 3 + 100 * 6
    assert machine.stack_bytes == 5 * 4
    assert profile(machine, samples=2)["function"] == {"outer": 168, "inner": 165}


def test_an_instruction_that_an_it_block_skips_is_counted(tmp_path):
    machine = machine_for("cortex-m3", tmp_path)
    assert [machine.call("choose", value) for value in (0, 1)] == [5, 1000]
    assert machine.instructions == 10


def test_a_stray_read_is_an_error(tmp_path):
    with pytest.raises(StridepodError, match="stray crashed"):
        machine_for("cortex-m0plus", tmp_path).call("stray", 0x4000_0000)
