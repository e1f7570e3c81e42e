// The cards of nodes and trials. Names and labels only ever become text nodes.

import { SETTLE_S, stridesOf } from './trials.js';

const NOT_MEASURED = '–';
const STATES = {
  connecting: 'Connecting…',
  connected: 'Connected; clock set',
  'no key': 'Pace only: add its key',
  'out of range': 'Out of range; waiting',
};

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

const fixed = (value, digits) => (value === null ? NOT_MEASURED : value.toFixed(digits));
const milliseconds = (seconds) => fixed(seconds === null ? null : seconds * 1000, 0);
const column = (strides, name) => strides.map((s) => s[name]).filter((value) => value !== null);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => (values.length ? sum(values) / values.length : null);

export const nodeLabel = ({ node, name, foot }) => [name || node, foot].filter(Boolean).join(', ');

function paceText(speedMps) {
  if (!speedMps) return NOT_MEASURED;
  const seconds = Math.round(1000 / speedMps);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}

/** Gives a card, and a function that brings it up to date without replacing its button. */
export function nodeCard(node, onLeave) {
  const facts = element('div', '');
  const leave = element('button', '', 'Disconnect');
  leave.addEventListener('click', onLeave);
  const update = () => {
    const fetching = node.state === 'connected' && node.backlogBytes;
    const state = fetching ? `Fetching; ${Math.ceil(node.backlogBytes / 1000)} kB to go` : null;
    facts.replaceChildren(
      element('h2', '', node.identity ? nodeLabel(node.identity) : (node.device.name ?? 'Node')),
      element('p', 'quiet state', state ?? STATES[node.state]),
      element('p', 'figure pace', paceText(node.pace?.speedMps)),
      element('p', 'quiet', 'min/km'),
      element('p', 'figure cadence', String(node.pace?.stepsPerMinute || NOT_MEASURED)),
      element('p', 'quiet', 'steps/min'),
      element('p', 'warning', node.warning),
    );
  };
  return [element('section', 'node', facts, leave), update];
}

/** `known` has, by node id, its `label` and `copiedUpToS`. */
export function trialCard(trial, known, copies, isNewest) {
  const seconds = trial.stop_unix_s - trial.start_unix_s;
  const time = new Date(trial.start_unix_s * 1000).toLocaleTimeString();
  const distance = trial.distance_m ? `, ${trial.distance_m}\u00a0m` : '';
  const results = trial.nodes.map((id) => {
    const own = copies.filter((copy) => copy.node === id);
    return nodeResults(trial, known[id], own, isNewest);
  });
  return element(
    'section',
    'trial',
    element('h2', '', `${trial.label}: ${seconds.toFixed(2)}\u00a0s${distance}`),
    element('p', 'quiet', time),
    !results.length && element('p', 'warning', 'No node had been connected with its key.'),
    ...results,
  );
}

function nodeResults(trial, { label, copiedUpToS }, copies, open) {
  const strides = stridesOf(trial, copies);
  const whole = copiedUpToS >= trial.stop_unix_s + SETTLE_S;
  if (!strides.length) {
    const undated = copies.some((copy) => copy.strides[0]?.unixS === null);
    const none = undated ? 'no strides; a log has no date, as after a power cut' : 'no strides';
    return element('p', 'quiet', `${label}: ${whole ? none : 'waiting for the node'}`);
  }
  const lengths = column(strides, 'length_m');
  const missing = strides.length - lengths.length;
  const summary = [
    `${label}: ${strides.length} strides${whole ? '' : ' so far'}`,
    `${fixed(sum(lengths), 1)} m${missing ? ` without the ${missing} that have no length` : ''}`,
    `${fixed(mean(column(strides, 'speed_mps')), 2)}\u00a0m/s`,
    `contact ${milliseconds(mean(column(strides, 'contact_time_s')))} ms`,
  ];
  const warnings = copies.flatMap((copy) => (stridesOf(trial, [copy]).length ? copy.warnings : []));
  const details = element(
    'details',
    whole ? 'whole' : '',
    element('summary', '', summary.join(', ')),
    strideTable(strides),
  );
  details.open = open;
  return element('div', '', ...warnings.map((text) => element('p', 'warning', text)), details);
}

function strideTable(strides) {
  const row = (tag, cells) => element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  const rows = strides.map((stride, index) =>
    row('td', [
      String(index + 1),
      fixed(stride.speed_mps, 2),
      fixed(stride.length_m, 2),
      milliseconds(stride.contact_time_s),
      stride.flags.replaceAll('|', ' '),
    ]),
  );
  const head = row('th', ['#', 'Speed m/s', 'Length m', 'Contact ms', 'Flags']);
  return element('table', '', element('thead', '', head), element('tbody', '', ...rows));
}
