// The camera as a photo finish. It stands still beside the track, looking along the finish line,
// and stops the trial when something crosses the line that is drawn down the middle of its picture.
//
// Only a narrow strip at that line is watched. Its rows are compared with how they looked before,
// less any change that all of them share, such as a cloud or the camera's own exposure.

import { byId, complain, on } from './dom.js';

const STRIP_SHARE = 0.03; // of the picture's width
const ROWS = 60; // each is the mean of its part of the strip, which takes out the sensor's noise
const CHANGED_LEVELS = 24; // of 255, in any colour
const CHANGED_ROWS = 9; // about a torso, if the athlete fills half the picture's height; not a hand
const LEARNING_SHARE = 0.05; // of each frame that goes into the background
const SETTLE_MS = 1000; // after Start, while the tripod still shakes from the tap
const STALLED_MS = 1000; // without a frame
const CAMERA = { video: { facingMode: 'environment', frameRate: { ideal: 60 } } };

const strip = new OffscreenCanvas(1, ROWS).getContext('2d', { willReadFrequently: true });
let camera = null;

/** `runningSinceMs` gives when the running trial began, or null. `crossed` gets a Unix time in ms. */
export function setUpFinishLine(runningSinceMs, crossed) {
  byId('photo-finish').hidden = !navigator.mediaDevices;
  on(byId('photo-finish'), 'click', () => (camera ? turnOff() : turnOn(runningSinceMs, crossed)));
}

async function turnOn(runningSinceMs, crossed) {
  const video = byId('finish-camera');
  byId('photo-finish').disabled = true;
  try {
    camera = await navigator.mediaDevices.getUserMedia(CAMERA);
    video.srcObject = camera;
    draw();
    await video.play();
    watch(video, runningSinceMs, crossed);
  } catch (error) {
    turnOff();
    complain(`No photo finish (${error.message}): allow the camera for this page, or press Stop.`);
  } finally {
    byId('photo-finish').disabled = false;
  }
}

function turnOff() {
  for (const track of camera?.getTracks() ?? []) track.stop();
  camera = null;
  draw();
}

function draw() {
  byId('finish-view').hidden = !camera;
  byId('photo-finish').textContent = camera ? 'Turn the camera off' : 'Photo finish';
}

function watch(video, runningSinceMs, crossed) {
  const watched = camera;
  let background = null;
  let beforeMs = null; // when the frame before was taken
  let wasClear = false;
  const look = (nowMs, { captureTime }) => {
    if (camera !== watched) return;
    const takenMs = captureTime ?? nowMs;
    const levels = levelsOf(video);
    background ??= levels;
    const isClear = changedRows(levels, background) < CHANGED_ROWS;
    const sinceMs = runningSinceMs();
    const isArmed = sinceMs !== null && Date.now() - sinceMs >= SETTLE_MS;
    if (isArmed && wasClear && !isClear) {
      // The crossing lay between the two frames, unless the page saw none for a while.
      if (takenMs - beforeMs > STALLED_MS) complain('The camera was paused: press Stop.');
      else crossed(Date.now() - (performance.now() - (takenMs + beforeMs) / 2));
    }
    background = background.map((level, at) => level + LEARNING_SHARE * (levels[at] - level));
    [beforeMs, wasClear] = [takenMs, isClear];
    byId('finish-view').classList.toggle('crossed', !isClear);
    video.requestVideoFrameCallback(look);
  };
  video.requestVideoFrameCallback(look);
  watched.getVideoTracks()[0].addEventListener('ended', () => {
    turnOff();
    complain('The camera has stopped: turn the photo finish on again, or press Stop.');
  });
}

/** Red, green, blue and opacity of each row of the strip. */
function levelsOf(video) {
  const width = STRIP_SHARE * video.videoWidth;
  strip.imageSmoothingQuality = 'medium';
  strip.drawImage(video, (video.videoWidth - width) / 2, 0, width, video.videoHeight, 0, 0, 1, ROWS);
  return [...strip.getImageData(0, 0, 1, ROWS).data];
}

function changedRows(levels, background) {
  const rows = Array.from({ length: ROWS }, (_, row) => 4 * row);
  const gains = rows.map((at) => (levels[at + 1] + 1) / (background[at + 1] + 1));
  const gain = gains.toSorted((a, b) => a - b)[ROWS / 2];
  const differs = (at) => Math.abs(levels[at] - gain * background[at]) > CHANGED_LEVELS;
  return rows.filter((at) => [at, at + 1, at + 2].some(differs)).length;
}
