// The board: an RP2040 with its flash, a LED, an IMU and a USB serial line, over many resets.

import { GPIOPinState } from 'rp2040js';
import { connectImu } from './bus.js';
import { Chip } from './chip.js';
import { Flash } from './flash.js';
import { Imu } from './imu.js';
import { Motion } from './motion.js';
import { UsbHost } from './usb.js';

const LED_PIN = 13;
const I2C_PINS = [2, 3];
const WATCHDOG_TIMED_OUT = 1;
const ADC_COUNTS_PER_MV = 4095 / 3300;

export class Feather {
  motion = new Motion();
  busFailsUntil = 0;
  busHz = 0;
  /** The fastest bus that the wiring carries unharmed. */
  wiringHz = Infinity;
  /** `{ millivolts, percent }` if there is a MAX17048. */
  gauge = null;
  /** The voltage on GPIO 26. */
  analogueMv = 0;
  boots = 0;
  watchdogResets = 0;
  tornWrites = 0;
  #isCabled = true;
  #stateNs = new Map();
  #gyro = { onNs: 0, countedNs: 0 };
  #bootedNs = 0;
  #earlierAwakeNs = 0;
  #powerLost = false;
  #led = { on: false, changedNs: 0, onNs: 0, flashes: 0 };

  constructor({ flash, imu, trim, uniqueId }, serial) {
    this.flash = new Flash(flash, () => {
      this.tornWrites++;
      this.#cutPower();
    });
    this.imuFitted = imu !== null;
    this.imu = new Imu(imu, trim, this.motion);
    this.uniqueId = Buffer.from(uniqueId, 'hex');
    this.serial = serial;
    this.#boot(null);
  }

  /** Emulated time since the first boot. */
  get nanos() {
    return this.#bootedNs + this.chip.clock.nanos;
  }

  /** Whether a computer can talk to the board. */
  get usbUp() {
    return this.host.link !== null;
  }

  /** Whether it has booted as far as anything outside it can tell. */
  get isUp() {
    return this.usbUp || !this.#isCabled;
  }

  setCable(isCabled) {
    this.#isCabled = isCabled;
    this.host.setCable(isCabled);
  }

  /** Runs until the CPU sleeps or the time is `limit`. */
  run(limit) {
    if (this.usbUp && this.chip.power.usbHasClock) this.serial.deliver(this.host.link);
    this.chip.mcu.adc.channelValues[0] = Math.round(this.analogueMv * ADC_COUNTS_PER_MV);
    this.chip.run(limit - this.#bootedNs);
    this.#countGyro();
    if (this.chip.ended) this.#restart();
  }

  /** Lets a sleeping CPU sleep until the time is `limit`, or until a timer is due. */
  sleep(limit) {
    this.chip.clock.tick(Math.max(0, Math.min(limit - this.nanos, this.chip.nanosToAlarm)));
    this.chip.power.countSleep();
    this.#countGyro();
    if (this.chip.ended) this.#restart();
  }

  powerCycle() {
    this.#cutPower();
    this.#restart();
  }

  /** The boot ROM leaves a UF2 copy by letting the watchdog time out. */
  leaveBootRom() {
    this.powerCycle();
    this.chip.watchdog.reason = WATCHDOG_TIMED_OUT;
  }

  stats() {
    const { nanos, motion } = this;
    const led = this.#led;
    this.imu.advance(nanos);
    return {
      time_s: nanos / 1e9,
      booted_s: this.#bootedNs / 1e9,
      awake_s: (this.#earlierAwakeNs + this.chip.awakeNs) / 1e9,
      state_s: Object.fromEntries([...this.#stateNs].map(([state, ns]) => [state, ns / 1e9])),
      gyro_on_s: this.#gyro.onNs / 1e9,
      usb_up: this.usbUp,
      erases: this.flash.erases,
      programs: this.flash.programs,
      boots: this.boots,
      watchdog_resets: this.watchdogResets,
      fifo_samples: this.imu.history.length / 6,
      overrun_words: this.imu.fifo.lostWords,
      led_on: led.on,
      led_on_s: (led.onNs + (led.on ? nanos - led.changedNs : 0)) / 1e9,
      led_flashes: led.flashes,
      cpu_hz: this.chip.mcu.clkSys,
      bus_hz: this.busHz,
      unacknowledged_resets: this.imu.unacknowledgedResets,
      gyro_on: this.imu.gyroOn,
      playing: motion.cue !== null || nanos < motion.endNs,
    };
  }

  #countGyro() {
    const gyro = this.#gyro;
    if (this.imu.gyroOn) gyro.onNs += this.nanos - gyro.countedNs;
    gyro.countedNs = this.nanos;
  }

  #cutPower() {
    this.#powerLost = this.chip.ended = true;
  }

  #restart() {
    this.#setLed(false);
    this.imu.advance(this.nanos);
    this.serial.disconnect();
    this.#earlierAwakeNs += this.chip.awakeNs;
    this.#bootedNs = this.nanos;
    if (this.#powerLost) this.imu.reset();
    else if (this.chip.watchdog.reason === WATCHDOG_TIMED_OUT) this.watchdogResets++;
    this.#boot(this.#powerLost ? null : this.chip);
  }

  #boot(previous) {
    const chip = (this.chip = new Chip(this.flash, this.uniqueId, previous, this.#stateNs));
    this.#powerLost = false;
    this.boots++;
    this.host = new UsbHost(chip, this.#isCabled, (bytes) => this.serial.send(bytes));
    chip.mcu.gpio[LED_PIN].addListener((state) => this.#setLed(state === GPIOPinState.High));
    for (const pin of I2C_PINS) chip.mcu.gpio[pin].setInputValue(true); // the pull-up resistors
    connectImu(chip, chip.mcu.i2c[1], this);
  }

  #setLed(on) {
    const led = this.#led;
    if (led.on) led.onNs += this.nanos - led.changedNs;
    else if (on) led.flashes++;
    led.on = on;
    led.changedNs = this.nanos;
  }
}
