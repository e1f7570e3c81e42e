"""A client written from docs/bluetooth.md, straight on the virtual stack and on virtual time."""

import base64
import hashlib
import hmac
import struct
from types import SimpleNamespace

from bluetooth_sig.gatt.characteristics import RSCMeasurementCharacteristic

from stridepod._node.link.requests import Frame, FrameReader

KEY = bytes(range(16))
REQUESTS, REPLIES = "5d9f00027c1e4b6a9a5373706f640000", "5d9f00037c1e4b6a9a5373706f640000"
CONNECTED, DISCONNECTED, WRITTEN, INDICATION_DONE, MTU_CHANGED = 1, 2, 3, 20, 21
SUBSCRIBED = 100


def decode_measurement(data):
    """By bluetooth-sig, a library that shares nothing with this project."""
    fields = RSCMeasurementCharacteristic().parse_value(bytearray(data))
    return SimpleNamespace(
        speed_mps=fields.instantaneous_speed,
        cadence=fields.instantaneous_cadence,
        running=fields.is_running,
        length_m=fields.instantaneous_stride_length,
        distance_m=fields.total_distance,
    )


def line(mark, body):
    return b"\r" + mark + base64.b64encode(body) + b"\r"


class Surroundings:
    """Passes time for a rig, and hands each central its packets."""

    def __init__(self, rig):
        self.rig = rig
        self.handles, self.centrals, self.events = {}, {}, []
        self.advertisement = None
        self.packets_per_event = 4
        self.run(0.2)

    def run(self, seconds, step_s=0.05):
        end_s = self.rig.state.time_s + seconds
        while self.rig.state.time_s < end_s:
            events, self.events = self.events, []
            calls, self.advertisement, packets = self.rig.exchange_radio(
                events, self.packets_per_event
            )
            for name, *arguments in calls:
                self._obey(name, arguments)
            for _, connection, handle, data in packets:
                if connection in self.centrals:
                    self.centrals[connection].hear(handle, bytes.fromhex(data))
            self.rig.run(step_s)

    def _obey(self, name, arguments):
        if name == "services":
            members = [member for _, members in arguments[0] for member in members]
            self.handles = {bytes.fromhex(uuid)[::-1].hex(): handle for handle, uuid, _ in members}
        elif name == "disconnect" and arguments[0] in self.centrals:
            self.centrals[arguments[0]].disconnect()
        elif name == "reset":
            self.centrals.clear()


class Central:
    def __init__(self, around, mtu=247, connection=64, subscribes=True):
        self.around, self.connection, self._packet_bytes = around, connection, mtu - 3
        self.frames, self.measurements, self.indications = [], [], []
        self.sends_receipts = True
        self.nonce, self.counter, self._received, self._receipted = bytes(16), 0, 0, 0
        self._reader = FrameReader()
        around.centrals[connection] = self
        around.events += [[CONNECTED, connection], [MTU_CHANGED, connection, mtu]]
        if subscribes:
            self.subscribe()

    def subscribe(self):
        for handle in filter(None, map(self.around.handles.get, ("2a53", "2a19"))):
            self.around.events.append([SUBSCRIBED, self.connection, handle, "0100"])

    @property
    def is_connected(self):
        return self.around.centrals.get(self.connection) is self

    def disconnect(self):
        del self.around.centrals[self.connection]
        self.around.events.append([DISCONNECTED, self.connection])

    def hear(self, handle, data):
        if handle == self.around.handles["2a53"]:
            self.measurements.append((self.around.rig.state.time_s, decode_measurement(data)))
        elif handle == self.around.handles["2a55"]:
            self.indications.append(data)
            self.around.events.append([INDICATION_DONE, self.connection])
        elif handle == self.around.handles[REPLIES]:
            self.frames += self._reader.feed(data)
            self._received += len(data)
            if self.sends_receipts and self._received - self._receipted >= 512:
                self._receipted = self._received
                self.write(line(b"!", struct.pack("<I", self._received)))

    def write(self, data, uuid=REQUESTS):
        for at in range(0, len(data), self._packet_bytes):
            packet = data[at : at + self._packet_bytes].hex()
            self.around.events.append([WRITTEN, self.connection, self.around.handles[uuid], packet])

    def exchange(self, data, seconds=0.4):
        """The frames that come in answer."""
        self.frames = []
        self.write(data)
        self.around.run(seconds)
        return self.frames

    def greet(self):
        """Gives the node's proof."""
        (greeting,) = self.exchange(line(b"?", b"c" * 16), 1.3)
        self.nonce, self.counter = greeting.payload[6:22], 0
        self._received = self._receipted = 0
        return greeting.payload[22:]

    def signed(self, kind, payload=b"", key=KEY):
        self.counter += 1
        message = Frame(kind, 7, payload).to_bytes() + struct.pack("<I", self.counter)
        signature = hmac.digest(key, b"client" + self.nonce + message, hashlib.sha256)[:16]
        return line(b"#", message + signature)
