"""bleak's scanner and client on the virtual air, in place of this computer's adapter."""

import asyncio
import contextlib

import bleak
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError
from bleak.uuids import normalize_uuid_str
from bumble.core import AdvertisingData, BaseBumbleError
from bumble.device import Peer


def install(air, monkeypatch):
    scanner, client = (type(base.__name__, (base,), {"air": air}) for base in (Scanner, Client))
    monkeypatch.setattr(bleak, "get_platform_scanner_backend_type", lambda: (scanner, "bumble"))
    monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: (client, "bumble"))


def uuid_text(uuid):
    return normalize_uuid_str(uuid.to_hex_str("-"))


class OnAir:
    """Calls cross from the caller's event loop to the air's, and back."""

    air = None

    async def _on_air(self, work):
        self._loop = asyncio.get_running_loop()
        try:
            return await asyncio.wrap_future(self.air.start(work))
        except BaseBumbleError as error:
            raise BleakError(str(error)) from error

    def _back(self, callback, *arguments):
        with contextlib.suppress(RuntimeError):  # the caller's loop has closed
            self._loop.call_soon_threadsafe(callback, *arguments)


class Scanner(OnAir, BaseBleakScanner):
    def __init__(self, detection_callback, service_uuids, _mode, **_):
        super().__init__(detection_callback, service_uuids)

    async def start(self):
        self._device = await self._on_air(self.air.new_device())
        self._device.on("advertisement", lambda heard: self._back(self._hear, heard))
        await self._on_air(self._device.start_scanning(active=False))

    async def stop(self):
        await self._on_air(self._device.stop_scanning())
        await self._on_air(self._retire())

    async def _retire(self):
        self.air.retire(self._device)

    def _hear(self, heard):
        name = heard.data.get(AdvertisingData.COMPLETE_LOCAL_NAME)
        uuids = heard.data.get(AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS) or []
        data = AdvertisementData(name, {}, {}, list(map(uuid_text, uuids)), None, heard.rssi, ())
        address = str(heard.address)
        device = self.create_or_update_device(address, address, name, heard.address, data)
        self.call_detection_callbacks(device, data)


class Client(OnAir, BaseBleakClient):
    mtu_size = 23  # as on BlueZ, whatever it really is

    def __init__(self, device, **options):
        super().__init__(device, **options)
        self._peer_address = device.details
        self._peer = None
        self._operations = set()

    @property
    def is_connected(self):
        return self._peer is not None

    async def connect(self, pair, **_):
        await self._on_air(self._connect())
        peer = self._peer
        await self._operate(self._discover)
        self.services = BleakGATTServiceCollection()
        for proxy in peer.services:
            service = BleakGATTService(proxy, proxy.handle, uuid_text(proxy.uuid))
            self.services.add_service(service)
            for member in proxy.characteristics:
                names = [flag.name.lower().replace("_", "-") for flag in member.properties]
                size = peer.gatt_client.mtu - 3
                self.services.add_characteristic(
                    BleakGATTCharacteristic(
                        member, member.handle, uuid_text(member.uuid), names, size, service
                    )
                )

    async def _connect(self):
        device = await self.air.new_device()
        try:
            # bumble's own time limit waits for a cancellation that its controller never confirms.
            async with asyncio.timeout(self._timeout):
                connection = await device.connect(self._peer_address, timeout=None)
        except TimeoutError:
            self.air.retire(device)
            raise
        connection.on("disconnection", self._on_disconnection)
        self._peer = Peer(connection)

    async def _discover(self, peer):
        if self.air.mtu > 23:
            await peer.request_mtu(self.air.mtu)
        await peer.discover_all()

    def _on_disconnection(self, _reason):
        self._peer = None
        for operation in self._operations:
            operation.cancel()
        if self._disconnected_callback:
            self._back(self._disconnected_callback)

    async def _operate(self, action):
        """A lost link ends the operation with bleak's own error."""

        async def guarded():
            if not self._peer:
                raise BleakError("not connected")
            operation = asyncio.ensure_future(action(self._peer))
            self._operations.add(operation)
            await asyncio.wait([operation])
            self._operations.remove(operation)
            if operation.cancelled():
                raise BleakError("disconnected")
            return operation.result()

        return await self._on_air(guarded())

    async def disconnect(self):
        with contextlib.suppress(BleakError):
            await self._operate(lambda peer: peer.connection.disconnect())

    async def read_gatt_char(self, characteristic, **_):
        return bytearray(await self._operate(lambda peer: peer.read_value(characteristic.obj)))

    async def write_gatt_char(self, characteristic, data, response):
        assert len(data) <= characteristic.max_write_without_response_size
        await self._operate(
            lambda peer: peer.write_value(characteristic.obj, bytes(data), response)
        )

    async def start_notify(self, characteristic, callback, **_):
        def notified(value):
            self._back(callback, bytearray(value))

        await self._operate(lambda peer: peer.subscribe(characteristic.obj, notified))

    async def _unused(self, *_, **__):
        raise NotImplementedError

    pair = unpair = read_gatt_descriptor = write_gatt_descriptor = stop_notify = _unused
