"""MicroPython's `bluetooth` module for the virtual board, as on NimBLE or on BTstack.

It keeps the attributes, the connections and the stack's queue. tests/bluetooth carries what it
sends and hears over a real Bluetooth host stack, through `exchange`.
"""

from binascii import hexlify, unhexlify

CONNECTED, DISCONNECTED, WRITTEN, READ_REQUESTED, MTU_CHANGED = 1, 2, 3, 4, 21
SUBSCRIBED = 100  # a write to an attribute's CCCD, of which the firmware hears nothing
ENOMEM, EBUSY, ENODEV, EINVAL, ENOTCONN = 12, 16, 19, 22, 107
NOTIFY_OR_INDICATE = 0x30
DEFAULT_MTU = 23
DEFAULT_BUFFER_BYTES = 20
NIMBLE_BUFFERS = 8
BTSTACK_BYTES_PER_PACKET = 76  # of the heap, beside the data
SWITCHING_US = 1_000_000  # assumed, and longer than any IMU's FIFO lasts


def UUID(value):
    """Its bytes as on the air, which is what `bytes()` gives of the real one."""
    if isinstance(value, int):
        return value.to_bytes(2, "little")
    return bytes(reversed(unhexlify(value.replace("-", ""))))


class Stack:
    def __init__(self, kind, spend, version):
        self._version = version
        self._is_btstack = {"nimble": False, "btstack": True}[kind]
        self._spend = spend
        self.failures = {}  # the error that each method raises, by its name
        self.switchings = 0
        self.heap_bytes = 100_000  # free, but for the stack's queue
        self.restart()

    def restart(self):
        self.leaked_bytes = self.peak_bytes = 0
        self.is_powered = False  # the chip, which BTstack's boards share with Wi-Fi and the LED
        self._switch(False)

    def power_up(self):
        if not self.is_powered:
            self.is_powered = True
            self._spend(SWITCHING_US // 2)

    def power_down(self):
        assert not self.is_active, "BTstack would talk to a dead chip"
        self.is_powered = False

    def _switch(self, on):
        self.is_active = on
        self._handler = self._advertisement = None
        self._services, self._values, self._buffers, self._subscriptions = [], {}, {}, {}
        self._mtu = DEFAULT_MTU
        self._connections = {}  # the MTU of each
        self._packets = []
        self._calls = [["reset"]]

    def _enter(self, method):
        if method in self.failures:
            raise self.failures[method]
        if not self.is_active and method != "active":
            raise OSError(ENODEV)

    def mem_free(self):
        return self.heap_bytes - self.leaked_bytes - self._heap_of(self._packets)

    def _heap_of(self, packets):
        sizes = [BTSTACK_BYTES_PER_PACKET + len(packet[3]) // 2 for packet in packets]
        return sum(sizes) if self._is_btstack else 0

    # What the firmware calls.

    def active(self, on):
        self._spend(SWITCHING_US)
        self.switchings += 1
        self.is_powered = on or (self.is_powered and self._is_btstack)
        self._enter("active")
        if on != self.is_active:
            self._switch(on)

    def config(self, mtu=None, gap_name=None):
        self._enter("config")
        self._mtu = mtu or self._mtu

    def irq(self, handler):
        self._handler = handler

    def gatts_register_services(self, services):
        self._enter("gatts_register_services")
        if self._advertisement or self._connections:
            raise OSError(EBUSY)
        assert sum(len(members) for _, members in services) <= 8, "BTstack's table may overflow"
        self._services, self._values, self._buffers, self._subscriptions = [], {}, {}, {}
        for uuid, characteristics in services:
            members = []
            for member_uuid, flags in characteristics:
                handle = 10 + 2 * len(self._values)
                if self._is_btstack and flags & NOTIFY_OR_INDICATE:
                    self._subscriptions[handle + 1] = bytes(2)
                self._values[handle], self._buffers[handle] = b"", (DEFAULT_BUFFER_BYTES, False)
                members.append([handle, hexlify(member_uuid).decode(), flags])
            self._services.append([hexlify(uuid).decode(), members])
        self._calls.append(["services", self._services, self._mtu])
        return tuple(tuple(member[0] for member in members) for _, members in self._services)

    def gatts_set_buffer(self, handle, size, append=False):
        self._buffers[handle] = size, append

    def gatts_read(self, handle):
        self._enter("gatts_read")
        if handle in self._subscriptions:
            return self._subscriptions[handle]
        value = self._values[handle]
        if self._buffers[handle][1]:
            self._values[handle] = b""
        return value

    def gatts_write(self, handle, value):
        self._enter("gatts_write")
        if handle in self._subscriptions:
            self._subscriptions[handle] = bytes(value)
            return
        assert handle in self._values
        self._values[handle] = bytes(value)
        self._calls.append(["value", handle, hexlify(value).decode()])

    def gatts_notify(self, connection, handle, data):
        self._send("notify", connection, handle, data)

    def gatts_indicate(self, connection, handle, data):
        self._send("indicate", connection, handle, data)

    def _send(self, kind, connection, handle, data):
        """Data beyond the MTU is cut off in silence, and subscriptions are not looked at."""
        self._enter("gatts_" + kind)
        if connection not in self._connections:
            raise OSError(EINVAL if self._is_btstack else ENOTCONN)
        if not self._is_btstack and len(self._packets) >= NIMBLE_BUFFERS:
            raise OSError(ENOMEM)
        carried = bytes(data)[: self._connections[connection] - 3]
        self._packets.append([kind, connection, handle, hexlify(carried).decode()])
        self.peak_bytes = max(self.peak_bytes, self._heap_of(self._packets))

    def gap_advertise(self, interval_us, adv_data=b"", resp_data=b""):
        self._enter("gap_advertise")
        if max(len(adv_data), len(resp_data)) > 31:
            raise OSError(EINVAL)
        if interval_us and not self._is_btstack and len(self._connections) >= 2:
            raise OSError(ENOMEM)
        self._advertisement = hexlify(adv_data).decode() if interval_us else None

    def gap_disconnect(self, connection):
        self._enter("gap_disconnect")
        if connection in self._connections:
            self._calls.append(["disconnect", connection])
        return connection in self._connections

    # What the test calls.

    def exchange(self, events, most_packets):
        """Deliver events. Gives the stack's calls, what it advertises, and some queued packets."""
        for event, connection, *details in events:
            if event == CONNECTED or connection in self._connections:
                self._deliver(event, connection, *details)
        calls, self._calls = self._calls, []
        packets, self._packets = self._packets[:most_packets], self._packets[most_packets:]
        silent = self._is_btstack and self._connections
        return calls, None if silent else self._advertisement, packets

    def read_by_uuid(self, connection, handle):
        """On BTstack, the MicroPythons that are known take the handler's 0 for a refusal."""
        refused = bool(self._handler(READ_REQUESTED, (connection, handle)))
        is_inverted = self._is_btstack and self._version < (1, 29)
        return "" if refused != is_inverted else hexlify(self._values[handle]).decode()

    def _deliver(self, event, connection, detail=0, written=""):
        if event == SUBSCRIBED:  # BTstack keeps one for all connections, and never clears it
            if self._is_btstack:
                self._subscriptions[detail + 1] = unhexlify(written)
            return
        if event == CONNECTED:
            self._connections[connection] = DEFAULT_MTU
            if not self._is_btstack:
                self._advertisement = None
        elif event == DISCONNECTED:
            del self._connections[connection]
            # MicroPython frees a queued packet only when BTstack calls back to send it.
            self.leaked_bytes += self._heap_of([p for p in self._packets if p[1] == connection])
            self._packets = [packet for packet in self._packets if packet[1] != connection]
        elif event == MTU_CHANGED:
            detail = self._connections[connection] = min(detail, self._mtu)
        elif event == WRITTEN:
            size, append = self._buffers[detail]
            kept = self._values[detail] if append else b""
            self._values[detail] = (kept + unhexlify(written))[:size]
        try:
            if self._handler:
                self._handler(event, (connection, detail))
        except Exception:
            self._handler = None
