// Taking keys from the page's address, from the camera, and from pasted text.

import { byId, complain, counted, on, sleep, tell } from './dom.js';
import { addKey, remember, storedKeys } from './storage.js';

const LOOK_EVERY_MS = 200;

export function setUpKeys() {
  on(byId('scan'), 'click', scan);
  on(byId('key-form'), 'submit', () => {
    if (!take(byId('key').value)) throw new Error('That is no key: one has 32 hexadecimal digits.');
    byId('key').value = '';
  });
  on(byId('forget'), 'click', () => {
    if (!confirm('Forget all keys? “stridepod key” shows them again.')) return;
    remember('keys', []);
    location.reload();
  });
  window.addEventListener('hashchange', takeFromAddress);
  window.addEventListener('storage', drawCount); // a camera app opens each code in a new tab
  takeFromAddress();
  drawCount();
  byId('scan').hidden = !('BarcodeDetector' in window); // Chrome on Android has it
  byId('keys').open = !storedKeys().length;
}

function drawCount() {
  byId('key-count').textContent = `This phone has ${counted(storedKeys().length, 'key')}.`;
}

function take(text) {
  if (!addKey(text)) return false;
  drawCount();
  tell(`The key is stored. ${byId('key-count').textContent}`);
  return true;
}

function takeFromAddress() {
  if (!location.hash) return;
  if (!take(location.hash)) complain('This address holds no whole key: scan the code again.');
  history.replaceState(null, '', location.pathname + location.search);
}

/** Shows the camera until it sees a key, or the user cancels. */
async function scan() {
  const [dialog, video] = [byId('scanner'), byId('camera')];
  let camera;
  dialog.showModal();
  try {
    const detector = new window.BarcodeDetector({ formats: ['qr_code'] });
    camera = await navigator.mediaDevices.getUserMedia({ video: { facingMode: 'environment' } });
    video.srcObject = camera;
    await video.play();
    while (dialog.open && !(await detector.detect(video)).some((code) => take(code.rawValue))) {
      await sleep(LOOK_EVERY_MS);
    }
  } catch (error) {
    complain(`Cannot scan (${error.message}): allow the camera for this page, or paste the key.`);
  } finally {
    dialog.close();
    for (const track of camera?.getTracks() ?? []) track.stop();
  }
}
