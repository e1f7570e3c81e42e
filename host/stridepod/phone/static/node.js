// One node as the page follows it: connecting whenever it is in range, its live pace, its clock,
// and copies of its logs. The page never marks a log as downloaded, and never erases one.

import { concat, encode, equal, i64, parseJson, sha256, u32, view } from './bytes.js';
import { Link, NoKeyError, Refusal, STREAM_SERVICE } from './link.js';
import { storedKeys } from './storage.js';

const RUNNING_SERVICE = 'running_speed_and_cadence';
const [HELLO, STATUS, UPTIME, SET_CLOCK, CONFIG, LIST, READ, CHECK] = [1, 2, 3, 4, 5, 8, 9, 10];
const LIST_ENTRY_BYTES = 9;
const LOG_DOWNLOADED = 2;
const CLOCK_TRIES = 5;
const CLOCK_STEP_US = 1000; // of Date.now
const RETRY_MS = 1000;
const IDLE_MS = 200;
const TURN_BYTES = 32000; // then the list is read again, so that a backlog holds up no new trial

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function chooseDevice() {
  return navigator.bluetooth.requestDevice({
    filters: [{ services: [RUNNING_SERVICE] }],
    optionalServices: [STREAM_SERVICE],
  });
}

export class Node {
  /** One of: connecting, connected, no key, out of range. */
  state = 'connecting';
  identity = null;
  pace = null;
  warning = '';
  /** Bytes of logs that are yet to be fetched. */
  backlogBytes = 0;
  /** The phone's time in s at which the node had nothing that the phone now lacks. */
  copiedUpToS = 0;

  #page;
  #link;
  #following = true;
  #stepsPerCadence = 2;
  #fetching = new Map(); // by log number; it outlasts a lost link
  #checked = new Set(); // the logs whose copies are known to be theirs, on this connection

  /** `page` gives `logs`, `changed()`, and `neededUpToS()`: the time that it wants strides to. */
  constructor(device, page) {
    this.device = device;
    this.#page = page;
    device.addEventListener('gattserverdisconnected', () => this.#link?.close());
  }

  async follow() {
    while (this.#following) {
      try {
        await this.#attend();
      } catch (error) {
        console.warn(`${this.device.name}: ${error}`);
        if (error instanceof Refusal) this.warning = `The node says: ${error.message}`;
        if (error.name === 'QuotaExceededError') this.warning = 'The phone has no room for logs.';
        if (error.name === 'NotFoundError') this.warning = 'This foot pod is not a stridepod.';
      }
      this.#link?.close();
      this.device.gatt.disconnect();
      this.pace = null;
      this.#show('out of range');
      await sleep(RETRY_MS);
    }
  }

  leave() {
    this.#following = false;
    this.device.gatt.disconnect();
  }

  #show(state) {
    this.state = state;
    this.#page.changed();
  }

  get #inTouch() {
    return this.#following && this.device.gatt.connected;
  }

  async #attend() {
    const server = await this.device.gatt.connect();
    await this.#subscribeToPace(server);
    const keys = storedKeys();
    this.#link = new Link();
    try {
      await this.#link.open(server, keys);
    } catch (error) {
      if (!(error instanceof NoKeyError)) throw error;
      this.#show('no key');
      while (this.#inTouch && storedKeys().length === keys.length) await sleep(IDLE_MS);
      return;
    }
    this.identity = parseJson(await this.#link.request(HELLO));
    await this.#setClock();
    this.#checked.clear();
    this.#show('connected');
    for (let first = true; this.#inTouch; first = false) {
      const neededS = this.#page.neededUpToS();
      const due = this.copiedUpToS < neededS && neededS <= Date.now() / 1000;
      if (first || due) await this.#checkHealth();
      await (first || due || this.backlogBytes ? this.#copyLogs() : sleep(IDLE_MS));
    }
  }

  async #subscribeToPace(server) {
    const service = await server.getPrimaryService(RUNNING_SERVICE);
    const measurement = await service.getCharacteristic('rsc_measurement');
    measurement.oncharacteristicvaluechanged = () => {
      this.pace = {
        speedMps: measurement.value.getUint16(1, true) / 256,
        stepsPerMinute: measurement.value.getUint8(3) * this.#stepsPerCadence,
      };
      this.#page.changed();
    };
    await measurement.startNotifications();
  }

  /** From the quickest of a few round trips, as the host does. */
  async #setClock() {
    let best = { errorUs: Infinity };
    for (let attempt = 0; attempt < CLOCK_TRIES; attempt++) {
      const sentMs = Date.now();
      const uptime = (await this.#link.request(UPTIME)).subarray(0, 8);
      const halfTripUs = (Date.now() - sentMs) * 500;
      const errorUs = Math.abs(halfTripUs) + CLOCK_STEP_US;
      if (errorUs < best.errorUs) best = { uptime, unixUs: sentMs * 1000 + halfTripUs, errorUs };
    }
    await this.#link.request(SET_CLOCK, concat(best.uptime, i64(best.unixUs), u32(best.errorUs)));
  }

  async #checkHealth() {
    const settings = parseJson(await this.#link.request(CONFIG, encode('{}')));
    const status = parseJson(await this.#link.request(STATUS));
    this.#stepsPerCadence = settings.watch_cadence === 'steps' ? 1 : 2;
    const mayRecord = status.log || settings.auto_start;
    if (status.fault) this.warning = `Fault: ${status.fault}`;
    else if (status.full) this.warning = 'Not recording: its storage is full.';
    else if (!mayRecord) this.warning = 'Not recording: auto_start is off.';
    else this.warning = '';
  }

  /** One turn of fetching, from the newest log that is not whole on the phone. */
  async #copyLogs() {
    const listedAtS = Date.now() / 1000;
    const wanted = [];
    for (const log of await this.#list()) {
      const copy = await this.#copyOf(log);
      const started = copy.bytes.length > 0;
      if (copy.bytes.length < log.size && (started || !log.downloaded)) wanted.push({ log, copy });
    }
    this.backlogBytes = 0;
    let allowance = TURN_BYTES;
    for (const { log, copy } of wanted.toReversed()) {
      allowance -= await this.#fetch(log, copy, allowance);
      this.backlogBytes += log.size - copy.bytes.length;
    }
    if (!this.backlogBytes) this.copiedUpToS = listedAtS;
    this.#page.changed();
  }

  async #list() {
    let entries = new Uint8Array();
    const count = await this.#link.request(LIST, [], (part) => (entries = concat(entries, part)));
    if (entries.length !== view(count).getUint32(0, true) * LIST_ENTRY_BYTES) {
      throw new Error('a part of the list was lost');
    }
    const logs = [];
    for (let at = 0; at < entries.length; at += LIST_ENTRY_BYTES) {
      const [number, size] = [0, 4].map((offset) => view(entries).getUint32(at + offset, true));
      logs.push({ number, size, downloaded: Boolean(entries[at + 8] & LOG_DOWNLOADED) });
    }
    return logs;
  }

  /** Numbers repeat after a wipe, so a stored copy counts only if the node's hash agrees. */
  async #copyOf(log) {
    const { node } = this.identity;
    const fresh = { id: crypto.randomUUID(), node, number: log.number, bytes: new Uint8Array() };
    const stored = this.#page.logs.all().filter((c) => c.node === node && c.number === log.number);
    const fetching = this.#fetching.get(log.number);
    for (const copy of fetching ? [fetching, ...stored] : stored) {
      if (this.#checked.has(copy.id) || (await this.#agrees(log, copy.bytes))) {
        this.#checked.add(copy.id);
        return { ...fresh, id: copy.id, bytes: copy.bytes };
      }
    }
    return fresh;
  }

  async #agrees(log, bytes) {
    if (bytes.length > log.size) return false;
    const digest = await this.#link.request(CHECK, concat(u32(log.number), u32(bytes.length)));
    return equal(digest, await sha256(bytes));
  }

  /** Extends `copy` by about `allowance` at most, and gives by how much. */
  async #fetch(log, copy, allowance) {
    const before = copy.bytes.length;
    this.#fetching.set(log.number, copy);
    while (copy.bytes.length < Math.min(log.size, before + allowance)) {
      const offset = copy.bytes.length;
      const range = concat(u32(log.number), u32(offset), u32(log.size - offset));
      await this.#link.request(READ, range, (part) => {
        const follows = view(part).getUint32(0, true) === copy.bytes.length;
        if (follows) copy.bytes = concat(copy.bytes, part.subarray(4));
      });
      if (copy.bytes.length === offset) throw new Error(`log ${log.number} cannot be read`);
    }
    if (copy.bytes.length === log.size) {
      this.#fetching.delete(log.number);
      if (!(await this.#agrees(log, copy.bytes))) throw new Error(`log ${log.number} differs`);
      await this.#page.logs.put(copy);
      this.#checked.add(copy.id);
    }
    return copy.bytes.length - before;
  }
}
