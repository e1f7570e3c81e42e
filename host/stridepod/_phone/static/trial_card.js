// The card of a trial: its time, and each node's strides.

import { NOT_MEASURED, button, counted, element, figure } from './dom.js';
import { FIRST_STRIDE_MISSING } from './log.js';
import { isFetched, stridesOf, summarise } from './trials.js';

const FLAG_WORDS = {
  acc_clipped: 'clipped',
  gyro_clipped: 'gyro clipped',
  gap: 'gap',
  poor_rest: 'poor rest',
  damaged: 'damaged',
  frozen: 'frozen',
};
const openTables = new Set(); // so that drawing a card again closes none

const fixed = (value, digits) => (value === null ? NOT_MEASURED : value.toFixed(digits));
const milliseconds = (seconds) => fixed(seconds === null ? null : seconds * 1000, 0);

/** `known` is as `Roster.known` gives it. */
export function trialCard(trial, known, copies, onEdit) {
  const seconds = trial.stop_unix_s - trial.start_unix_s;
  const start = new Date(trial.start_unix_s * 1000);
  const facts = [start.toLocaleTimeString([], { timeStyle: 'short' })];
  if (trial.distance_m && seconds) {
    facts.push(`${trial.distance_m} m at ${(trial.distance_m / seconds).toFixed(2)} m/s`);
  }
  if (trial.stopped_by_camera) facts.push('photo finish');
  const time = element('b', 'time', `${seconds.toFixed(2)} s`);
  const edit = button('plain edit', 'Edit', onEdit);
  const results = trial.nodes.map((id) => {
    const own = copies.filter((copy) => copy.node === id);
    return nodeResult(trial, id, known[id], own);
  });
  return element(
    'section',
    'card trial',
    element('div', 'heading', element('h3', '', trial.label), time),
    element('div', 'heading', element('p', 'quiet', facts.join(' · ')), edit),
    !results.length && element('p', 'warning', 'Time only: no node was connected with its key.'),
    ...results,
  );
}

function nodeResult(trial, id, node, copies) {
  const strides = stridesOf(trial, copies);
  const whole = isFetched(trial, node);
  const result = element('div', whole ? 'result whole' : 'result', element('h4', '', node.label));
  result.dataset.foot = node.foot ?? '';
  if (!whole) {
    const waiting = strides.length ? 'So far; waiting for the rest' : 'Waiting for the node';
    result.append(element('p', 'quiet', waiting));
  }
  if (strides.length) {
    const summary = summarise(strides);
    result.append(
      figures(summary),
      ...warnings(trial, copies, summary).map((text) => element('p', 'warning', text)),
      strideTable(strides, `${trial.start_unix_s} ${id}`),
    );
  } else if (whole) {
    result.append(element('p', 'quiet', whyNoStrides(node, copies)));
  }
  return result;
}

function whyNoStrides(node, copies) {
  const reasons = ['No strides between the marks.'];
  if (copies.some((copy) => copy.strides[0]?.unixS === null)) {
    reasons.push('One of its logs has no date, as after a power cut.');
  }
  if (node.hasDownloadedLogs) reasons.push('Logs that a computer took first are not shown here.');
  return reasons.join(' ');
}

function figures(summary) {
  return element(
    'div',
    'figures',
    figure('strides', String(summary.strides), 'strides'),
    figure('distance', fixed(summary.distance_m, 1), 'm'),
    figure('speed', fixed(summary.speed_mps, 2), 'm/s'),
    figure('contact', milliseconds(summary.contact_time_s), 'ms contact'),
  );
}

function warnings(trial, copies, summary) {
  const texts = copies.flatMap((copy) => {
    const [first] = stridesOf(trial, [copy]);
    const applies = (text) => text !== FIRST_STRIDE_MISSING || first === copy.strides[0];
    return first ? copy.warnings.filter(applies) : [];
  });
  if (summary.without_length) {
    texts.push(`The distance lacks ${counted(summary.without_length, 'stride')} with no length.`);
  }
  return [...new Set(texts)];
}

const row = (tag, cells) => element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
const flagWords = (flags) => flags.split('|').map((flag) => FLAG_WORDS[flag]);

function strideTable(strides, key) {
  const rows = strides.map((stride, index) =>
    row('td', [
      String(index + 1),
      fixed(stride.speed_mps, 2),
      fixed(stride.length_m, 2),
      milliseconds(stride.contact_time_s),
      flagWords(stride.flags).join(', '),
    ]),
  );
  const head = row('th', ['#', 'Speed m/s', 'Length m', 'Contact ms', '']);
  const table = element('table', '', element('thead', '', head), element('tbody', '', ...rows));
  const details = element('details', '', element('summary', '', 'Each stride'), table);
  details.open = openTables.has(key);
  details.addEventListener('toggle', () => {
    if (details.open) openTables.add(key);
    else openTables.delete(key);
  });
  return details;
}
