// Reading a QR code with the camera, where the browser can. Chrome on Android can.

const LOOK_EVERY_MS = 200;
const GIVE_UP_MS = 30000;

export const canScan = () => 'BarcodeDetector' in window;

/** Shows the camera in `video` until `accept` takes a code's text. False if none was found. */
export async function scanCode(video, accept) {
  const detector = new window.BarcodeDetector({ formats: ['qr_code'] });
  const facingAway = { facingMode: 'environment' };
  const camera = await navigator.mediaDevices.getUserMedia({ video: facingAway });
  try {
    Object.assign(video, { srcObject: camera, hidden: false });
    await video.play();
    for (let waitedMs = 0; waitedMs < GIVE_UP_MS; waitedMs += LOOK_EVERY_MS) {
      if ((await detector.detect(video)).some((code) => accept(code.rawValue))) return true;
      await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY_MS));
    }
    return false;
  } finally {
    video.hidden = true;
    for (const track of camera.getTracks()) track.stop();
  }
}
