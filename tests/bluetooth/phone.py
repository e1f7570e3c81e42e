"""The page in Chromium, whose emulated Bluetooth is relayed to bleak on the virtual air."""

import asyncio
import base64
import contextlib
import functools
import http.server
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import bleak
from playwright.async_api import async_playwright, expect

from tests.bluetooth.air import PATIENCE_S
from tests.toolchain import require

EPOCH_S = 1_750_000_000  # the phone's time when the virtual board's is 0
CCCD = "00002902-0000-1000-8000-00805f9b34fb"
RUNNING_SERVICE = "00001814-0000-1000-8000-00805f9b34fb"
CONNECTION_FAILED = 0x3E

# Chromium's emulation cannot deliver a notification, so that is done from within the page. The
# page's clock follows the virtual board's, so that no result depends on this machine's load.
IN_PAGE = """
Date.now = () => Number(sessionStorage.nowMs ?? 0);
if (window.BluetoothRemoteGATTCharacteristic) {
  const subscribed = new Map();
  const { prototype } = BluetoothRemoteGATTCharacteristic;
  const start = prototype.startNotifications;
  prototype.startNotifications = function () {
    subscribed.set(this.service.device.name + this.uuid, this);
    return start.call(this);
  };
  window.notify = (name, uuid, bytes) => {
    const characteristic = subscribed.get(name + uuid);
    const value = new DataView(Uint8Array.from(bytes).buffer);
    if (!characteristic?.service.device.gatt.connected) return;
    Object.defineProperty(characteristic, 'value', { value, configurable: true });
    characteristic.dispatchEvent(new Event('characteristicvaluechanged'));
  };
}
"""


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serve(folder):
    """Any static host will do. Gives the address, and a function that takes the host away."""
    handler = functools.partial(QuietHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()

        def stop():
            server.shutdown()
            server.server_close()

        try:
            yield f"http://127.0.0.1:{server.server_port}/", stop
        finally:
            stop()


def in_thread(work):
    """Another test's playwright may hold this thread's event loop."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, work).result()


@contextlib.asynccontextmanager
async def open_phone(clock_s=lambda: 0, web_bluetooth=True, flags=()):
    """Fails on leaving if the page's scripts did."""
    expect.set_options(timeout=PATIENCE_S * 1000)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=require("chromium"),
            args=[f"--{'enable' if web_bluetooth else 'disable'}-features=WebBluetooth", *flags],
        )
        page = await browser.new_page(viewport={"width": 390, "height": 844})
        faults = []
        page.on("pageerror", faults.append)
        page.on("console", lambda message: print("page:", message.text, file=sys.stderr))
        await page.add_init_script(IN_PAGE)
        phone = Phone(page, await browser.new_browser_cdp_session(), clock_s)
        try:
            yield phone
        finally:
            await phone.stop()
            await browser.close()
        assert not faults


class Phone:
    def __init__(self, page, emulation, clock_s):
        self.page = page
        self._emulation, self._clock_s = emulation, clock_s
        self._peers = {}  # by the address that Chromium knows
        self._characteristics = {}  # by Chromium's id: the peer and the UUID
        self._notifications = []
        self._tasks = set()
        for event, handler in [
            ("gattOperationReceived", self._on_gatt_operation),
            ("characteristicOperationReceived", self._on_characteristic_operation),
        ]:
            emulation.on(f"BluetoothEmulation.{event}", lambda d, on=handler: self._spawn(on(d)))
        self._spawn(self._pump())

    async def reload(self):
        """Chromium's emulation does not outlast this, so it is begun anew."""
        peers, self._peers = self._peers, {}
        for peer in peers.values():
            client, peer.client = peer.client, None
            if client:
                await client.disconnect()
        await self.page.reload()
        await self._send("disable")

    async def stop(self):
        failed = [task for task in self._tasks if task.done()]
        for task in self._tasks:
            task.cancel()
        for task in failed:
            task.result()

    async def set_clock(self):
        await self._deliver([])

    async def press(self, selector):
        await self.set_clock()
        await self.page.click(selector)

    async def picture(self, name):
        """With STRIDEPOD_PICTURES set to a folder, the screens are kept there to be looked at."""
        assert await self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        if folder := os.environ.get("STRIDEPOD_PICTURES"):
            await self.page.screenshot(path=f"{folder}/phone-{name}.png")

    async def save(self, folder, count):
        """Press the page's button, and keep that many files."""
        downloads, paths = asyncio.Queue(), []
        self.page.on("download", lambda download: downloads.put_nowait(download))
        await self.press("#save")
        for _ in range(count):
            download = await asyncio.wait_for(downloads.get(), PATIENCE_S)
            paths.append(folder / download.suggested_filename)
            await download.save_as(paths[-1])
        return paths

    async def connect(self, name, button="#connect"):
        """Press the page's button, and choose that node in the browser's list."""
        if not self._peers:
            await self._send("enable", state="powered-on", leSupported=True)
        address = await self._announce(name)
        chooser, prompts = await self.page.context.new_cdp_session(self.page), asyncio.Queue()
        chooser.on("DeviceAccess.deviceRequestPrompted", prompts.put_nowait)
        await chooser.send("DeviceAccess.enable")
        await self.press(button)
        prompt = await asyncio.wait_for(prompts.get(), PATIENCE_S)
        while address not in [each["id"] for each in prompt["devices"]]:
            prompt = await asyncio.wait_for(prompts.get(), PATIENCE_S)
        await chooser.send("DeviceAccess.selectPrompt", {"id": prompt["id"], "deviceId": address})
        await chooser.detach()

    async def _announce(self, name):
        """Make the node show in the browser's list, and give its address there."""
        peer = next((peer for peer in self._peers.values() if peer.name == name), None)
        peer = peer or Peer(name, f"00:00:00:00:00:0{len(self._peers) + 1}")
        self._peers[peer.address] = peer
        await self._send(
            "simulatePreconnectedPeripheral",
            address=peer.address,
            name=name,
            manufacturerData=[],
            knownServiceUuids=[RUNNING_SERVICE],
        )
        return peer.address

    def _spawn(self, work):
        def forget_if_well(task):
            if task.cancelled() or not task.exception():
                self._tasks.discard(task)

        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(forget_if_well)

    def _send(self, command, **parameters):
        return self._emulation.send(f"BluetoothEmulation.{command}", parameters)

    async def _pump(self):
        while True:
            await asyncio.sleep(0.01)
            batch, self._notifications = self._notifications, []
            if batch:
                await self._deliver(batch)

    async def _deliver(self, batch):
        script = """([nowMs, batch]) => {
            sessionStorage.nowMs = nowMs;
            for (const notification of batch) window.notify(...notification);
        }"""
        try:
            await self.page.evaluate(script, [round(1000 * (EPOCH_S + self._clock_s())), batch])
        except Exception as error:
            if "navigation" not in str(error):
                raise

    async def _on_gatt_operation(self, details):
        peer, code = self._peers.get(details["address"]), 0
        if not peer:
            return
        if details["type"] == "connection":
            try:
                await self._connect_peer(peer)
            except bleak.exc.BleakError:
                code = CONNECTION_FAILED
        else:
            await self._mirror_services(peer)
        if peer in self._peers.values():  # and the page has not been reloaded meanwhile
            await self._send("simulateGATTOperationResponse", **details, code=code)

    async def _connect_peer(self, peer):
        """The emulation does not tell when the page lets go, so that is made good here."""
        earlier, peer.client = peer.client, None
        if earlier:
            await earlier.disconnect()
        device = await bleak.BleakScanner.find_device_by_name(peer.name, 2)
        if not device or peer not in self._peers.values():
            raise bleak.exc.BleakError("out of range")

        def on_lost(_):
            if peer.client is client:
                self._spawn(self._send("simulateGATTDisconnection", address=peer.address))

        client = bleak.BleakClient(device, on_lost, timeout=5)
        await client.connect()
        peer.client, peer.services = client, list(client.services)

    async def _mirror_services(self, peer):
        for service in peer.services:
            added = await self._send("addService", address=peer.address, serviceUuid=service.uuid)
            for member in service.characteristics:
                names = [
                    name.replace("-without-response", "WithoutResponse")
                    for name in member.properties
                ]
                known = await self._send(
                    "addCharacteristic",
                    **added,
                    characteristicUuid=member.uuid,
                    properties=dict.fromkeys(names, True),
                )
                self._characteristics[known["characteristicId"]] = peer, member.uuid
                if "notify" in names:
                    await self._send("addDescriptor", **known, descriptorUuid=CCCD)

    async def _on_characteristic_operation(self, details):
        identity, kind = details["characteristicId"], details["type"]
        peer, uuid = self._characteristics[identity]

        def notified(_, data):
            self._notifications.append([peer.name, uuid, list(data)])

        if not (peer.client and peer.client.is_connected):
            return  # Chromium fails the operation when it hears of the loss
        with contextlib.suppress(bleak.exc.BleakError):
            if kind == "write":
                await peer.client.write_gatt_char(uuid, base64.b64decode(details["data"]), False)
            elif kind == "subscribe-to-notifications":
                await peer.client.start_notify(uuid, notified)
            try:
                await self._send(
                    "simulateCharacteristicOperationResponse",
                    characteristicId=identity,
                    type=kind,
                    code=0,
                )
            except Exception:
                if peer.client and peer.client.is_connected:
                    raise


class Peer:
    def __init__(self, name, address):
        self.name, self.address = name, address
        self.client, self.services = None, []
