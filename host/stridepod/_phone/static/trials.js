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
export const finishedTrials = () => allTrials().filter((trial) => trial.stop_unix_s !== null);

/** Whether the phone has all of a node's strides of this trial. */
export const isFetched = (trial, { copiedUpToS }) =>
  trial.stop_unix_s !== null && copiedUpToS >= trial.stop_unix_s + SETTLE_S;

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

/** `crossedMs` is when the camera saw the finish, if it did. */
export function stopTrial({ label, distance_m, nodes }, crossedMs = null) {
  const trial = runningTrial();
  changeTrial(trial, {
    label,
    stop_unix_s: Math.max((crossedMs ?? Date.now()) / 1000, trial.start_unix_s),
    ...(crossedMs === null ? {} : { stopped_by_camera: true }),
    distance_m,
    nodes: [...new Set([...trial.nodes, ...nodes])],
  });
}

export function changeTrial({ start_unix_s }, changes) {
  const trials = allTrials();
  Object.assign(trials.find((trial) => trial.start_unix_s === start_unix_s), changes);
  remember('trials', trials);
}

export function deleteTrial({ start_unix_s }) {
  remember('trials', allTrials().filter((trial) => trial.start_unix_s !== start_unix_s));
}

/** The strides of one node whose middles lie between the marks. */
export function stridesOf(trial, copies) {
  const inside = ({ unixS }) => unixS >= trial.start_unix_s && unixS <= trial.stop_unix_s;
  const strides = copies.flatMap((copy) => copy.strides.filter(inside));
  return strides.toSorted((a, b) => a.unixS - b.unixS);
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const ratio = (part, whole) => (whole ? part / whole : null);

/** The figures that `stridepod sessions show` gives for the same strides. */
export function summarise(strides) {
  const measured = strides.filter((stride) => stride.length_m !== null);
  const distance = sum(measured.map((stride) => stride.length_m));
  const gait = mainGait(strides);
  const contacts = strides
    .filter((stride) => stride.gait === gait && !stride.flags.includes('damaged'))
    .flatMap((stride) => stride.contact_time_s ?? []);
  return {
    strides: strides.length,
    without_length: strides.length - measured.length,
    distance_m: measured.length ? distance : null,
    speed_mps: ratio(distance, sum(measured.map((stride) => stride.end_s - stride.start_s))),
    contact_time_s: ratio(sum(contacts), contacts.length),
  };
}

/** Running from a quarter of the strides on, so that walking off spoils no sprint's contact. */
function mainGait(strides) {
  const [runs, walks] = ['run', 'walk'].map(
    (gait) => strides.filter((stride) => stride.gait === gait).length,
  );
  if (!(runs || walks)) return '';
  return 3 * runs >= walks ? 'run' : 'walk';
}

/** The name and content of each file to save. */
export function filesToSave(copies) {
  const marks = JSON.stringify({ format: MARKS_FORMAT, trials: allTrials() }, null, 2);
  // With seconds: a browser would save a repeated name as "….marks (1).json", which is not read.
  const now = new Date(Date.now());
  return [
    [`stridepod_${localMinute(now)}${twoDigits(now.getSeconds())}.marks.json`, marks],
    ...copies.map((copy) => [logName(copy), copy.bytes]),
  ];
}

const safe = (text) =>
  String(text ?? '')
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, '-')
    .slice(0, LONGEST_NAME)
    .replace(/^-+|-+$/g, '');

/** As `stridepod download` names it, so that it knows the file and fetches only the rest. */
function logName({ node, number, facts, strides }) {
  const date = strides[0]?.unixS ? localMinute(new Date(strides[0].unixS * 1000)) : 'undated';
  const key = `${safe(node).slice(-8)}-${String(number).padStart(4, '0')}`;
  return `${[safe(facts.name), safe(facts.foot), date, key].filter(Boolean).join('_')}.splog`;
}

const twoDigits = (number) => String(number).padStart(2, '0');

function localMinute(date) {
  const [month, day, hours, minutes] = [
    date.getMonth() + 1,
    date.getDate(),
    date.getHours(),
    date.getMinutes(),
  ].map(twoDigits);
  return `${date.getFullYear()}-${month}-${day}_${hours}${minutes}`;
}
