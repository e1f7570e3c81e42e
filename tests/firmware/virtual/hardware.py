"""The modules that MicroPython has on a board, over virtual time."""

import io
import struct
import sys

import bluetooth_model
import flash_chip
import imu_models
import ubluepy_model
from chips import Module, Nrf, Reset, Rp2
from flash import Flash, PowerCut

TICKS_PERIOD = 1 << 30
I2C_BYTE_CLOCKS = 9
USB_TIMEOUT_US = 500_000
GAUGE_ADDRESS = 0x36
RAIL_MV = 3300
COUNT_EXTERNAL_RAM_US = 70_000
LONGEST_STEP_US = 50_000  # of a wait during which a host may come


def _print_exception(error, file=None):
    """Not to standard output, which carries the answers to the rig."""
    sys.print_exception(error, file or sys.stderr)


class Serial(io.IOBase):
    def __init__(self, spend, is_connected):
        self._spend, self._is_connected = spend, is_connected
        self.incoming, self.at = b"", 0
        self.outgoing = bytearray()
        self.room = 1 << 20  # lower it for a host that has stopped reading

    def ioctl(self, _request, events):
        if not self._is_connected():
            return 0
        return events & ((self.at < len(self.incoming)) | (len(self.outgoing) < self.room) << 2)

    def readinto(self, buffer):
        buffer[0] = self.incoming[self.at]
        self.at += 1
        return 1

    def write(self, data):
        fits = data[: self.room - len(self.outgoing)]
        if len(fits) < len(data):
            self._spend(USB_TIMEOUT_US)
        self.outgoing.extend(fits)
        return len(fits)


class Hardware:
    def __init__(self, options, pause):
        self.options = options
        self.time_us = 0
        self.deadline_us = 0
        self.until_output = False
        self._pause = pause
        self.flash = Flash(options["flash_bytes"], self.spend)
        self.imu = imu_models.make(options["imu"], options["trim"])
        self.chip = (Rp2 if options["platform"] == "rp2" else Nrf)(self)
        self.serial = Serial(self.spend, self.chip.usb_works)
        self.version = tuple(options["micropython"] or sys.implementation.version)
        self.has_external_ram = options["external_ram"]
        self.heap_counts = self.naps = 0
        self.waited_us = {}  # by the chip's `sleep_state`
        self._has_just_polled = False
        self.bluetooth = options["bluetooth"] and bluetooth_model.Stack(
            options["bluetooth"], self.spend, self.version
        )
        self.flash_chip = options["flash_chip"] and flash_chip.FlashChip(self)
        self.softdevice = options["platform"] != "rp2" and ubluepy_model.SoftDevice(self)
        self.usb_attached = True
        self.gauge = options["gauge"]  # [mV, percent] of a MAX17048 on the IMU's bus, or None
        self.pin_mv = {}  # on the analogue pins, other than the board's own for its cell
        self.cell_mv = 3900  # from which a linear regulator makes the 3.3 V rail
        self.wiring_hz = options["wiring_hz"]  # on a faster bus, reads are garbled
        self.levels = {}
        self.rises = {}
        self.bus_down_until_us = 0
        self.cut_transfer = None  # bytes after which the next read of the FIFO fails
        self.sda_held = 0  # clock pulses that the IMU wants before it lets go of SDA
        self.stall_us = 0
        self.crash = False
        self.restart("power")

    def restart(self, cause):
        if cause == "power":
            self.imu.reset()
            self.imu.in_i3c_mode = False
        if cause != "soft":
            self.levels.clear()
        self.chip.restart(cause)
        if self.bluetooth:
            self.bluetooth.restart()
        if self.softdevice:
            self.softdevice.restart()
        if self.flash_chip:
            self.flash_chip.restart(cause)
        self._booted_us = self.time_us
        self.flash.powered = True
        self.serial.incoming, self.serial.at = b"", 0

    def spend(self, duration_us):
        if not self.flash.powered:  # closing a file on the way out replaced the first PowerCut
            raise PowerCut
        self.time_us += duration_us
        self._has_just_polled = False

    def leap(self, duration_us):
        """Time passes unseen by the firmware, and by an IMU that feels no motion."""
        self.imu.advance(self.time_us)
        self.time_us += duration_us
        self.imu.leap(duration_us)

    def _poll(self, timeout_ms):
        if timeout_ms:
            return self.wait(timeout_ms, in_poll=True)
        self._has_just_polled = True
        return self.serial.ioctl(3, self._events)

    def _sleep_ms(self, duration_ms):
        """Only the main loop's sleep, which follows a look at the port, gives the test a turn."""
        if self._has_just_polled:
            self.wait(duration_ms, in_poll=False)
        else:
            self._pass(duration_ms * 1000, in_poll=False)
        self.spend(0)

    def _pass(self, duration_us, in_poll):
        state = self.chip.sleep_state(in_poll)
        self.waited_us[state] = self.waited_us.get(state, 0) + duration_us
        self.time_us += duration_us

    def wait(self, timeout_ms, in_poll):
        """The firmware is about to sleep, which is when the test gets its turn."""
        end_us = self.time_us + timeout_ms * 1000
        while True:
            if in_poll and self.serial.ioctl(3, self._events):
                self.spend(100)
                return [self.serial]
            if self.time_us >= self.deadline_us or (self.until_output and self.serial.outgoing):
                self._pause()
                self.spend(self.stall_us)
                self.stall_us = 0
            elif self.time_us < end_us:
                step_us = min(end_us, self.deadline_us) - self.time_us
                is_awaited = self.usb_attached and not self.chip.usb_works()
                self._pass(min(step_us, LONGEST_STEP_US) if is_awaited else step_us, in_poll)
            else:
                return []
            self.chip.run_timers()
            if self.crash:
                self.crash = False
                raise RuntimeError("a bug")

    def _register(self, _stream, events):
        self._events = events

    def _transfer(self, address, size):
        self.imu.advance(self.time_us)
        self.bus_hz = self._asked_bus_hz * self.chip.hz // self._hz_when_asked
        assert self.bus_hz <= self._asked_bus_hz, "the bus was set up for a slower processor"
        self.spend((size + 3) * I2C_BYTE_CLOCKS * 1_000_000 // self.bus_hz)
        assert not (self.gauge and self.bus_hz > 400_000), "too fast for the gauge"
        supplied = self.options["power_pin"] is None or self.levels.get(self.options["power_pin"])
        reachable = self._wired and supplied and not self.sda_held
        present = [GAUGE_ADDRESS] if self.gauge else []
        present += [] if self.imu.in_i3c_mode else [self.options["address"]]
        if not reachable or address not in present:
            raise OSError(19)
        if self.time_us < self.bus_down_until_us:
            raise OSError(5)

    def _read(self, address, register, size):
        self._transfer(address, size)
        if address == GAUGE_ADDRESS:
            millivolts, percent = self.gauge
            words = {0x02: millivolts * 64 // 5 + 1, 0x04: percent * 256, 0x08: 0x0012}
            return struct.pack(">H", words[register])
        if self.cut_transfer is not None and register == self.imu.fifo_register:
            size, self.cut_transfer = min(size, self.cut_transfer), None
            self.imu.read(register, size)
            raise OSError(110)
        data = bytearray(self.imu.read(register, size))
        if self.bus_hz > self.wiring_hz:  # SDA rises too slowly, so some ones arrive as zeros
            for at in range(2, size, 5):
                data[at] &= data[at] >> 1
        return bytes(data)

    def _read_into(self, address, register, buffer):
        buffer[:] = self._read(address, register, len(buffer))

    def _write(self, address, register, data):
        self._transfer(address, len(data))
        self.imu.write(register, data[0])

    def _write_counted(self, address, data):
        self._write(address, data[0], data[1:])
        return len(data)

    def _i2c(self, bus, scl, sda, freq):
        assert freq <= self.chip.fastest_bus_hz
        self.bus_hz = self._asked_bus_hz = freq
        self._hz_when_asked = self.chip.hz
        self._wired = [bus, sda.number, scl.number] == self.options["wiring"]
        return Module(
            readfrom_mem=self._read,
            readfrom_mem_into=self._read_into,
            writeto_mem=self._write,
            writeto=self._write_counted,
        )

    def _level(self, number, level):
        _, sda, scl = self.options["wiring"]
        if level is None:
            return int(not (number == sda and self.sda_held))
        if number == "LED":
            self._touch_led()
        if number == scl and self.sda_held:
            self.sda_held -= 1
        if level and not self.levels.get(number):
            self.rises[number] = self.rises.get(number, 0) + 1
        self.levels[number] = level
        if self.flash_chip and number == flash_chip.SELECT and level:
            self.flash_chip.deselect()
        return None

    def _touch_led(self):
        if self.bluetooth:
            self.bluetooth.power_up()

    def _pin_class(self):
        hardware = self

        class Pin:
            IN, OUT, PULL_UP = 0, 1, 1

            def __init__(self, number, _mode=None, _pull=None, value=None):
                if number != "LED" and number > hardware.chip.highest_pin:
                    raise ValueError("invalid pin")
                self.number = number
                if number == "LED" and _mode:
                    hardware._touch_led()
                self.value(value)

            def value(self, level=None):
                return hardware._level(self.number, level)

        return Pin

    def _adc(self, pin):
        if pin.number not in self.chip.analogue_pins:
            raise ValueError("Pin doesn't have ADC capabilities")
        return Module(read_u16=lambda: self._read_adc(pin.number))

    def _read_adc(self, number):
        millivolts = self.pin_mv.get(number, 0)
        if self.options["cell"] and number == self.options["cell"][0]:
            _, ratio, ground_pin = self.options["cell"]
            millivolts = self.cell_mv / (ratio if self.levels.get(ground_pin) == 0 else 1)
        return self.chip.read_adc(number, min(1, millivolts / min(RAIL_MV, self.cell_mv)))

    def _count_heap(self, free):
        self.heap_counts += 1
        if self.has_external_ram:
            self.spend(COUNT_EXTERNAL_RAM_US)
            return free and 8 << 20
        return free and (
            self.bluetooth.mem_free() if self.bluetooth else self.options["heap_bytes"]
        )

    def _ticks_us(self):
        """They wrap round 5 s after the first boot, so that every test crosses that."""
        error_us = (self.time_us - self._booted_us) * self.chip.clock_error_ppm // 1_000_000
        return (self.time_us + error_us - self.chip.lost_us - 5_000_000) % TICKS_PERIOD

    def _reset(self):
        raise Reset("software")

    def modules(self):
        machine = Module(
            Pin=self._pin_class(),
            I2C=self._i2c,
            ADC=self._adc,
            mem32=self.chip,
            reset=self._reset,
            **self.chip.machine(),
        )
        half = TICKS_PERIOD // 2
        time = Module(
            ticks_us=self._ticks_us,
            ticks_diff=lambda end, start: (end - start + half) % TICKS_PERIOD - half,
            sleep_ms=self._sleep_ms,
        )
        implementation = Module(
            _machine=self.options["board"] + " with " + self.options["chip"],
            _mpy=sys.implementation._mpy,
            version=self.version,
        )
        poll = Module(register=self._register, poll=self._poll)
        modules = {
            "machine": machine,
            "time": time,
            # The heap is shared with the models, and too large to collect as often as a node does.
            "gc": Module(
                collect=lambda: None,
                mem_alloc=lambda: self._count_heap(0),
                mem_free=lambda: self._count_heap(1),
            ),
            "select": Module(poll=lambda: poll, POLLIN=1, POLLOUT=4),
            "sys": Module(
                path=sys.path,
                print_exception=_print_exception,
                modules=sys.modules,
                platform=self.options["platform"],
                implementation=implementation,
                stdin=Module(buffer=self.serial),
            ),
        }
        if self.bluetooth:
            modules["bluetooth"] = Module(BLE=lambda: self.bluetooth, UUID=bluetooth_model.UUID)
            modules["network"] = Module(WLAN=lambda: Module(deinit=self.bluetooth.power_down))
        if self.softdevice:
            modules |= self.softdevice.modules()
        if self.flash_chip:
            machine.SPI = self.flash_chip.spi
        return modules | self.chip.modules()
