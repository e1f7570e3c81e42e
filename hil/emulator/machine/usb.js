// The computer at the other end of the USB cable, during one life of the chip.

import { USBCDC } from 'rp2040js';
import { afterWrite } from './power.js';

const USB = 0x50110;
const FRAME_NUMBER = 0x48;
const SIE_CTRL = 0x4c;
const PULL_UP = 1 << 16;
const PULL_DOWN = 1 << 15;
const BUS_RESET = 1 << 19;
const FRAME_NS = 1e6;
const FRAME_NUMBERS = 2048;
const DEBOUNCE_NS = 350e6; // from the pull-up to the reset of the bus, through a slow hub

export class UsbHost {
  /** The serial link, once the host has configured the device. */
  link = null;
  #hasDevice = false;
  #isCabled;
  #frame = 0;
  #resistors = 0;
  #hasBooted = false;

  constructor(chip, isCabled, onData) {
    this.chip = chip;
    this.onData = onData;
    this.#isCabled = isCabled;
    const usb = (this.controller = chip.mcu.peripherals[USB]);
    this.debounce = chip.clock.createAlarm(() => this.#enumerate());
    const read = usb.readUint32.bind(usb);
    usb.readUint32 = (offset) => (offset === FRAME_NUMBER ? this.#frameNumber() : read(offset));
    afterWrite(usb, (offset, value) => {
      if (offset !== SIE_CTRL || (value & (PULL_UP | PULL_DOWN)) === this.#resistors) return;
      this.#resistors = value & (PULL_UP | PULL_DOWN);
      this.#linesChanged();
    });
  }

  setCable(isCabled) {
    if (isCabled === this.#isCabled) return;
    this.#isCabled = isCabled;
    this.#linesChanged();
  }

  /** rp2040js counts USB frames only as a host. */
  #frameNumber() {
    if (this.#hasDevice) this.#frame = Math.floor(this.chip.clock.nanos / FRAME_NS) % FRAME_NUMBERS;
    return this.#frame;
  }

  #linesChanged() {
    const usb = this.controller;
    this.link = null;
    this.#hasDevice = false;
    this.debounce.cancel();
    usb.onResetReceived = usb.onEndpointWrite = usb.onEndpointRead = undefined;
    if (this.#resistors & PULL_UP) {
      // The first enumeration is not put off, which would lengthen every boot.
      if (this.#isCabled) this.debounce.schedule(this.#hasBooted ? DEBOUNCE_NS : 1);
      this.#hasBooted = true;
    } else if (this.#isCabled || this.#resistors & PULL_DOWN) {
      usb.sieStatus |= BUS_RESET; // both lines are low. A pulled cable alone goes unnoticed.
      usb.sieStatusUpdated();
    }
  }

  /** A host gives up on a device that does not answer, until that leaves the bus. */
  #enumerate() {
    if (!this.chip.power.usbHasClock) return;
    const link = new USBCDC(this.controller);
    link.onDeviceConnected = () => (this.link = link);
    link.onSerialData = this.onData;
    this.#hasDevice = true;
    this.controller.resetDevice();
  }
}
