// What rp2040js lacks of the RP2040's clocks: gating in sleep, the ring oscillator, the time that a
// PLL takes to lock, and a timer that counts whatever its reference clock is. It also adds up the
// time spent in each state of power.

const CLOCKS = 0x40008;
const PSM = 0x40010;
const PLL_SYS = 0x40028;
const PLL_USB = 0x4002c;
const TIMER = 0x40054;
const ROSC = 0x40060;

const CLK_REF_CTRL = 0x30;
const SLEEP_EN0 = 0xa8;
const SLEEP_EN1 = 0xac;
const ALL_CLOCKS = [0xffffffff, 0x7fff];
const GATED = [0x8000, 0x1c20]; // the most that may run for the published current to hold
const EN1_TIMER = 1 << 5;
const EN1_USB = 1 << 11;
const CLK_ENABLE = 1 << 11;
const PLL_PWR = 0x04;
const PLL_POWERED_DOWN = 1;
const PLL_STARTING = 0x0c; // powered, but for its post dividers
const PLL_LOCK_NS = 50e3; // assumed
const ROSC_DISABLED = 0xd1e;
const WDSEL_ROSC = 1;
const CRYSTAL_HZ = 12e6;

const isSleepEnable = (offset) => offset === SLEEP_EN0 || offset === SLEEP_EN1;

/** Has `hook(offset, value)` see each write to a peripheral, after it has taken effect. */
export function afterWrite(peripheral, hook) {
  const write = peripheral.writeUint32.bind(peripheral);
  peripheral.writeUint32 = (offset, value) => {
    write(offset, value);
    hook(offset, value);
  };
}

export class Power {
  #sleepEnable = [...ALL_CLOCKS];
  #roscStopped = false;
  #countedNs = 0;
  #timer = { nanos: 0, atNs: 0, rate: 1 };

  /** `stateNs` maps a state, such as "gated 64" for one at 64 MHz, to the time spent in it. */
  constructor(chip, stateNs) {
    this.chip = chip;
    this.stateNs = stateNs;
    const { peripherals, clockListeners } = chip.mcu;
    const clocks = peripherals[CLOCKS];
    const read = clocks.readUint32.bind(clocks);
    clocks.readUint32 = (offset) =>
      isSleepEnable(offset) ? this.#sleepEnable[(offset - SLEEP_EN0) / 4] : read(offset);
    afterWrite(clocks, (offset, value) => {
      const index = (offset - SLEEP_EN0) / 4;
      if (isSleepEnable(offset)) this.#sleepEnable[index] = (value & ALL_CLOCKS[index]) >>> 0;
      if (offset === CLK_REF_CTRL) this.#setTimer(this.#timerNs, clocks.refFreq / CRYSTAL_HZ);
    });
    afterWrite(peripherals[ROSC], (offset, value) => {
      if (offset === 0) this.#roscStopped = value >> 12 === ROSC_DISABLED;
    });
    for (const pll of [PLL_SYS, PLL_USB]) {
      afterWrite(peripherals[pll], (offset, value) => {
        const isStarting = offset === PLL_PWR && value === PLL_STARTING;
        if (isStarting) chip.occupy(PLL_LOCK_NS);
      });
    }
    peripherals[TIMER].clock = Object.defineProperty({}, 'nanos', { get: () => this.#timerNs });
    clockListeners.add((_hz, earlierHz) => this.#count('busy', earlierHz));
  }

  /** Whether USB can answer a host. */
  get usbHasClock() {
    const { mcu } = this.chip;
    const isGated = this.chip.asleep && !(this.#sleepEnable[1] & EN1_USB);
    return Boolean(mcu.clocks.usbCtrl & CLK_ENABLE) && !isGated;
  }

  /** The power-on state machine waits for ever for a ring oscillator that it has not reset. */
  get canRestart() {
    return !this.#roscStopped || Boolean(this.chip.mcu.peripherals[PSM].wdsel & WDSEL_ROSC);
  }

  /** The timer jumps ahead, and nothing else does. */
  leap(nanos) {
    this.#setTimer(this.#timerNs + nanos, this.#timer.rate);
  }

  /** Counts the time since the last count as spent busy. */
  countBusy() {
    this.#count('busy', this.chip.mcu.clkSys);
  }

  /** Counts the time since the last count as spent in the sleep that is now set up. */
  countSleep() {
    const { mcu } = this.chip;
    const isOff = (pll) => mcu.peripherals[pll].pwr & PLL_POWERED_DOWN;
    const [first, second] = this.#sleepEnable;
    if (!(second & EN1_TIMER)) throw new Error('the timer is gated, so nothing ends this sleep');
    let state = 'asleep';
    if (isOff(PLL_SYS)) state = isOff(PLL_USB) ? 'nap' : 'nap_with_usb';
    else if (!(first & ~GATED[0]) && !(second & ~GATED[1])) state = 'gated';
    this.#count(state, mcu.clkSys);
  }

  get #timerNs() {
    const { nanos, atNs, rate } = this.#timer;
    return nanos + (this.chip.clock.nanos - atNs) * rate;
  }

  #setTimer(nanos, rate) {
    this.#timer = { nanos, atNs: this.chip.clock.nanos, rate };
  }

  #count(state, hz) {
    const { nanos } = this.chip.clock;
    if (nanos === this.#countedNs) return;
    const key = `${state} ${Math.round(hz / 1e6)}`;
    this.stateNs.set(key, (this.stateNs.get(key) ?? 0) + nanos - this.#countedNs);
    this.#countedNs = nanos;
  }
}
