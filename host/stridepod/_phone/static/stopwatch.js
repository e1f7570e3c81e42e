// The button that marks trials, and the dialog that corrects one afterwards.

import { byId, complain, on } from './dom.js';
import { setUpFinishLine } from './finish_line.js';
import {
  allTrials,
  changeTrial,
  deleteTrial,
  parseDistance,
  runningTrial,
  startTrial,
  stopTrial,
} from './trials.js';

const TICK_MS = 100;
const DOUBLE_TAP_MS = 400;
const LATE_STOP_MS = 1500; // a thumb that the camera has beaten must not start the next trial
const BUZZ_MS = 40; // the coach is watching the athlete, not the screen
const DISTANCE_HINT = 'metres, such as 60 or 36.6';

/** `nodeIds` gives the nodes that a mark is for. `changed` is called when the trials have. */
export function setUpStopwatch(nodeIds, changed) {
  let [markedAtMs, deafForMs] = [-Infinity, 0];
  const markNow = (crossedMs = null) => {
    [markedAtMs, deafForMs] = [Date.now(), crossedMs === null ? DOUBLE_TAP_MS : LATE_STOP_MS];
    mark(nodeIds(), crossedMs);
    draw();
    changed();
  };
  on(byId('mark'), 'click', () => Math.abs(Date.now() - markedAtMs) >= deafForMs && markNow());
  setUpFinishLine(() => (runningTrial() ? 1000 * runningTrial().start_unix_s : null), markNow);
  for (const field of [byId('label'), byId('distance')]) {
    field.addEventListener('keydown', (event) => event.key === 'Enter' && field.blur());
  }
  byId('label').value = runningTrial()?.label ?? '';
  byId('distance').value = runningTrial()?.distance_m ?? '';
  draw();
  setInterval(draw, TICK_MS);
  setUpEditor(changed);
}

/** A mark cannot be repeated, so a mistyped distance never holds it up. */
function mark(nodes, crossedMs) {
  const distance = parseDistance(byId('distance').value);
  const label = byId('label').value.trim() || byId('label').placeholder;
  const facts = { label, distance_m: distance || null, nodes };
  if (runningTrial()) {
    stopTrial(facts, crossedMs);
    byId('label').value = '';
  } else {
    startTrial(facts);
    if (!nodes.length) complain('For strides as well as a time, connect a node before Stop.');
  }
  navigator.vibrate?.(BUZZ_MS);
  if (Number.isNaN(distance)) {
    complain(`The mark is kept without its distance: give ${DISTANCE_HINT}.`);
  }
}

function draw() {
  const running = runningTrial();
  const seconds = running ? Math.max(0, Date.now() / 1000 - running.start_unix_s) : 0;
  byId('mark').textContent = running ? `Stop · ${seconds.toFixed(1)} s` : 'Start';
  byId('mark').classList.toggle('running', Boolean(running));
  byId('label').placeholder = `Trial ${allTrials().length + (running ? 0 : 1)}`;
}

let edited;

export function editTrial(trial) {
  edited = trial;
  byId('edit-label').value = trial.label;
  byId('edit-distance').value = trial.distance_m ?? '';
  byId('edit-distance').setCustomValidity('');
  byId('editor').showModal();
}

function setUpEditor(changed) {
  const distance = byId('edit-distance');
  const close = () => {
    byId('editor').close();
    changed();
  };
  distance.addEventListener('input', () => {
    const isWrong = Number.isNaN(parseDistance(distance.value));
    distance.setCustomValidity(isWrong ? `Give ${DISTANCE_HINT}.` : '');
  });
  on(byId('edit-form'), 'submit', () => {
    const label = byId('edit-label').value.trim() || edited.label;
    changeTrial(edited, { label, distance_m: parseDistance(distance.value) });
    close();
  });
  on(byId('edit-delete'), 'click', () => {
    if (!confirm('Delete the marks of this trial? Its strides stay in the logs.')) return;
    deleteTrial(edited);
    close();
  });
  on(byId('edit-cancel'), 'click', close);
}
