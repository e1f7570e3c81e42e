// The I2C bus between the RP2040, the IMU and a battery gauge.

import { I2CMode } from 'rp2040js';

const IMU_ADDRESS = 0x6a;
const GAUGE_ADDRESS = 0x36;
const GAUGE_VERSION = 0x0012;
const GAUGE_COUNTS_PER_MV = 12.8;
const GARBLE_EVERY_BYTES = 5;
const TX_EMPTY = 1 << 4;
const EXTRA_CYCLES = 8; // the controller adds these and its spike filter's length to each clock

/**
 * Wires `board.imu` to a controller of `chip`. MicroPython's driver waits for each byte in a busy
 * loop, so the time on the wire is charged to the CPU at once, instead of emulating that loop.
 */
export function connectImu(chip, i2c, board) {
  const { imu } = board;
  let register = 0;
  let addressed = false;
  let device = imu;
  let bytesRead = 0;

  /** A MAX17048, whose registers are big-endian words. */
  const gauge = {
    read(address) {
      const { millivolts, percent } = board.gauge;
      const words = { 2: millivolts * GAUGE_COUNTS_PER_MV + 1, 4: percent * 256, 8: GAUGE_VERSION };
      return (words[address & ~1] >> (address & 1 ? 0 : 8)) & 0xff;
    },
    write: () => true,
    next: (address) => address + 1,
  };

  const clockNs = () =>
    (i2c.sclLowPeriod + i2c.sclHighPeriod + i2c.spikelen + EXTRA_CYCLES) * chip.cycleNs;

  function clock(bits) {
    board.busHz = 1e9 / clockNs();
    chip.occupy(bits * clockNs());
    imu.advance(board.nanos);
  }

  function answers(address) {
    if (board.nanos < board.busFailsUntil) return false;
    if (address === GAUGE_ADDRESS) return board.gauge !== null;
    return address === IMU_ADDRESS && board.imuFitted && !imu.inI3cMode;
  }

  i2c.onConnect = (address, mode) => {
    clock(10);
    addressed = mode === I2CMode.Read;
    device = address === GAUGE_ADDRESS ? gauge : imu;
    const acknowledged = answers(address);
    i2c.completeConnect(acknowledged);
    if (!acknowledged) i2c.setInterrupts(TX_EMPTY); // an abort empties the queue; rp2040js omits it
  };
  i2c.onWriteByte = (value) => {
    clock(9);
    const acknowledged = !addressed || device.write(register, value);
    register = addressed ? device.next(register) : value & 0x7f;
    addressed = true;
    i2c.completeWrite(acknowledged);
    if (!acknowledged) i2c.setInterrupts(TX_EMPTY);
  };
  i2c.onReadByte = () => {
    clock(9);
    const value = device.read(register);
    register = device.next(register);
    // On a bus that is too fast for its wiring SDA rises late, and some ones arrive as zeros.
    const garbled = board.busHz > board.wiringHz && ++bytesRead % GARBLE_EVERY_BYTES === 0;
    i2c.completeRead(garbled ? value & (value >> 1) : value);
  };
}
