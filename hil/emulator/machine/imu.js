// The LSM6DSO32 and LSM6DSOX at the level of registers: rates and their trim, ranges, the FIFO and
// wake-up detection. Filters, noise and timestamps are not modelled, and INT1 only as it
// bears on a reset.
//
// Samples are taken when somebody looks: `advance` catches up with the given time.

import { DEPTH, Fifo, WORD_BYTES } from './fifo.js';

const FIFO_CTRL1 = 0x07;
const FIFO_CTRL2 = 0x08;
const FIFO_CTRL3 = 0x09;
const FIFO_CTRL4 = 0x0a;
const WHO_AM_I = 0x0f;
const CTRL1_XL = 0x10;
const CTRL2_G = 0x11;
const CTRL3_C = 0x12;
const CTRL5_C = 0x14;
const WAKE_UP_SRC = 0x1b;
const STATUS_REG = 0x1e;
const OUTX_L_G = 0x22;
const OUTX_L_A = 0x28;
const FIFO_STATUS1 = 0x3a;
const FIFO_STATUS2 = 0x3b;
const TAP_CFG0 = 0x56;
const TAP_CFG2 = 0x58;
const WAKE_UP_THS = 0x5b;
const WAKE_UP_DUR = 0x5c;
const MD1_CFG = 0x5e;
const INTERNAL_FREQ_FINE = 0x63;
const FIFO_DATA_OUT_TAG = 0x78;

const READ_ONLY = [
  [WHO_AM_I, WHO_AM_I],
  [0x1a, 0x43], // event sources, outputs, FIFO status
  [INTERNAL_FREQ_FINE, INTERNAL_FREQ_FINE],
  [FIFO_DATA_OUT_TAG, 0x7f],
];
const ACC_RANGES_G = { LSM6DSO32: [4, 32, 8, 16], LSM6DSOX: [2, 16, 4, 8] };
const G_PER_COUNT_AND_RANGE = 0.0305e-3;
const DPS_PER_COUNT = [8.75e-3, 17.5e-3, 35e-3, 70e-3];
const DPS_PER_COUNT_AT_125 = 4.375e-3;
const FASTEST_HZ = 6667; // every other rate is this one divided by a power of two
const [BYPASS, STOP_WHEN_FULL] = [0, 1];
const [GYRO_TAG, ACC_TAG] = [1, 2];
const SELF_TEST_STEP = [1, 1, 1, 200, 200, 200]; // in g and deg/s
const HISTORY_LIMIT = 6 * 4e6; // over two hours at 416 Hz

/** The ticks of the fastest rate between samples at a rate code; Infinity when off. */
const period = (code) => (code === 0 ? Infinity : 1 << (code > 10 ? 12 : 10 - code));
const toCount = (value) => Math.max(-32768, Math.min(32767, Math.round(value)));

export class Imu {
  fifo = new Fifo();
  /** It then ignores I2C until its power is cut. */
  inI3cMode = false;
  unacknowledgedResets = 0;
  #registers = new Uint8Array(128);
  #outputs = new DataView(this.#registers.buffer);
  #history = new Int16Array(6 * 4096);
  #historyUsed = 0;
  #values = new Float64Array(6);
  #counts = new Int16Array(6);
  #lastAcc = null;
  #wakeRun = 0;
  #tick = 0; // the newest tick that has passed
  #slot = 0;

  constructor(part, trim, motion) {
    this.accRanges = ACC_RANGES_G[part];
    this.trim = trim;
    this.tickNs = 1e9 / (FASTEST_HZ * (1 + 0.0015 * trim));
    this.motion = motion;
    this.reset();
  }

  reset() {
    this.inI3cMode = false;
    this.#registers.fill(0);
    this.#registers[WHO_AM_I] = 0x6c;
    this.#registers[CTRL3_C] = 0x04;
    this.#registers[INTERNAL_FREQ_FINE] = this.trim;
    this.#lastAcc = null;
    this.fifo.clear();
  }

  get gyroOn() {
    return this.#registers[CTRL2_G] >> 4 !== 0;
  }

  /** Every six-axis sample that entered the FIFO since it last started. */
  get history() {
    return this.#history.subarray(0, this.#historyUsed);
  }

  /** Starts the recording at the next sample, so that one at the IMU's rate arrives exactly. */
  beginMotion() {
    const step = Number.isFinite(this.#step) ? this.#step : period(6);
    this.motion.begin((Math.floor(this.#tick / step) + 1) * step * this.tickNs);
  }

  advance(nanos) {
    const [now, step] = [Math.floor(nanos / this.tickNs), this.#step];
    for (let tick = (Math.floor(this.#tick / step) + 1) * step; tick <= now; tick += step) {
      this.#sample(tick);
    }
    this.#tick = now;
  }

  /** The register that a transfer goes on to after `address`. */
  next(address) {
    if (!(this.#registers[CTRL3_C] & 0x04)) return address;
    return address + 1 === FIFO_DATA_OUT_TAG + WORD_BYTES ? FIFO_DATA_OUT_TAG : (address + 1) % 128;
  }

  read(address) {
    const registers = this.#registers;
    if (address === FIFO_STATUS1) return this.fifo.level & 0xff;
    if (address === FIFO_STATUS2) return this.#fifoStatus();
    if (address === FIFO_DATA_OUT_TAG) this.fifo.pop(registers, address);
    const value = registers[address];
    if (address === WAKE_UP_SRC) registers[address] = 0;
    if (address === OUTX_L_A + 1) registers[STATUS_REG] &= ~1;
    if (address === OUTX_L_G + 1) registers[STATUS_REG] &= ~2;
    return value;
  }

  /** Returns whether the byte is acknowledged. */
  write(address, value) {
    if (READ_ONLY.some(([first, last]) => address >= first && address <= last)) return true;
    if (address === CTRL3_C && value & 0x01) return this.#softwareReset();
    const wasBypassed = this.#fifoMode === BYPASS;
    this.#registers[address] = address === CTRL3_C ? value & 0x7f : value; // a reboot is instant
    if (address === CTRL1_XL) this.#lastAcc = null;
    if (this.#fifoMode === BYPASS) {
      this.fifo.clear();
    } else if (wasBypassed) {
      this.#historyUsed = 0;
      if (this.motion.cue === 'fifo') this.beginMotion();
    }
    if (this.motion.cue === 'imu' && Number.isFinite(this.#step)) this.beginMotion();
    return true;
  }

  /** As users of the real parts report: a running FIFO costs the acknowledgement, and a high INT1
   * selects I3C. */
  #softwareReset() {
    const int1IsHigh = this.#registers[WAKE_UP_SRC] & 0x08 && this.#registers[MD1_CFG] & 0x20;
    const fifoRuns = this.#fifoMode !== BYPASS;
    this.reset();
    this.inI3cMode = Boolean(int1IsHigh);
    if (fifoRuns) this.unacknowledgedResets++;
    return !fifoRuns;
  }

  get #fifoMode() {
    return this.#registers[FIFO_CTRL4] & 7;
  }

  get #step() {
    return Math.min(period(this.#registers[CTRL1_XL] >> 4), period(this.#registers[CTRL2_G] >> 4));
  }

  #fifoStatus() {
    const { level, overrun, overrunLatched } = this.fifo;
    const watermark = this.#registers[FIFO_CTRL1] | ((this.#registers[FIFO_CTRL2] & 1) << 8);
    const [full, reached] = [level >= DEPTH - 1, watermark > 0 && level >= watermark];
    this.fifo.overrunLatched = false;
    return (level >> 8) | (overrunLatched << 3) | (full << 5) | (overrun << 6) | (reached << 7);
  }

  #sample(tick) {
    const registers = this.#registers;
    const due = (code) => tick % period(code) === 0;
    const [acc, gyro] = [due(registers[CTRL1_XL] >> 4), due(registers[CTRL2_G] >> 4)];
    this.motion.sample(tick * this.tickNs, this.#values);
    if (registers[CTRL5_C]) SELF_TEST_STEP.forEach((step, axis) => (this.#values[axis] += step));
    if (acc) {
      const range = this.accRanges[(registers[CTRL1_XL] >> 2) & 3];
      this.#convert(0, range * G_PER_COUNT_AND_RANGE, OUTX_L_A);
      this.#detectWake();
    }
    if (gyro) {
      const code = registers[CTRL2_G];
      this.#convert(3, code & 2 ? DPS_PER_COUNT_AT_125 : DPS_PER_COUNT[(code >> 2) & 3], OUTX_L_G);
    }
    registers[STATUS_REG] |= acc | (gyro << 1);
    if (this.#fifoMode !== BYPASS) {
      this.#batch(acc && due(registers[FIFO_CTRL3] & 15), gyro && due(registers[FIFO_CTRL3] >> 4));
    }
  }

  #convert(first, perCount, output) {
    for (let axis = 0; axis < 3; axis++) {
      this.#counts[first + axis] = toCount(this.#values[first + axis] / perCount);
      this.#outputs.setInt16(output + 2 * axis, this.#counts[first + axis], true);
    }
  }

  #batch(acc, gyro) {
    const overwrite = this.#fifoMode !== STOP_WHEN_FULL;
    if (gyro) this.fifo.push(GYRO_TAG, this.#slot, this.#counts, 3, overwrite);
    if (acc) this.fifo.push(ACC_TAG, this.#slot, this.#counts, 0, overwrite);
    if (acc || gyro) this.#slot = (this.#slot + 1) & 3;
    if (!acc || !gyro || this.#historyUsed >= HISTORY_LIMIT) return;
    if (this.#historyUsed === this.#history.length) {
      const shorter = this.#history;
      this.#history = new Int16Array(2 * shorter.length);
      this.#history.set(shorter);
    }
    this.#history.set(this.#counts, this.#historyUsed);
    this.#historyUsed += 6;
  }

  /** The slope filter: half the change since the last sample, against the threshold. */
  #detectWake() {
    const registers = this.#registers;
    const last = this.#lastAcc;
    this.#lastAcc = registers[TAP_CFG2] & 0x80 ? this.#counts.slice(0, 3) : null;
    if (!last) return;
    const threshold = (registers[WAKE_UP_THS] & 63) * (registers[WAKE_UP_DUR] & 0x10 ? 128 : 512);
    let axes = 0;
    for (let axis = 0; axis < 3; axis++) {
      if (Math.abs(this.#counts[axis] - last[axis]) / 2 > threshold) axes |= 4 >> axis;
    }
    this.#wakeRun = axes ? this.#wakeRun + 1 : 0;
    const awake = this.#wakeRun > ((registers[WAKE_UP_DUR] >> 5) & 3);
    const latched = registers[TAP_CFG0] & 1 ? registers[WAKE_UP_SRC] : 0;
    registers[WAKE_UP_SRC] = latched | (awake ? 8 | axes : 0);
  }
}
