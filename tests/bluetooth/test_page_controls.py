"""The phone page's controls and storage, in Chromium and without a node."""

import base64
import io
import itertools
import json
import struct

import pytest
import segno
import zxingcpp
from PIL import Image
from playwright.async_api import expect

from stridepod._phone.page import STATIC
from stridepod._sessions.marks import read_marks
from tests.bluetooth.phone import in_thread, open_phone, serve
from tests.node import logs

KEY = "0123456789abcdef" * 2
ANNA = {"node": "00c0ffee", "name": "anna", "foot": "left"}

# Chromium on Linux has no detector of its own, so the camera's frames are passed to zxing.
DETECTOR = """
window.BarcodeDetector = class {
  async detect(video) {
    const canvas = document.createElement('canvas');
    Object.assign(canvas, { width: video.videoWidth, height: video.videoHeight });
    canvas.getContext('2d').drawImage(video, 0, 0);
    window.tracks = video.srcObject.getTracks();
    return (await window.readCodes(canvas.toDataURL())).map((rawValue) => ({ rawValue }));
  }
};
"""
# Failures of a real phone that Chromium's emulation cannot bring about.
UNWILLING_DEVICE = """
window.attempts = [];
const connect = () => attempts.shift()?.() ?? Promise.reject(new Error('Connection failed.'));
const device = { name: 'anna-ffee', gatt: { connect, disconnect() {} } };
navigator.bluetooth.requestDevice = async () => device;
const wait = window.setTimeout;
window.setTimeout = (action, ms, ...rest) => wait(action, ms / 20, ...rest);
"""


def on_page(steps, **options):
    """Runs `steps(phone, address)`. A second passes between any two presses."""

    async def run(address):
        async with open_phone(itertools.count().__next__, **options) as phone:
            phone.page.on("dialog", lambda question: question.accept())
            return await steps(phone, address)

    with serve(STATIC) as (address, _):
        return in_thread(run(address))


async def store(page, **items):
    for name, value in items.items():
        script = "([name, text]) => { localStorage['stridepod.' + name] = text; }"
        await page.evaluate(script, [name, json.dumps(value)])


def test_a_key_is_scanned_with_the_camera(tmp_path):
    code = io.BytesIO()
    segno.make_qr(f"stridepod:key={KEY}").save(code, "png", scale=8)
    frame = Image.new("RGB", (640, 480), "gray")
    frame.paste(Image.open(code), (150, 70))
    frame.save(tmp_path / "camera.mjpeg", "jpeg")
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    flags.append(f"--use-file-for-fake-video-capture={tmp_path / 'camera.mjpeg'}")
    in_view = []

    def read_codes(url):
        picture = Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2])))
        return [code.text for code in zxingcpp.read_barcodes(picture)] if in_view else ["a menu"]

    async def steps(phone, address):
        page = phone.page
        await page.expose_function("readCodes", read_codes)
        await page.add_init_script(DETECTOR)
        await page.goto(address)
        await phone.picture("first-visit")
        await page.click("#scan")
        await page.wait_for_function("() => window.tracks")
        await phone.picture("scanning")
        await page.click("#scanner button")
        await page.wait_for_function("() => tracks[0].readyState === 'ended'")
        await expect(page.locator("#key-count")).to_contain_text("0 keys")
        in_view.append(True)
        await page.click("#scan")
        await expect(page.locator("#notice")).to_contain_text("The key is stored")
        await expect(page.locator("#scanner")).to_be_hidden()
        return await page.evaluate("[localStorage['stridepod.keys'], tracks[0].readyState]")

    assert on_page(steps, flags=flags) == [json.dumps([KEY]), "ended"]


def test_slips_of_the_thumb_mark_nothing_and_a_trial_can_be_corrected(tmp_path):
    async def steps(phone, address):
        page = phone.page
        await page.goto(address)
        await page.fill("#distance", "6O")
        await page.press("#distance", "Enter")  # which closes a phone's keyboard
        await expect(page.locator("#mark")).to_have_text("Start")
        await phone.set_clock()
        await page.dblclick("#mark")
        await expect(page.locator("#mark")).to_contain_text("Stop")
        for _ in range(3):
            await phone.press("#mark")
        await expect(page.locator("#notice")).to_contain_text("kept without its distance")
        await phone.picture("mistyped")
        (first,) = await phone.save(tmp_path, 1)

        await page.locator(".edit").last.click()
        await page.fill("#edit-label", "Flying 30")
        await page.fill("#edit-distance", "3O")
        await page.press("#edit-distance", "Enter")
        await phone.picture("editing")
        await page.fill("#edit-distance", "30")
        await page.press("#edit-distance", "Enter")
        await page.locator(".edit").first.click()
        await page.click("#edit-delete")
        await expect(page.locator("#saved")).to_have_text("not saved yet")
        return first, *await phone.save(tmp_path, 1)

    first, second = on_page(steps)
    assert [trial.label for trial in read_marks(first)] == ["Trial 1", "Trial 2"]
    assert [(trial.label, trial.distance_m) for trial in read_marks(second)] == [("Flying 30", 30)]


def test_after_a_reload_trials_are_marked_for_the_nodes_of_before(tmp_path):
    async def steps(phone, address):
        await phone.page.goto(address)
        known = {ANNA["node"]: {"label": "anna, left", "foot": "left", "copiedUpToS": 0}}
        await store(phone.page, roster=[{"deviceName": "anna-ffee", "identity": ANNA}], nodes=known)
        await phone.page.reload()
        for control in ("#mark", "#mark", ".remove", "#mark", "#mark"):
            await phone.press(control)
        (marks,) = await phone.save(tmp_path, 1)
        await expect(phone.page.locator("#notice")).to_contain_text("may lack strides of 1 trial")
        return marks

    assert [trial.nodes for trial in read_marks(on_page(steps))] == [(ANNA["node"],), ()]


def test_a_node_that_the_browser_hangs_on_or_forgets_can_be_chosen_again():
    async def steps(phone, address):
        page, state = phone.page, phone.page.locator(".state")
        await page.add_init_script(UNWILLING_DEVICE)
        await page.goto(address)
        await page.evaluate("attempts.push(() => new Promise(() => {}))")
        await page.click("#connect")
        await expect(state).to_have_text("Out of range; waiting")
        forgotten = "new DOMException('Bluetooth Device is no longer in range.', 'NetworkError')"
        await page.evaluate(f"attempts = Array(9999).fill(() => Promise.reject({forgotten}))")
        await expect(state).to_contain_text("lost track")
        await phone.picture("forgotten")
        await page.evaluate("attempts = []")
        await page.click(".choose")
        await expect(state).to_have_text(["Out of range; waiting"])

    on_page(steps)


def test_strides_count_once_and_are_dated_by_the_phones_own_clock():
    """Two tabs have each stored the log, and a computer whose clock is 3 s fast has set the
    node's since."""
    earlier = b"".join(logs.entries(20)[:10])
    whole = b"".join(logs.entries(20)) + logs.clock(107, logs.NOON + 10)
    script = """async ([copies, settingUs]) => {
        const { fromHex } = await import('./bytes.js');
        const { Logs, rememberClockSetting } = await import('./storage.js');
        rememberClockSetting(settingUs);
        const tabs = [new Logs(), new Logs(), new Logs()];
        for (const tab of tabs.slice(0, 2)) await tab.load();
        for (const [id, hex] of copies.entries()) {
            await tabs[id].put({ id, node: '00c0ffee', number: 7, bytes: fromHex(hex) });
        }
        await tabs[2].load();
        return tabs[2].all().flatMap((copy) => copy.strides.map((stride) => stride.unixS));
    }"""

    async def steps(phone, address):
        await phone.page.goto(address)
        return await phone.page.evaluate(script, [[earlier.hex(), whole.hex()], logs.NOON * 10**6])

    middles_s = [logs.NOON + 0.75 * (number + 0.5) for number in range(20)]
    assert on_page(steps) == pytest.approx(middles_s, abs=0.01, rel=0)


def test_cadence_shows_in_steps_whichever_the_node_sends():
    script = """async (measurements) => {
        const { decodePace } = await import('./node.js');
        const decode = (bytes) => decodePace(new DataView(Uint8Array.from(bytes).buffer));
        return measurements.map((bytes) => decode(bytes).stepsPerMinute);
    }"""
    fields = [(853, 85, 235), (853, 170, 235), (0, 0, 0)]

    async def steps(phone, address):
        await phone.page.goto(address)
        measurements = [list(struct.pack("<BHBHI", 7, *each, 0)) for each in fields]
        return await phone.page.evaluate(script, measurements)

    assert on_page(steps) == [170, 170, 0]
