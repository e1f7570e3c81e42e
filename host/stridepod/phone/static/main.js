// Wires the page's controls to the nodes, the marks and the storage.

import { canScan, scanCode } from './camera.js';
import { Node, chooseDevice } from './node.js';
import { Logs, addKey, recall, remember, storedKeys } from './storage.js';
import {
  SETTLE_S,
  allTrials,
  filesToSave,
  parseDistance,
  runningTrial,
  startTrial,
  stopTrial,
} from './trials.js';
import { nodeCard, nodeLabel, trialCard } from './view.js';

const MOST_NODES = 2;
const STOPWATCH_MS = 100;
const BETWEEN_FILES_MS = 200; // browsers drop downloads that come too quickly
const SAVE_WAIT_MS = 5000; // for the nodes' newest strides

const byId = (id) => document.getElementById(id);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const logs = new Logs();
const cards = new Map(); // the function that updates each node's card
let saveAskedS = 0;
let shownTrials = '';

function complain(text) {
  Object.assign(byId('problem'), { textContent: text, hidden: !text });
}

/** Runs a control's action, and shows whatever goes wrong. */
function on(id, event, action) {
  byId(id).addEventListener(event, async (happening) => {
    happening.preventDefault();
    complain('');
    try {
      await action();
    } catch (error) {
      complain(error.message);
    }
    render();
  });
}

/** The time up to which strides are wanted now: the last trial that has settled, or a save. */
function neededUpToS() {
  const ends = allTrials().map((trial) => (trial.stop_unix_s ?? Infinity) + SETTLE_S);
  return Math.max(saveAskedS, ...ends.filter((endS) => endS <= Date.now() / 1000));
}

function render() {
  const known = recall('nodes', {});
  for (const [node, update] of cards) {
    update();
    if (!node.identity) continue;
    const copiedUpToS = node.copiedUpToS || (known[node.identity.node]?.copiedUpToS ?? 0);
    known[node.identity.node] = { label: nodeLabel(node.identity), copiedUpToS };
  }
  remember('nodes', known);
  byId('connect').hidden = cards.size >= MOST_NODES;
  byId('key-count').textContent = `Keys on this phone: ${storedKeys().length}`;
  renderStopwatch();

  // Drawn only when they change, so that a table that the user has opened stays open.
  const trials = allTrials().filter((trial) => trial.stop_unix_s !== null);
  const state = JSON.stringify([trials, known, logs.all().map((copy) => copy.bytes.length)]);
  if (state === shownTrials) return;
  shownTrials = state;
  const newestFirst = trials.toReversed();
  byId('trials').replaceChildren(
    ...newestFirst.map((trial, index) => trialCard(trial, known, logs.all(), index === 0)),
  );
}

function renderStopwatch() {
  const running = runningTrial();
  const seconds = running ? Date.now() / 1000 - running.start_unix_s : 0;
  byId('mark').textContent = running ? `Stop ${seconds.toFixed(1)}` : 'Start';
  byId('mark').classList.toggle('running', Boolean(running));
  byId('label').placeholder = `Trial ${allTrials().length + (running ? 0 : 1)}`;
}

/** After a reload the nodes must be chosen again. Until then, marks go to those of before. */
function nodesInUse() {
  const ids = [...cards.keys()].filter((node) => node.identity).map((node) => node.identity.node);
  const before = allTrials().at(-1)?.nodes ?? [];
  return ids.length ? ids : before;
}

on('connect', 'click', async () => {
  const device = await chooseDevice().catch((error) => {
    if (!/cancelled/i.test(error.message)) throw error;
  });
  if (!device || [...cards.keys()].some((node) => node.device === device)) return;
  const node = new Node(device, { logs, changed: render, neededUpToS });
  const [card, update] = nodeCard(node, () => {
    node.leave();
    cards.delete(node);
    card.remove();
    render();
  });
  cards.set(node, update);
  byId('nodes').append(card);
  node.follow();
  keepScreenOn();
});

// A mark cannot be repeated, so a mistyped distance never holds it up.
on('stopwatch', 'submit', () => {
  const distance = parseDistance(byId('distance').value);
  const label = byId('label').value.trim() || byId('label').placeholder;
  const mark = runningTrial() ? stopTrial : startTrial;
  mark({ label, distance_m: distance || null, nodes: nodesInUse() });
  if (mark === stopTrial) byId('label').value = '';
  if (Number.isNaN(distance)) {
    complain('The mark is kept without its distance: give metres, such as 60 or 36.6.');
  }
});

on('save', 'click', async () => {
  saveAskedS = Date.now() / 1000;
  const behind = () => [...cards.keys()].filter((node) => node.copiedUpToS < saveAskedS);
  for (let waitedMs = 0; waitedMs < SAVE_WAIT_MS; waitedMs += STOPWATCH_MS) {
    if (!behind().some((node) => node.state === 'connected')) break;
    await sleep(STOPWATCH_MS);
  }
  if (behind().length) {
    complain('A node may hold strides that are not in these files. Save again when it is fetched.');
  }
  for (const [name, content] of filesToSave(logs.all())) {
    const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
    Object.assign(document.createElement('a'), { href, download: name }).click();
    await sleep(BETWEEN_FILES_MS);
  }
});

on('scan', 'click', async () => {
  if (!(await scanCode(byId('camera'), addKey))) complain('No key was seen. Try again, closer.');
});

on('key-form', 'submit', () => {
  if (!addKey(byId('key').value)) throw new Error('That is no key: one has 32 hexadecimal digits.');
  byId('key').value = '';
});

on('clear', 'click', async () => {
  if (!confirm('Delete all marks and logs from this phone? The nodes keep their logs.')) return;
  remember('trials', []);
  await logs.clear();
});

on('forget', 'click', () => {
  if (!confirm('Forget all keys? `stridepod key` shows them again.')) return;
  remember('keys', []);
  location.reload();
});

/** A locked phone suspends the page, and with it the fetching. */
function keepScreenOn() {
  if (cards.size) navigator.wakeLock?.request('screen').catch(() => {});
}

function takeKeyFromAddress() {
  if (!location.hash) return;
  if (!addKey(location.hash)) complain('This address holds no whole key: scan the code again.');
  history.replaceState(null, '', location.pathname + location.search);
}

takeKeyFromAddress();
window.addEventListener('hashchange', () => {
  takeKeyFromAddress();
  render();
});
document.addEventListener('visibilitychange', keepScreenOn);
if (!navigator.bluetooth) {
  byId('connect').disabled = true;
  complain(
    'This browser has no Web Bluetooth here. Open the page from an https:// address in Chrome, ' +
      'Edge or Samsung Internet on Android. Firefox, and Safari and Chrome on an iPhone, lack it.',
  );
}
byId('scan').hidden = !canScan();
byId('keys').open = !storedKeys().length;
if (runningTrial()) {
  byId('label').value = runningTrial().label;
  byId('distance').value = runningTrial().distance_m ?? '';
}
await logs.open();
render();
setInterval(renderStopwatch, STOPWATCH_MS);
navigator.storage?.persist?.();
navigator.serviceWorker?.register('offline.js');
