// Little-endian numbers, CRC-32 and signatures over Uint8Arrays.

const SIGNATURE_BYTES = 16;
const CRC_POLYNOMIAL = 0xedb88320; // zlib's
export const CRC_BYTES = 4;

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
  return crc;
});

export function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff];
  return ~crc >>> 0;
}

/** Whether the bytes from `start` to `end` are followed by their CRC. */
export function isSealed(bytes, start, end) {
  if (end + CRC_BYTES > bytes.length) return false;
  return view(bytes).getUint32(end, true) === crc32(bytes.subarray(start, end));
}

export function concat(...parts) {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export const view = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
export const equal = (a, b) => a.length === b.length && a.every((byte, at) => byte === b[at]);
export const encode = (text) => new TextEncoder().encode(text);
export const parseJson = (bytes) => JSON.parse(new TextDecoder().decode(bytes));
export const fromHex = (text) => Uint8Array.from(text.match(/../g), (pair) => parseInt(pair, 16));
export const toBase64 = (bytes) => btoa(String.fromCharCode(...bytes));

export function u32(number) {
  const bytes = new Uint8Array(4);
  view(bytes).setUint32(0, number, true);
  return bytes;
}

export function i64(number) {
  const bytes = new Uint8Array(8);
  view(bytes).setBigInt64(0, BigInt(Math.round(number)), true);
  return bytes;
}

export async function sha256(bytes) {
  return new Uint8Array(await crypto.subtle.digest('SHA-256', bytes));
}

export async function sign(key, message) {
  const method = { name: 'HMAC', hash: 'SHA-256' };
  const secret = await crypto.subtle.importKey('raw', key, method, false, ['sign']);
  return new Uint8Array(await crypto.subtle.sign('HMAC', secret, message), 0, SIGNATURE_BYTES);
}
