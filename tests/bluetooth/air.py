"""Virtual nodes on bumble's virtual air. All of bumble runs on one thread of the Air's own."""

import asyncio
import contextlib
import itertools
import random
import threading

from bumble import att, gatt
from bumble.controller import Controller
from bumble.core import UUID, BaseBumbleError
from bumble.device import Device
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

CONNECTED, DISCONNECTED, WRITTEN, INDICATION_DONE, MTU_CHANGED = 1, 2, 3, 20, 21
SUBSCRIBED = 100
INTERVAL_S = 0.015  # of the node's time, between two connection events
PACKETS_PER_EVENT = 4
PATIENCE_S = 120


class Air:
    """A context manager. `mtu` is what every central asks for."""

    def __init__(self, mtu):
        self.mtu = mtu
        self.link = LocalLink()
        self._numbers = itertools.count(1)
        self._pumps, self._controllers = [], {}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        failed = [pump for pump in self._pumps if pump.done()]
        self.call(self._cancel_tasks())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        for pump in failed:
            pump.result()

    async def _cancel_tasks(self):
        while tasks := asyncio.all_tasks() - {asyncio.current_task()}:
            for task in tasks:
                task.cancel()  # again and again, since bumble can swallow one
            await asyncio.sleep(0.01)

    def start(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    def call(self, work):
        return self.start(work).result(PATIENCE_S)

    async def new_device(self):
        address = Address(f"F0:00:00:00:{next(self._numbers).to_bytes(2).hex(':')}")
        controller = Controller(str(address), link=self.link)
        device = Device(address=address, host=Host(controller, AsyncPipeSink(controller)))
        await device.power_on()
        self._controllers[device] = controller
        return device

    def retire(self, device):
        self.link.remove_controller(self._controllers.pop(device))

    def add(self, rig):
        return self.add_in_step(rig)[0]

    def add_in_step(self, *rigs):
        """Nodes whose virtual time passes together."""
        nodes = [AirNode(rig, self.call(self.new_device())) for rig in rigs]
        self._pumps.append(self.start(self._pump(nodes)))
        return nodes

    async def _pump(self, nodes):
        time_s = max(node.time_s for node in nodes)
        while True:
            await asyncio.sleep(0.002)
            time_s += INTERVAL_S
            for node in nodes:
                await node.run_until(time_s)


class AirNode:
    """Runs a rig, and carries what its `bluetooth` module sends and hears."""

    def __init__(self, rig, device):
        self.rig = rig
        self.device = device
        self.in_range = True
        self.cuts = self.packets = 0
        self._cut_chance, self._random = 0.0, random.Random(0)
        self._lock = threading.Lock()
        self._events = []
        self._connections, self._characteristics, self._values = {}, {}, {}
        self._advertisement = None
        self._indications = set()
        device.on("connection", self._on_connection)

    @contextlib.contextmanager
    def held(self):
        """The rig, for the test's own use. Meanwhile nothing is carried."""
        with self._lock:
            yield self.rig

    @property
    def time_s(self):
        return self.rig.state.time_s

    def cut_at_random(self, mean_packets, seed):
        self._cut_chance, self._random = 1 / mean_packets, random.Random(seed)

    async def run_until(self, time_s):
        """One connection event, and the time until the next."""
        with self._lock:
            events, self._events = self._events, []
            calls, advertisement, packets = self.rig.exchange_radio(events, PACKETS_PER_EVENT)
            self.rig.run(max(0, time_s - self.time_s))
        for name, *arguments in calls:
            await getattr(self, f"_{name}")(*arguments)
        for packet in packets:
            await self._carry(*packet)
        if not self.in_range:
            await self._reset()
        elif not self._events:  # or the node has yet to learn of a new connection
            await self._advertise(advertisement)

    def _on_connection(self, connection):
        handle = connection.handle

        def on_disconnection(_reason):
            self._connections.pop(handle, None)
            self._events.append([DISCONNECTED, handle])

        self._connections[handle], self._advertisement = connection, None
        self._events.append([CONNECTED, handle])
        connection.on("disconnection", on_disconnection)
        connection.on(
            "connection_att_mtu_update",
            lambda: self._events.append([MTU_CHANGED, handle, connection.att_mtu]),
        )

    async def _advertise(self, advertisement):
        if advertisement == self._advertisement:
            return
        self._advertisement = advertisement
        await self.device.stop_advertising()
        if advertisement:
            await self.device.start_advertising(
                advertising_data=bytes.fromhex(advertisement),
                advertising_interval_min=20,
                advertising_interval_max=20,
            )

    async def _carry(self, kind, handle, attribute, data):
        connection = self._connections.get(handle)
        if not connection:
            return
        self.packets += 1
        arguments = connection, self._characteristics[attribute], bytes.fromhex(data), True
        if self._random.random() < self._cut_chance:
            self.cuts += 1
            await self._disconnect(handle)
        elif kind == "notify":
            await self.device.notify_subscriber(*arguments)
        else:
            task = asyncio.create_task(self.device.indicate_subscriber(*arguments))
            self._indications.add(task)
            task.add_done_callback(lambda _: self._events.append([INDICATION_DONE, handle]))

    # The calls of the node's stack.

    async def _reset(self):
        await self._advertise(None)
        for handle in list(self._connections):
            await self._disconnect(handle)

    async def _disconnect(self, handle):
        if connection := self._connections.pop(handle, None):
            # If the other end lets go at the same moment, bumble fails or never answers.
            with contextlib.suppress(BaseBumbleError, TimeoutError):
                await asyncio.wait_for(connection.disconnect(), 1)

    async def _value(self, attribute, value):
        self._values[attribute] = bytes.fromhex(value)

    async def _services(self, services, mtu):
        server = self.device.gatt_server
        server.max_mtu = mtu
        server.services.clear()
        server.attributes.clear()
        server.attributes_by_handle.clear()
        for uuid, members in services:
            characteristics = [self._characteristic(*member) for member in members]
            server.add_service(gatt.Service(UUID.from_bytes(bytes.fromhex(uuid)), characteristics))

    def _characteristic(self, attribute, uuid, flags):
        def write(connection, value):
            self._events.append([WRITTEN, connection.handle, attribute, value.hex()])

        self._characteristics[attribute] = gatt.Characteristic(
            UUID.from_bytes(bytes.fromhex(uuid)),
            gatt.Characteristic.Properties(flags),
            att.Attribute.READABLE | att.Attribute.WRITEABLE,
            gatt.CharacteristicValue(lambda _: self._values.get(attribute, b""), write),
        )

        def subscribe(connection, notify, indicate):
            value = bytes([notify | indicate << 1, 0]).hex()
            self._events.append([SUBSCRIBED, connection.handle, attribute, value])

        self._characteristics[attribute].on("subscription", subscribe)
        return self._characteristics[attribute]
