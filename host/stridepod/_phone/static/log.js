// Reads a node's log (docs/log-format.md). Damage costs only the entries that it touches.

import { CRC_BYTES, isSealed, parseJson, view } from './bytes.js';

const LOG_FORMAT = 1;
const PREAMBLE_BYTES = 6;
const STRIDE_SYNC = 0xa5;
const CHUNK_SYNC = 0xa6;
const STRIDE_HEAD_BYTES = 2;
const CHUNK_HEAD_BYTES = 4;
const RECORD_BYTES = 40;
const MAX_CHUNK_BYTES = 4096;
const [HEADER, MARK, CLOCK, WARNING] = [1, 2, 3, 8];
const [WARNING_GRAVITY, WARNING_FIRST_STRIDE] = [1, 2];
const HEADER_BLOCKS_BYTES = 96; // the sensor and the method, before the JSON
const NOT_MEASURED = -32768;
const CRYSTAL_ERROR = 50e-6;
const FLAGS = ['acc_clipped', 'gyro_clipped', 'gap', 'poor_rest', 'damaged', 'frozen'];
const GAITS = ['', 'walk', 'run'];
// Offsets in a stride record.
const AT = { start: 0, samples: 4, contact: 12, length: 20, speed: 22, flags: 36, gait: 38 };

export const FIRST_STRIDE_MISSING = 'The first stride is missing: the node was not yet awake.';

/** A record, in the stride table's columns and units. What was not measured is null. */
export function decodeRecord(record, rateHz) {
  const fields = view(record);
  const measured = (offset, stepsPerUnit) => {
    const steps = fields.getInt16(offset, true);
    return steps === NOT_MEASURED ? null : steps / stepsPerUnit;
  };
  const start = fields.getUint32(AT.start, true);
  return {
    start_s: start / rateHz,
    end_s: (start + fields.getUint16(AT.samples, true)) / rateHz,
    contact_time_s: measured(AT.contact, 10000),
    length_m: measured(AT.length, 1000),
    speed_mps: measured(AT.speed, 1000),
    flags: FLAGS.filter((_, bit) => (fields.getUint16(AT.flags, true) >> bit) & 1).join('|'),
    gait: GAITS[record[AT.gait]] ?? '',
  };
}

/**
 * The header's facts, warnings and strides. Each stride's `unixS` is its middle, or null.
 * `ownSettingsUs` are the Unix times at which this phone has set nodes' clocks.
 */
export function parseLog(bytes, ownSettingsUs = []) {
  const log = { facts: {}, rateHz: null, records: [], marks: [], clocks: [], warnings: new Set() };
  let at = 0;
  if (isSealed(bytes, 0, PREAMBLE_BYTES)) {
    if (view(bytes).getUint16(4, true) > LOG_FORMAT) {
      return { facts: {}, strides: [], warnings: ['The log needs a newer version of this page.'] };
    }
    at = PREAMBLE_BYTES + CRC_BYTES;
  }
  while (at < bytes.length) {
    const end = entryEnd(bytes, at);
    if (end && isSealed(bytes, at, end)) {
      addEntry(log, bytes.subarray(at, end));
      at = end + CRC_BYTES;
    } else {
      log.warnings.add('The log is damaged, so strides may be missing.');
      at++;
    }
  }
  const strides = log.rateHz ? log.records.map((record) => decodeRecord(record, log.rateHz)) : [];
  // Trials are marked by this phone's clock, from which a computer's may differ by seconds.
  const own = log.clocks.filter(({ unixUs }) => ownSettingsUs.includes(unixUs));
  dateStrides(own.length ? { ...log, clocks: own } : log, strides);
  return { facts: log.facts, strides, warnings: [...log.warnings] };
}

function entryEnd(bytes, at) {
  if (bytes[at] === STRIDE_SYNC) return at + STRIDE_HEAD_BYTES + RECORD_BYTES;
  if (bytes[at] !== CHUNK_SYNC || at + CHUNK_HEAD_BYTES > bytes.length) return null;
  const size = view(bytes).getUint16(at + 2, true);
  return size <= MAX_CHUNK_BYTES ? at + CHUNK_HEAD_BYTES + size : null;
}

function addEntry(log, entry) {
  if (entry[0] === STRIDE_SYNC) {
    log.records.push(entry.subarray(STRIDE_HEAD_BYTES));
    return;
  }
  const payload = entry.subarray(CHUNK_HEAD_BYTES);
  const fields = view(payload);
  const microseconds = (offset) => Number(fields.getBigInt64(offset, true));
  if (entry[1] === HEADER) {
    log.rateHz = fields.getInt32(0, true) / 1000;
    log.facts = parseJson(payload.subarray(HEADER_BLOCKS_BYTES));
  } else if (entry[1] === MARK) {
    log.marks.push({ uptimeS: microseconds(0) / 1e6, samples: fields.getUint32(8, true) });
  } else if (entry[1] === CLOCK) {
    const errorS = fields.getUint32(16, true) / 1e6;
    log.clocks.push({ uptimeS: microseconds(0) / 1e6, unixUs: microseconds(8), errorS });
  } else if (entry[1] === WARNING && payload[0] === WARNING_GRAVITY) {
    log.warnings.add('These lengths are wrong: the node misreads gravity. Check its imu setting.');
  } else if (entry[1] === WARNING && payload[0] === WARNING_FIRST_STRIDE) {
    log.warnings.add(FIRST_STRIDE_MISSING);
  }
}

/**
 * Through the nearest mark, and the one setting of the clock that bounds the log's error best, as
 * on the host. Marks are 30 s apart and the IMU's rate is good to 0.2 %, so this adds less error
 * than a thumb on a stopwatch does.
 */
function dateStrides({ marks, clocks, rateHz }, strides) {
  for (const stride of strides) stride.unixS = null;
  if (!(marks.length && clocks.length && strides.length)) return;
  const toUptime = (logS) => {
    const mark = nearest(marks, (each) => each.samples / rateHz - logS);
    return mark.uptimeS + logS - (mark.samples - 0.5) / rateHz;
  };
  const ends = [strides[0].start_s, strides.at(-1).end_s].map(toUptime);
  const awayS = ({ uptimeS }) => Math.max(...ends.map((end) => Math.abs(end - uptimeS)));
  const clock = nearest(clocks, (each) => each.errorS + CRYSTAL_ERROR * awayS(each));
  for (const stride of strides) {
    const middleS = (stride.start_s + stride.end_s) / 2;
    stride.unixS = clock.unixUs / 1e6 + toUptime(middleS) - clock.uptimeS;
  }
}

function nearest(items, distance) {
  return items.reduce((a, b) => (Math.abs(distance(b)) < Math.abs(distance(a)) ? b : a));
}
