"""The phone's camera as a photo finish, in Chromium, with a made-up video."""

import io
import json

import numpy as np
import pytest
from PIL import Image
from playwright.async_api import expect

from stridepod._model.marked_trial import PhotoFinishTrial
from stridepod._sessions.marks import read_marks
from tests.bluetooth.test_page_controls import on_page

FRAMES, CROSSING = 150, 110  # Chromium plays them at 30 a second, over and over
# A loaded machine drops frames, so the page's verdict is checked against the frames that it saw.
# Each frame shows its number as the brightness of its corner.
WATCH_FRAMES = """() => {
  const origin = 1.7e12;
  Date.now = () => origin + performance.now();
  const video = document.getElementById('finish-camera');
  const corner = new OffscreenCanvas(8, 1).getContext('2d', { willReadFrequently: true });
  const request = video.requestVideoFrameCallback.bind(video);
  window.seen = [];
  video.requestVideoFrameCallback = (look) => request((nowMs, frame) => {
    corner.drawImage(video, 0, 0, 64, 8, 0, 0, 8, 1);
    const levels = corner.getImageData(0, 0, 8, 1).data;
    let number = 0;
    for (let bit = 0; bit < 8; bit++) number += (levels[4 * bit] > 127) << bit;
    seen.push([number, (origin + (frame.captureTime ?? nowMs)) / 1000]);
    look(nowMs, frame);
  });
}"""


def write_video(path):
    """A noisy track, a cloud, a bird over the line, and then a runner whose hand leads."""
    rng = np.random.default_rng(0)
    track = np.linspace((120, 160, 210), (170, 80, 60), 120)[:, None].repeat(160, axis=1)
    frames = io.BytesIO()
    for number in range(FRAMES):
        picture = track * (0.7 if 50 <= number < 70 else 1) + rng.normal(0, 4, track.shape)
        if 80 <= number < 90:
            picture[20:26, 70:90] = 20
        front = 77 + 8 * (number - CROSSING + 1)  # of the torso, which fills the line from CROSSING
        if 0 < front < 300:
            picture[40:85, max(front - 120, 0) : front] = (20, 30, 40)
            picture[50:55, front : front + 16] = (230, 190, 160)
        picture[:8, :64] = 255 * ((number >> np.arange(64) // 8) & 1)[:, None]
        Image.fromarray(picture.clip(0, 255).astype("u1")).save(frames, "jpeg", quality=90)
    path.write_bytes(frames.getvalue())


def test_a_runner_stops_the_trial_and_a_cloud_a_bird_or_a_hand_does_not(tmp_path):
    write_video(tmp_path / "finish.mjpeg")
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    flags.append(f"--use-file-for-fake-video-capture={tmp_path / 'finish.mjpeg'}")

    async def steps(phone, address):
        page = phone.page
        await page.goto(address)
        await page.evaluate(WATCH_FRAMES)
        await page.fill("#distance", "30")
        await page.click("#mark")
        await page.click("#photo-finish")
        await expect(page.locator(".trial")).to_contain_text("photo finish")
        await phone.picture("photo-finish")
        await page.click("#photo-finish")
        await expect(page.locator("#finish-view")).to_be_hidden()
        return await page.evaluate("[localStorage['stridepod.trials'], seen]")

    trials, seen = on_page(steps, flags=flags)
    marks = tmp_path / "a.marks.json"
    marks.write_text(json.dumps({"format": 1, "trials": json.loads(trials)}))
    (trial,) = read_marks(marks)
    assert isinstance(trial, PhotoFinishTrial)
    assert trial.distance_m == 30
    numbers, times_s = np.array(seen).T
    after = np.searchsorted(times_s, trial.stop_unix_s)
    assert numbers[after - 1] < CROSSING <= numbers[after]
    assert trial.stop_unix_s == pytest.approx(times_s[after - 1 : after + 1].mean(), abs=0.02)
