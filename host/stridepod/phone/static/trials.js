// Trial marks, the strides between them, and the files that `stridepod sessions` takes in.

import { recall, remember } from './storage.js';

const MARKS_FORMAT = 1;
const LONGEST_TRIAL_M = 1e6;
const LONGEST_NAME = 40;
/** A trial's last stride is in the log this long after its stop, at the latest. */
export const SETTLE_S = 3;

/** Oldest first, as in the marks file. The last has no `stop_unix_s` while it runs. */
export const allTrials = () => recall('trials', []);
export const runningTrial = () => allTrials().find((trial) => trial.stop_unix_s === null);

/** Null for an empty field, and NaN for anything but a distance. A decimal comma is taken. */
export function parseDistance(text) {
  if (!text.trim()) return null;
  // "1,500" may mean 1500 or 1.5, so at most two decimals are allowed.
  const metres = /^\d+([.,]\d{1,2})?$/.test(text.trim()) ? Number(text.replace(',', '.')) : NaN;
  return metres > 0 && metres < LONGEST_TRIAL_M ? metres : NaN;
}

export function startTrial({ label, distance_m, nodes }) {
  const trial = { label, start_unix_s: Date.now() / 1000, stop_unix_s: null, distance_m, nodes };
  remember('trials', [...allTrials(), trial]);
}

export function stopTrial({ label, distance_m, nodes }) {
  const trials = allTrials();
  const trial = trials.at(-1);
  trial.stop_unix_s = Math.max(Date.now() / 1000, trial.start_unix_s);
  Object.assign(trial, { label, distance_m, nodes: [...new Set([...trial.nodes, ...nodes])] });
  remember('trials', trials);
}

/** The strides of one node whose middles lie between the marks. */
export function stridesOf(trial, copies) {
  const inside = ({ unixS }) => unixS >= trial.start_unix_s && unixS <= trial.stop_unix_s;
  const strides = copies.flatMap((copy) => copy.strides.filter(inside));
  return strides.toSorted((a, b) => a.unixS - b.unixS);
}

/** The name and content of each file to save. */
export function filesToSave(copies) {
  const marks = JSON.stringify({ format: MARKS_FORMAT, trials: allTrials() }, null, 2);
  return [
    [`stridepod_${localTime(Date.now() / 1000)}.marks.json`, marks],
    ...copies.map((copy) => [logName(copy), copy.bytes]),
  ];
}

const safe = (text) =>
  String(text ?? '')
    .replace(/[^\p{L}\p{N}]+/gu, '-')
    .slice(0, LONGEST_NAME)
    .replace(/^-+|-+$/g, '');

/** As `stridepod download` names it, so that it knows the file and fetches only the rest. */
function logName({ node, number, facts, strides }) {
  const date = strides[0]?.unixS ? localTime(strides[0].unixS) : 'undated';
  const key = `${safe(node).slice(-8)}-${String(number).padStart(4, '0')}`;
  return `${[safe(facts.name), safe(facts.foot), date, key].filter(Boolean).join('_')}.splog`;
}

function localTime(unixS) {
  const date = new Date(unixS * 1000);
  const [month, day, hours, minutes] = [
    date.getMonth() + 1,
    date.getDate(),
    date.getHours(),
    date.getMinutes(),
  ].map((part) => String(part).padStart(2, '0'));
  return `${date.getFullYear()}-${month}-${day}_${hours}${minutes}`;
}
