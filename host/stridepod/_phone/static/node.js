// One node as the page follows it: connecting whenever it is in range, its live pace, its clock,
// and copies of its logs. The page never marks a log as downloaded, and never erases one.

import { concat, encode, equal, i64, parseJson, sha256, u32, view } from './bytes.js';
import { sleep } from './dom.js';
import { Link, NoKeyError, Refusal, STREAM_SERVICE } from './link.js';
import { rememberClockSetting, storedKeys } from './storage.js';

const RUNNING_SERVICE = 'running_speed_and_cadence';
const [HELLO, STATUS, UPTIME, SET_CLOCK, CONFIG, LIST, READ, CHECK] = [1, 2, 3, 4, 5, 8, 9, 10];
const PACE_BYTES = 6;
const LIST_ENTRY_BYTES = 9;
const LOG_DOWNLOADED = 2;
const CLOCK_TRIES = 5;
const CLOCK_STEP_US = 1000; // of Date.now
const RETRY_MS = 1000;
const BROWSER_CALL_MS = 20000; // connecting and discovery are known to hang for good at times
const IDLE_MS = 200;
const TURN_BYTES = 32000; // then the list is read again, so that a backlog holds up no new trial

/** Null if the user cancels. */
export async function chooseDevice() {
  try {
    return await navigator.bluetooth.requestDevice({
      filters: [{ services: [RUNNING_SERVICE] }],
      optionalServices: [STREAM_SERVICE],
    });
  } catch (error) {
    if (/cancelled/i.test(error.message)) return null;
    const remedy = 'Switch Bluetooth on, and let the browser find nearby devices.';
    throw new Error(`${error.message} ${remedy}`, { cause: error });
  }
}

/**
 * Of a Running Speed and Cadence measurement. A node can be set to count strides or steps, and
 * speed over length, which is the rate of strides, tells which.
 */
export function decodePace(value) {
  const speedMps = value.getUint16(1, true) / 256;
  const cadence = value.getUint8(3);
  const stridesPerMinute = (60 * speedMps) / (value.getUint16(4, true) / 100);
  return { speedMps, stepsPerMinute: cadence > 1.5 * stridesPerMinute ? cadence : 2 * cadence };
}

function inTime(work) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, BROWSER_CALL_MS, new Error('the browser does not answer'));
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function stateAfter(error) {
  if (error.name === 'NotFoundError') return 'not a node';
  // Chrome forgets a device that it has not heard for some minutes, until it is chosen again.
  return /no longer in range/i.test(error.message) ? 'forgotten' : 'out of range';
}

export class Node {
  /** One of the STATES in node_card.js. */
  state = 'not chosen';
  pace = null;
  batteryPercent = null;
  warning = '';
  /** Bytes of logs that are yet to be fetched. */
  backlogBytes = 0;
  /** The phone's time in s at which the node had nothing that the phone now lacks. */
  copiedUpToS = 0;
  /** Whether logs were passed over, since a computer has them. */
  hasDownloadedLogs = false;

  #page;
  #device = null;
  #link;
  #removed = false;
  #fetching = new Map(); // by log number; it outlasts a lost link
  #checked = new Set(); // the logs whose copies are known to be theirs, on this connection

  /**
   * `identity` is null until the node has been reached with its key. `page` gives `logs`,
   * `changed()`, and `neededUpToS()`: the time that it wants strides to.
   */
  constructor(deviceName, identity, page) {
    this.deviceName = deviceName;
    this.identity = identity;
    this.#page = page;
  }

  /** May be called again, with whatever the browser then gives for this node. */
  follow(device) {
    const isFirst = !this.#device;
    this.#device = device;
    device.ongattserverdisconnected = () => this.#link?.close();
    if (!device.gatt.connected) this.#show('connecting');
    if (isFirst) this.#keepConnected();
  }

  leave() {
    this.#removed = true;
    this.#device?.gatt.disconnect();
  }

  async #keepConnected() {
    while (!this.#removed) {
      let state;
      try {
        await this.#attend();
        state = this.#inTouch ? 'connecting' : 'out of range';
      } catch (error) {
        console.warn(`${this.deviceName}: ${error}`);
        if (error instanceof Refusal) this.warning = `The node says: ${error.message}`;
        if (error.name === 'QuotaExceededError') this.warning = 'The phone has no room for logs.';
        state = stateAfter(error);
      }
      this.#link?.close();
      this.#device.gatt.disconnect();
      this.pace = null;
      this.#show(state);
      await sleep(RETRY_MS);
    }
  }

  #show(state) {
    this.state = state;
    this.#page.changed();
  }

  get #inTouch() {
    return !this.#removed && this.#device.gatt.connected;
  }

  /** One connection. Returns when it ends, or when there is a new key to try. */
  async #attend() {
    const server = await inTime(this.#device.gatt.connect());
    await inTime(this.#subscribeToPace(server));
    const keys = storedKeys();
    this.#link = new Link();
    try {
      await inTime(this.#link.open(server, keys));
    } catch (error) {
      if (!(error instanceof NoKeyError)) throw error;
      this.#show('no key');
      while (this.#inTouch && storedKeys().length === keys.length) await sleep(IDLE_MS);
      return;
    }
    const { node, name, foot } = parseJson(await this.#link.request(HELLO));
    this.identity = { node, name, foot };
    this.#page.changed();
    await this.#setClock();
    await this.#checkHealth();
    this.#checked.clear();
    this.#show('connected');
    await this.#copyLogs();
    while (this.#inTouch) {
      if (this.backlogBytes) {
        await this.#copyLogs();
      } else if (this.#isBehind()) {
        await this.#checkHealth();
        await this.#copyLogs();
      } else {
        await sleep(IDLE_MS);
      }
    }
  }

  #isBehind() {
    const neededS = this.#page.neededUpToS();
    return this.copiedUpToS < neededS && neededS <= Date.now() / 1000;
  }

  async #subscribeToPace(server) {
    const service = await server.getPrimaryService(RUNNING_SERVICE);
    const measurement = await service.getCharacteristic('rsc_measurement');
    measurement.oncharacteristicvaluechanged = () => {
      if (measurement.value.byteLength < PACE_BYTES) return; // another maker's pod
      this.pace = decodePace(measurement.value);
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
    rememberClockSetting(best.unixUs);
    await this.#link.request(SET_CLOCK, concat(best.uptime, i64(best.unixUs), u32(best.errorUs)));
  }

  async #checkHealth() {
    const settings = parseJson(await this.#link.request(CONFIG, encode('{}')));
    const status = parseJson(await this.#link.request(STATUS));
    this.batteryPercent = status.battery_percent ?? null;
    const mayRecord = status.log || settings.auto_start;
    if (status.fault) this.warning = `Fault: ${status.fault}`;
    else if (status.full) this.warning = 'Not recording: its storage is full.';
    else if (status.battery === 'empty') this.warning = 'Not recording: its battery is empty.';
    else if (!mayRecord) this.warning = 'Not recording: auto_start is off.';
    else if (status.battery === 'low') this.warning = 'Its battery is low.';
    else this.warning = '';
  }

  /** One turn of fetching, from the newest log that is not whole on the phone. */
  async #copyLogs() {
    const listedAtS = Date.now() / 1000;
    const wanted = [];
    let hasDownloadedLogs = false;
    for (const log of await this.#list()) {
      const copy = await this.#copyOf(log);
      if (log.downloaded && !copy.bytes.length) hasDownloadedLogs = true;
      else if (copy.bytes.length < log.size) wanted.push({ log, copy });
    }
    this.hasDownloadedLogs = hasDownloadedLogs;
    let backlogBytes = 0;
    let allowance = TURN_BYTES;
    for (const { log, copy } of wanted.toReversed()) {
      allowance -= await this.#fetch(log, copy, allowance);
      backlogBytes += log.size - copy.bytes.length;
    }
    this.backlogBytes = backlogBytes;
    if (!backlogBytes) this.copiedUpToS = listedAtS;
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
