// One life of the RP2040, from a reset to the next: rp2040js, and what it lacks to use its flash.

import { RP2040 } from 'rp2040js';
import * as memory from './memory.js';
import { Power } from './power.js';
import { runThumb } from './thumb.js';

const SSI = 0x18000;
const WATCHDOG = 0x40058;
const SSI_DATA = 0x60;
const READ_UNIQUE_ID = 0x4b;
const LONGEST_RUN_CYCLES = 1 << 17;

// The boot ROM's flash functions, by their codes in its table. Each is replaced by a trap.
const ROM_FUNCTIONS = ['RE', 'RP', 'EX', 'IF', 'FC'];
const [UDF, BX_LR] = [0xde00, 0x4770];
const ROM_TABLE_POINTER = 0x14;

// rp2040js reports every register that it lacks, such as those of the second core.
console.warn = () => {};
const silent = { debug() {}, info() {}, warn() {}, error() {} };

export function loadBootRom(image) {
  memory.rom.set(image);
  const halves = new Uint16Array(memory.buffer, 0, memory.ROM_BYTES / 2);
  for (let entry = halves[ROM_TABLE_POINTER / 2] / 2; halves[entry]; entry += 2) {
    const code = String.fromCharCode(halves[entry] & 0xff, halves[entry] >> 8);
    const trap = ROM_FUNCTIONS.indexOf(code);
    if (trap >= 0) halves.set([UDF | trap, BX_LR], halves[entry + 1] >> 1);
  }
}

export class Chip {
  awakeNs = 0;
  /** How many times longer instructions take, as they do when the flash cache misses. */
  slowdown = 1;
  /** Set when the watchdog has fired, or the power has gone: this chip runs no further. */
  ended = false;
  #busyUntil = 0;

  /** `previous` is the chip that the watchdog has reset, whose reason and scratch words last. */
  constructor(flash, uniqueId, previous, stateNs) {
    this.flash = flash;
    this.mcu = new RP2040();
    this.mcu.logger = silent;
    this.mcu.onBreak = (trap) => this.#trap(trap);
    this.clock = this.mcu.clock;
    this.power = new Power(this, stateNs);
    this.watchdog = this.mcu.peripherals[WATCHDOG];
    this.watchdog.onWatchdogTrigger = () => {
      if (this.power.canRestart) this.ended = true;
      else this.occupy(Infinity);
      this.watchdog.alarm.enable = false; // or rp2040js fires it again and again at this instant
    };
    if (previous) {
      this.watchdog.reason = previous.watchdog.reason;
      this.watchdog.scratchData = previous.watchdog.scratchData;
    } else {
      memory.ram.fill(0);
    }
    this.#answerUniqueId(uniqueId);
    memory.attachMemory(this.mcu);
    memory.registers.fill(0);
    this.mcu.core.SP = memory.RAM_START + memory.RAM_BYTES;
    this.mcu.core.PC = memory.FLASH_START; // the second stage, as the boot ROM would start it
  }

  get cycleNs() {
    return 1e9 / this.mcu.clkSys;
  }

  get asleep() {
    return this.mcu.core.waiting && this.clock.nanos >= this.#busyUntil;
  }

  get nanosToAlarm() {
    return this.clock.nextAlarm ? this.clock.nanosToNextAlarm : Infinity;
  }

  /** Holds the CPU for that much longer, while the timers go on. */
  occupy(nanos) {
    this.#busyUntil = Math.max(this.#busyUntil, this.clock.nanos) + nanos;
  }

  /** Runs until the CPU sleeps or its clock reaches `limit`. */
  run(limit) {
    const { clock } = this;
    const started = clock.nanos;
    while (!this.ended && !this.asleep && clock.nanos < limit) {
      const room = Math.min(limit - clock.nanos, this.nanosToAlarm);
      const held = this.#busyUntil - clock.nanos;
      clock.tick(held > 0 ? Math.min(held, room) : this.#execute(room));
    }
    this.awakeNs += clock.nanos - started;
    this.power.countBusy();
  }

  /** Executes for up to `room` nanoseconds, and returns how many it took. */
  #execute(room) {
    const { core } = this.mcu;
    const cycleNs = this.cycleNs * this.slowdown;
    const budget = Math.min(Math.ceil(room / cycleNs), LONGEST_RUN_CYCLES) | 0;
    const cycles = core.interruptsUpdated ? 0 : runThumb(core, budget);
    return (cycles || core.executeInstruction()) * cycleNs;
  }

  #trap(trap) {
    const [offset, second, third] = memory.registers;
    const code = this.mcu.core.PC < memory.ROM_BYTES ? ROM_FUNCTIONS[trap] : undefined;
    if (code === 'RE') {
      this.occupy(this.flash.erase(offset, second));
    } else if (code === 'RP') {
      const data = new Uint8Array(memory.buffer, memory.place(second), third);
      this.occupy(this.flash.program(offset, data));
    } else if (code === undefined) {
      this.occupy(Infinity); // a panic: the CPU locks up, and only the watchdog can help
    }
  }

  /** The flash answers its unique-id command after one byte of command and four of padding. */
  #answerUniqueId(uniqueId) {
    const ssi = this.mcu.peripherals[SSI];
    const [read, write] = [ssi.readUint32.bind(ssi), ssi.writeUint32.bind(ssi)];
    let answer = [];
    ssi.readUint32 = (offset) =>
      offset === SSI_DATA && answer.length ? answer.shift() : read(offset);
    ssi.writeUint32 = (offset, value) => {
      if (offset === SSI_DATA && value === READ_UNIQUE_ID) answer = [0, 0, 0, 0, 0, ...uniqueId];
      write(offset, value);
    };
  }
}
