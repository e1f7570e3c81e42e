// What outlasts a reload: keys and marks in localStorage, which is written at once, and the
// copies of logs in IndexedDB, which has room for them.

import { fromHex } from './bytes.js';
import { parseLog } from './log.js';

const PREFIX = 'stridepod.';
const LOGS = 'logs';

export const recall = (name, absent) => JSON.parse(localStorage.getItem(PREFIX + name)) ?? absent;
export const remember = (name, value) => localStorage.setItem(PREFIX + name, JSON.stringify(value));

export const storedKeys = () => recall('keys', []).map(fromHex);

/** Takes the text of a key's QR code, or the bare key. False if it holds none. */
export function addKey(text) {
  const key = /(?:^|key=)([0-9a-f]{32})$/.exec(text.trim().toLowerCase())?.[1];
  if (key) remember('keys', [...new Set([...recall('keys', []), key])]);
  return Boolean(key);
}

const settled = (request) =>
  new Promise((resolve, reject) => {
    const done = request instanceof IDBTransaction ? 'complete' : 'success';
    const failed = request instanceof IDBTransaction ? 'abort' : 'error';
    request.addEventListener(done, () => resolve(request.result));
    request.addEventListener(failed, () => reject(request.error));
  });

/** Verified copies, each `{ id, node, number, bytes }` together with what `parseLog` gives. */
export class Logs {
  #database;
  #copies = new Map();

  async open() {
    const opening = indexedDB.open('stridepod');
    opening.onupgradeneeded = () => opening.result.createObjectStore(LOGS, { keyPath: 'id' });
    this.#database = await settled(opening);
    const stored = await settled(this.#database.transaction(LOGS).objectStore(LOGS).getAll());
    for (const copy of stored) this.#copies.set(copy.id, { ...copy, ...parseLog(copy.bytes) });
    return this;
  }

  all() {
    return [...this.#copies.values()];
  }

  async put({ id, node, number, bytes }) {
    await this.#change((store) => store.put({ id, node, number, bytes }));
    this.#copies.set(id, { id, node, number, bytes, ...parseLog(bytes) });
  }

  async clear() {
    await this.#change((store) => store.clear());
    this.#copies.clear();
  }

  #change(action) {
    const transaction = this.#database.transaction(LOGS, 'readwrite');
    action(transaction.objectStore(LOGS));
    return settled(transaction);
  }
}
