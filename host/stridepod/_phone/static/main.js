// Puts the page together: the nodes, the stopwatch, the list of trials, and saving.

import { byId, complain, counted, on, sleep, tell } from './dom.js';
import { setUpKeys } from './keys.js';
import { Roster } from './roster.js';
import { editTrial, setUpStopwatch } from './stopwatch.js';
import { Logs, recall, remember } from './storage.js';
import { trialCard } from './trial_card.js';
import { SETTLE_S, allTrials, filesToSave, finishedTrials, isFetched } from './trials.js';

const BETWEEN_FILES_MS = 200; // browsers drop downloads that come too quickly
const SAVE_WAIT_MS = 5000; // for the nodes' newest strides
const SAVE_POLL_MS = 100;
const DOWNLOAD_MS = 600000; // a file is kept this long, since the browser may first ask the user

const logs = new Logs();
const roster = new Roster({ logs, changed: draw, neededUpToS });
let saveAskedS = 0;
let drawnTrials = '';

/** The time up to which strides are wanted now: the last trial that has settled, or a save. */
function neededUpToS() {
  const ends = finishedTrials().map((trial) => trial.stop_unix_s + SETTLE_S);
  return Math.max(saveAskedS, ...ends.filter((endS) => endS <= Date.now() / 1000));
}

const isSaved = () => recall('saved', '[]') === JSON.stringify(allTrials());

function draw() {
  const [trials, known, copies] = [finishedTrials(), roster.known, logs.all()];
  byId('connect').hidden = roster.isFull;
  byId('connect').textContent = roster.nodes.length ? 'Connect a second node' : 'Connect a node';
  byId('connect').classList.toggle('primary', !roster.nodes.length);
  byId('no-trials').hidden = trials.length > 0;
  byId('save').disabled = !(trials.length || copies.length);
  byId('saved').textContent = trials.length ? (isSaved() ? 'saved' : 'not saved yet') : '';

  // Only when they change, since pace comes every second and a redrawn button loses a tap.
  const state = JSON.stringify([trials, known, copies.map((copy) => copy.bytes.length)]);
  if (state === drawnTrials) return;
  drawnTrials = state;
  const cards = trials.map((trial) => trialCard(trial, known, copies, () => editTrial(trial)));
  byId('trials').replaceChildren(...cards.toReversed());
}

async function save() {
  saveAskedS = Date.now() / 1000;
  const isFetching = (node) => node.state === 'connected' && node.copiedUpToS < saveAskedS;
  for (let ms = 0; ms < SAVE_WAIT_MS && roster.nodes.some(isFetching); ms += SAVE_POLL_MS) {
    await sleep(SAVE_POLL_MS);
  }
  await logs.load(); // another tab may have fetched more
  const [trials, known, files] = [allTrials(), roster.known, filesToSave(logs.all())];
  const lacksStrides = (trial) => trial.nodes.some((id) => !isFetched(trial, known[id]));
  const incomplete = trials.filter(lacksStrides).length;
  for (const [name, content] of files) await download(name, content);
  if (incomplete) {
    complain(
      `The files may lack strides of ${counted(incomplete, 'trial')}. Save again when the ` +
        'nodes have been fetched, or download them on a computer.',
    );
  } else {
    remember('saved', JSON.stringify(trials));
    tell(`Look for ${counted(files.length, 'file')} in Downloads. If asked, allow several files.`);
  }
  draw();
}

async function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
  await sleep(BETWEEN_FILES_MS);
}

async function clear() {
  const unsaved = isSaved() ? '' : 'The marks have not been saved. ';
  if (!confirm(`${unsaved}Delete all trials and logs from this phone? The nodes keep theirs.`)) {
    return;
  }
  remember('trials', []);
  remember('saved', '[]');
  await logs.clear();
  draw();
}

/** A locked phone suspends the page, and with it the fetching. Hiding the page ends the lock. */
function keepScreenOn() {
  navigator.wakeLock?.request('screen').catch(() => {});
}

on(byId('connect'), 'click', () => roster.choose());
on(byId('save'), 'click', save);
on(byId('clear'), 'click', clear);
setUpStopwatch(() => roster.ids, draw);
setUpKeys();
document.addEventListener('visibilitychange', keepScreenOn);
keepScreenOn();
if (!navigator.bluetooth) {
  byId('connect').disabled = true;
  complain(
    'This browser has no Web Bluetooth here. Open the page from an https:// address in Chrome, ' +
      'Edge or Samsung Internet on Android. Firefox, and Safari and Chrome on an iPhone, lack it.',
  );
}
await logs.load().catch((error) => complain(`This browser cannot keep logs: ${error.message}`));
draw();
navigator.storage?.persist?.();
navigator.serviceWorker?.register('offline.js');
