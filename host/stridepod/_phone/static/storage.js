// What outlasts a reload: keys and marks in localStorage, which is written at once, and the
// copies of logs in IndexedDB, which has room for them.

import { equal, fromHex } from './bytes.js';
import { parseLog } from './log.js';

const PREFIX = 'stridepod.';
const LOGS = 'logs';
const MOST_CLOCK_SETTINGS = 2000; // one is made at each connection

export const recall = (name, absent) => JSON.parse(localStorage.getItem(PREFIX + name)) ?? absent;
export const remember = (name, value) => localStorage.setItem(PREFIX + name, JSON.stringify(value));

export const storedKeys = () => recall('keys', []).map(fromHex);

/** Takes the text of a key's QR code, or the bare key. False if it holds none. */
export function addKey(text) {
  const key = /(?:^|key=)([0-9a-f]{32})$/.exec(text.trim().toLowerCase())?.[1];
  if (key) remember('keys', [...new Set([...recall('keys', []), key])]);
  return Boolean(key);
}

export function rememberClockSetting(unixUs) {
  remember('clocks', [...recall('clocks', []), unixUs].slice(-MOST_CLOCK_SETTINGS));
}

const settled = (request) =>
  new Promise((resolve, reject) => {
    const done = request instanceof IDBTransaction ? 'complete' : 'success';
    const failed = request instanceof IDBTransaction ? 'abort' : 'error';
    request.addEventListener(done, () => resolve(request.result));
    request.addEventListener(failed, () => reject(request.error));
  });

function openDatabase() {
  const opening = indexedDB.open('stridepod');
  opening.onupgradeneeded = () => opening.result.createObjectStore(LOGS, { keyPath: 'id' });
  return settled(opening);
}

/** Whether `copy` holds all that `other` does. */
function covers(copy, other) {
  const sameName = copy.node === other.node && copy.number === other.number;
  return sameName && equal(copy.bytes.subarray(0, other.bytes.length), other.bytes);
}

/** Verified copies, each `{ id, node, number, bytes }` together with what `parseLog` gives. */
export class Logs {
  #database;
  #copies = [];

  async load() {
    this.#database ??= await openDatabase();
    const stored = await settled(this.#database.transaction(LOGS).objectStore(LOGS).getAll());
    for (const copy of stored) this.#keep(copy);
  }

  all() {
    return this.#copies;
  }

  async put({ id, node, number, bytes }) {
    await this.#change((store) => store.put({ id, node, number, bytes }));
    this.#keep({ id, node, number, bytes });
  }

  async clear() {
    await this.#change((store) => store.clear());
    this.#copies = [];
  }

  /** Two tabs may each have stored the same log. Its strides must count once. */
  #keep(copy) {
    if (this.#copies.some((kept) => covers(kept, copy))) return;
    const others = this.#copies.filter((kept) => !covers(copy, kept));
    this.#copies = [...others, { ...copy, ...parseLog(copy.bytes, recall('clocks', [])) }];
  }

  #change(action) {
    const transaction = this.#database.transaction(LOGS, 'readwrite');
    action(transaction.objectStore(LOGS));
    return settled(transaction);
  }
}
