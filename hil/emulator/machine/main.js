// The emulator's process, which board.py starts and commands.
//
// Its argument is a JSON object of options. Each line of input is a JSON command with an id, and
// is answered by a line with that id when it is done. It ends when its input closes.

import fs from 'node:fs';
import readline from 'node:readline';
import { loadBootRom } from './chip.js';
import { Feather } from './feather.js';
import { Pacer } from './pacer.js';
import { Serial } from './serial.js';

const options = JSON.parse(process.argv[2]);
loadBootRom(fs.readFileSync(options.bootRom));
const serial = new Serial(options.terminal, () => {
  pacer.catchUp();
  pacer.wake();
});
const board = new Feather(options, serial);
const pacer = new Pacer(board, () => serial.flush());
const { imu, motion } = board;
let tornWritesWhenArmed = 0;

const commands = {
  power_on() {
    pacer.running = true;
    return pacer.until(() => board.isUp);
  },
  power_off() {
    pacer.running = false;
    board.powerCycle();
  },
  leave_boot_rom() {
    board.leaveBootRom();
    return pacer.until(() => board.isUp);
  },
  stats: () => board.stats(),
  hold: ({ pose }) => motion.hold(pose),
  play({ frames, rate_hz, repeat, start, speed }) {
    const bytes = Uint8Array.from(Buffer.from(frames, 'base64'));
    motion.load(new Float32Array(bytes.buffer), rate_hz, repeat, start);
    pacer.playSpeed = speed ?? Infinity;
    if (start === 'now') imu.beginMotion();
  },
  wait_played: () => pacer.until(() => motion.cue === null && board.nanos >= motion.endNs),
  run_for({ seconds }) {
    const goal = board.nanos + seconds * 1e9;
    return pacer.until(() => board.nanos >= goal - 1, goal);
  },
  fifo_samples() {
    const { buffer, byteLength } = imu.history;
    return Buffer.from(buffer, 0, byteLength).toString('base64');
  },
  cut_power_in_write(cut) {
    tornWritesWhenArmed = board.tornWrites;
    board.flash.armCut(cut);
  },
  wait_power_cut: () => pacer.until(() => board.tornWrites > tornWritesWhenArmed && board.isUp),
  fail_bus: ({ seconds }) => void (board.busFailsUntil = board.nanos + seconds * 1e9),
  limit_bus: ({ hz }) => void (board.wiringHz = hz),
  set_gauge: (gauge) => void (board.gauge = gauge),
  set_analogue: ({ millivolts }) => void (board.analogueMv = millivolts),
  set_cable: ({ attached }) => board.setCable(attached),
  leap: ({ seconds }) => board.chip.power.leap(seconds * 1e9),
  slow_down: ({ factor }) => void (board.chip.slowdown = factor),
  reset_imu: () => imu.reset(),
  stall: ({ seconds }) => board.chip.occupy(seconds * 1e9),
};

readline
  .createInterface({ input: process.stdin })
  .on('line', async (line) => {
    const { id, command, ...values } = JSON.parse(line);
    pacer.catchUp();
    imu.advance(board.nanos);
    pacer.wake();
    const result = (await commands[command](values)) ?? null;
    console.log(JSON.stringify({ id, result }));
  })
  .on('close', () => process.exit(0));
