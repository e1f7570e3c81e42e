"""The nRF52840's `ubluepy` and `ble` modules, as MicroPython's driver and the SoftDevice behave."""

from binascii import hexlify

from chips import Module

MOST_UNSENT = 10
NO_CONNECTION = 0xFFFF
HUNG_US = 60_000_000


class SoftDevice:
    def __init__(self, hardware):
        self._hardware = hardware
        self.restart()

    def restart(self):
        self.name = self.advertised_services = None
        self.values, self.properties = {}, {}
        self.connection, self._is_subscribed = NO_CONNECTION, False
        self._unsent = []
        self._counted = 0  # the driver's count of unsent notifications

    # What the test calls.

    def connect(self, subscribe):
        assert self.advertised_services, "it does not advertise"
        self.connection, self._is_subscribed, self.advertised_services = 0, subscribe, None

    def lose_link(self):
        """What was unsent is never reported as sent."""
        self.connection, self._unsent = NO_CONNECTION, []

    def take_notifications(self):
        taken, self._unsent = self._unsent, []
        self._counted -= len(taken)
        return taken

    # What the firmware calls.

    def _enable(self):
        self._counted, self.name = 0, "micr"

    def _advertise(self, device_name, services):
        if self.advertised_services or self.connection != NO_CONNECTION:
            raise OSError("Can not apply advertisement data")
        assert 2 + len(device_name.encode()) + 3 + 2 + 2 * len(services) <= 31
        self.name, self.advertised_services = device_name, [each.uuid for each in services]

    def _notify(self, data):
        if self._counted > MOST_UNSENT:  # the driver waits in a loop
            self._hardware.spend(HUNG_US)
            self._hardware.chip.run_timers()
        is_heard = self.connection != NO_CONNECTION and self._is_subscribed
        if not is_heard or len(self._unsent) == MOST_UNSENT:
            raise OSError("Can not notify attribute value")
        self._unsent.append(hexlify(data).decode())
        self._counted += 1

    def modules(self):
        device = self

        class Characteristic:
            PROP_READ, PROP_NOTIFY, ATTR_CCCD = 0x02, 0x10, 0x01

            def __init__(self, uuid, props, attrs=0):
                assert bool(props & self.PROP_NOTIFY) == bool(attrs), "notifying needs a CCCD"
                self._uuid = hex(uuid)
                device.properties[self._uuid] = props

            def write(self, data):
                if device.properties[self._uuid] & self.PROP_NOTIFY:
                    device._notify(data)
                else:
                    device.values[self._uuid] = hexlify(data).decode()

        class Peripheral:
            """It has no `setConnectionHandler`, whose handler would run in an interrupt."""

            def __str__(self):
                return f"Peripheral(conn_handle: {device.connection:02x})"

            def addService(self, _service):
                pass

            def advertise(self, device_name, services):
                device._advertise(device_name, services)

            def advertise_stop(self):
                device.advertised_services = None

        ubluepy = Module(
            UUID=int,
            Service=lambda uuid: Module(uuid=uuid, addCharacteristic=lambda _: None),
            Characteristic=Characteristic,
            Peripheral=Peripheral,
        )
        return {"ubluepy": ubluepy, "ble": Module(enable=self._enable)}
