// The Feather's 8 MiB NOR flash. Every write goes through to the image file, so that killing the
// emulator is a power cut like any other.

import fs from 'node:fs';
import { FLASH_BYTES, flash } from './memory.js';

// Typical figures for a W25Q64.
const SECTOR_BYTES = 4096;
const SECTOR_ERASE_NS = 45e6;
const PAGE_BYTES = 256;
const PAGE_PROGRAM_NS = 0.4e6;

export class Flash {
  erases = 0;
  programs = 0;
  #file;
  #cut = null;
  #noise = 1;

  /** `onCut` is called when an armed power cut has torn a write. */
  constructor(path, onCut) {
    this.#file = fs.openSync(path, 'r+');
    this.onCut = onCut;
    fs.readSync(this.#file, flash, 0, FLASH_BYTES, 0);
  }

  /** Cuts the power when the write of that kind after `skip` more is the fraction `done` done. */
  armCut({ skip, done, kind }) {
    this.#cut = { skip, done, kind };
  }

  /** Returns the nanoseconds taken. Cut short, it leaves cells all over the range half erased. */
  erase(offset, size) {
    this.erases++;
    const cut = this.#dueCut('erase');
    for (let at = offset; at < offset + size; at++) {
      const isErased = !cut || this.#random() < cut.done;
      const isHalfErased = !isErased && this.#random() < cut.done;
      if (isErased) flash[at] = 0xff;
      else if (isHalfErased) flash[at] |= this.#random() * 256;
    }
    return this.#finish(offset, size, cut, (size / SECTOR_BYTES) * SECTOR_ERASE_NS);
  }

  /** Programming only clears bits. Cut short, it leaves one byte half done and the rest undone. */
  program(offset, data) {
    this.programs++;
    const cut = this.#dueCut('program');
    const whole = cut ? Math.floor(data.length * cut.done) : data.length;
    for (let at = 0; at < whole; at++) flash[offset + at] &= data[at];
    if (whole < data.length) flash[offset + whole] &= data[whole] | (this.#random() * 256);
    return this.#finish(offset, data.length, cut, (data.length / PAGE_BYTES) * PAGE_PROGRAM_NS);
  }

  #dueCut(kind) {
    const cut = this.#cut;
    if (!cut || !['any', kind].includes(cut.kind) || cut.skip-- > 0) return null;
    this.#cut = null;
    return cut;
  }

  #finish(offset, size, cut, nanos) {
    fs.writeSync(this.#file, flash, offset, size, offset);
    if (cut) this.onCut();
    return cut ? nanos * cut.done : nanos;
  }

  /** 0 to 1, from Park and Miller's generator, so that a torn write can be repeated. */
  #random() {
    this.#noise = (this.#noise * 48271) % 0x7fffffff;
    return this.#noise / 0x7fffffff;
  }
}
