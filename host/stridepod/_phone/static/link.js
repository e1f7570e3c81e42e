// Signed requests over one Bluetooth connection (docs/bluetooth.md and docs/protocol.md).

import {
  CRC_BYTES,
  concat,
  crc32,
  encode,
  equal,
  isSealed,
  sign,
  toBase64,
  u32,
  view,
} from './bytes.js';

export const STREAM_SERVICE = '5d9f0001-7c1e-4b6a-9a53-73706f640000';
const STREAM_REQUESTS = '5d9f0002-7c1e-4b6a-9a53-73706f640000';
const STREAM_REPLIES = '5d9f0003-7c1e-4b6a-9a53-73706f640000';

const MAGIC = [0xf5, 0x9d];
const PROTOCOL = 1;
const HEAD_BYTES = 7;
const MAX_PAYLOAD_BYTES = 1024;
const [OK, PART, ERROR, GREETING] = [0x80, 0x81, 0x82, 0x83];
const NONCE_BYTES = 16;
const NONCE_AT = 6; // in the greeting
const PROOF_AT = NONCE_AT + NONCE_BYTES;
const PROOF_BYTES = 16;
const RECEIPT_EVERY_BYTES = 512;
const SMALLEST_PACKET_BYTES = 20; // a page is not told the MTU, so the node's greeting gives it
const SILENCE_MS = 10000; // a slow request sends a sign of life every second

/** The node shares no key with this phone, so it gives only its pace. */
export class NoKeyError extends Error {}
/** The node understood a request, and will not or cannot do it. */
export class Refusal extends Error {}

export class Link {
  #requests;
  #packetBytes = SMALLEST_PACKET_BYTES;
  #writing = Promise.resolve();
  #unread = new Uint8Array();
  #receivedBytes = 0;
  #receiptedBytes = 0;
  #key;
  #nonce;
  #counter = 0;
  #awaited = null;
  #silence;
  #closed = new AbortController();

  /** Subscribes, and finds by the node's greeting which of the keys is its own. */
  async open(server, keys) {
    const service = await server.getPrimaryService(STREAM_SERVICE);
    this.#requests = await service.getCharacteristic(STREAM_REQUESTS);
    const replies = await service.getCharacteristic(STREAM_REPLIES);
    replies.addEventListener('characteristicvaluechanged', () => this.#hear(replies.value), {
      signal: this.#closed.signal,
    });
    await replies.startNotifications();

    const challenge = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
    const greeting = await this.#exchange('?', challenge, { tag: 0, kind: GREETING });
    this.#receivedBytes = this.#receiptedBytes = 0;
    this.#packetBytes = Math.max(view(greeting).getUint16(0, true), SMALLEST_PACKET_BYTES);
    this.#nonce = greeting.subarray(NONCE_AT, PROOF_AT);
    const proof = greeting.subarray(PROOF_AT, PROOF_AT + PROOF_BYTES);
    for (const key of keys) {
      if (equal(proof, await sign(key, concat(encode('node'), challenge, this.#nonce)))) {
        this.#key = key;
        return;
      }
    }
    throw new NoKeyError();
  }

  close() {
    this.#closed.abort();
    this.#fail(new Error('the link was lost'));
  }

  /** One at a time. Gives the payload of the OK, after `onPart` has seen that of each PART. */
  async request(kind, payload = [], onPart = () => {}) {
    const tag = ++this.#counter & 0xff;
    const size = [payload.length & 0xff, payload.length >> 8];
    const body = concat(MAGIC, [PROTOCOL, kind, tag], size, payload);
    const message = concat(body, u32(crc32(body)), u32(this.#counter));
    const signature = await sign(this.#key, concat(encode('client'), this.#nonce, message));
    return this.#exchange('#', concat(message, signature), { tag, kind: OK, onPart });
  }

  #exchange(mark, body, expected) {
    return new Promise((resolve, reject) => {
      this.#closed.signal.throwIfAborted();
      this.#awaited = { ...expected, resolve, reject };
      this.#waitAnew();
      this.#writeLine(mark, body);
    });
  }

  #waitAnew() {
    clearTimeout(this.#silence);
    const giveUp = () => this.#fail(new Error('the node does not answer'));
    this.#silence = setTimeout(giveUp, SILENCE_MS);
  }

  #fail(error) {
    clearTimeout(this.#silence);
    this.#awaited?.reject(error);
  }

  /** A browser allows only one operation at a time, so lines wait their turn. */
  #writeLine(mark, body) {
    const line = encode(`\r${mark}${toBase64(body)}\r`);
    const write = async () => {
      for (let at = 0, size = this.#packetBytes; at < line.length; at += size) {
        await this.#requests.writeValueWithoutResponse(line.slice(at, at + size));
      }
    };
    this.#writing = this.#writing.then(write).catch((error) => this.#fail(error));
  }

  #hear(value) {
    const packet = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    this.#unread = concat(this.#unread, packet);
    this.#receivedBytes += packet.length;
    if (this.#receivedBytes - this.#receiptedBytes >= RECEIPT_EVERY_BYTES) {
      this.#receiptedBytes = this.#receivedBytes;
      this.#writeLine('!', u32(this.#receivedBytes));
    }
    this.#takeFrames();
  }

  /** A damaged size can promise bytes that never come, so a whole frame behind it outranks it. */
  #takeFrames() {
    for (let at = 0; at + HEAD_BYTES <= this.#unread.length; at++) {
      const bytes = this.#unread;
      if (bytes[at] !== MAGIC[0] || bytes[at + 1] !== MAGIC[1]) continue;
      const end = at + HEAD_BYTES + view(bytes).getUint16(at + 5, true);
      if (!isSealed(bytes, at, end)) continue;
      this.#take(bytes[at + 3], bytes[at + 4], bytes.slice(at + HEAD_BYTES, end));
      this.#unread = bytes.subarray(end + CRC_BYTES);
      at = -1;
    }
    this.#unread = this.#unread.subarray(-(HEAD_BYTES + MAX_PAYLOAD_BYTES + CRC_BYTES));
  }

  #take(kind, tag, payload) {
    const awaited = this.#awaited;
    if (tag !== awaited?.tag) return;
    if (kind === awaited.kind) {
      clearTimeout(this.#silence);
      awaited.resolve(payload);
    } else if (kind === ERROR) {
      this.#fail(new Refusal(new TextDecoder().decode(payload.subarray(1))));
    } else if (kind === PART) {
      this.#waitAnew();
      if (payload.length) awaited.onPart?.(payload);
    }
  }
}
