"""What differs between the RP2040 and the nRF52840: registers, resets, watchdogs and timers."""

RP2040_WATCHDOG, RP2350_WATCHDOG = 0x40058000, 0x400D8000
RP2_FRAME_NUMBER = 0x50110048
RP2_ARMED_BY_PROGRAM = 0x6AB73121
RP2_LEAST_HZ_FOR_USB = 52_800_000  # erratum RP2040-E16: a tenth above USB's own 48 MHz
# The boot ROM leaves a UF2 copy by letting the watchdog time out.
RP2_REASONS = {"power": 0, "watchdog": 1, "software": 2, "uf2": 1}

NRF_DEVICE_ID = 0x10000060
NRF_POWER_AND_CLOCK = range(0x40000000, 0x40001000)
NRF_WATCHDOG_START = 0x40010000
NRF_RTC2_PRESCALER = 0x40024508
NRF_CAUSES = {"power": 0, "watchdog": 1, "software": 2, "uf2": 2}
NRF_RC_OSCILLATOR_PPM = 20_000  # its tolerance when nothing calibrates it


class Reset(BaseException):
    """Its argument is the cause; "soft" restarts only MicroPython."""


class Module:
    def __init__(self, **members):
        for name, member in members.items():
            setattr(self, name, member)


class Chip:
    """Also serves as `machine.mem32`."""

    clock_error_ppm = 0

    def __init__(self, hardware):
        self._hardware = hardware
        self.memory = {}
        self._timer = None  # [due in us, period in us, callback]

    def __getitem__(self, address):
        return self.memory.get(address, 0)

    def __setitem__(self, address, value):
        self.memory[address] = value

    def _start_timer(self, period_ms, callback):
        self._timer = [self._hardware.time_us + period_ms * 1000, period_ms * 1000, callback]

    def _stop_timer(self):
        self._timer = None

    def run_timers(self):
        while self._timer and self._timer[0] <= self._hardware.time_us:
            self._timer[0] += self._timer[1]
            self._timer[2](None)


class Rp2(Chip):
    highest_pin = 29
    analogue_pins = range(26, 30)
    fastest_bus_hz = 1_110_000  # as asked for; the controller adds a tenth to each clock

    def __init__(self, hardware):
        super().__init__(hardware)
        watchdog = RP2350_WATCHDOG if "RP2350" in hardware.options["board"] else RP2040_WATCHDOG
        self._ctrl_clear = watchdog + 0x3000
        self._reason = watchdog + 0x08
        self._scratch4 = watchdog + 0x1C

    def restart(self, cause):
        self._stop_timer()
        if cause == "soft":
            return
        armed = self._scratch_at_timeout if cause == "watchdog" else 0
        self.memory = {self._reason: RP2_REASONS[cause], self._scratch4: armed}
        self._watchdog_us = None
        self.hz = 125_000_000

    def __getitem__(self, address):
        usb_works = self._hardware.usb_attached and self.hz >= RP2_LEAST_HZ_FOR_USB
        if address == RP2_FRAME_NUMBER and usb_works:
            self.memory[address] = self._hardware.time_us // 1000 % 2048
        return self.memory.get(address, 0)

    @property
    def watchdog_on(self):
        return self._watchdog_us is not None and not self[self._ctrl_clear] & 1 << 30

    def run_timers(self):
        super().run_timers()
        if self.watchdog_on and self._hardware.time_us > self._watchdog_us:
            self._scratch_at_timeout = self[self._scratch4]  # before `finally` clauses can run
            raise Reset("watchdog")

    def _wdt(self, timeout):
        def feed():
            self._watchdog_us = self._hardware.time_us + timeout * 1000

        self[self._ctrl_clear], self[self._scratch4] = 0, RP2_ARMED_BY_PROGRAM
        feed()
        return Module(feed=feed)

    def _freq(self, hz=None):
        self.hz = hz or self.hz
        return self.hz

    def machine(self):
        chip = self

        class Timer:
            PERIODIC = 1

            def __init__(self, number):
                assert number == -1, "rp2 has only software timers"

            def init(self, mode, period, callback):
                chip._start_timer(period, callback)

            def deinit(self):
                chip._stop_timer()

        return {
            "WDT": self._wdt,
            "Timer": Timer,
            "freq": self._freq,
            "unique_id": lambda: bytes.fromhex(self._hardware.options["unique_id"]),
        }


class Nrf(Chip):
    """Stock MicroPython starts Nordic's SoftDevice, and a soft reset stops it."""

    highest_pin = 47
    analogue_pins = (2, 3, 4, 5, 28, 29, 30, 31)
    fastest_bus_hz = 400_000

    def restart(self, cause):
        self._softdevice_on = cause != "soft"
        self.clock_error_ppm = 0 if self._softdevice_on else NRF_RC_OSCILLATOR_PPM
        if cause == "soft":
            assert not self._timer, "a timer outlives a soft reset, and calls into freed memory"
            return
        self._stop_timer()
        self._cause = cause
        self.memory = {NRF_DEVICE_ID: 0x0BADF00D}

    def __setitem__(self, address, value):
        if address in NRF_POWER_AND_CLOCK and self._softdevice_on:
            raise Reset("software")  # by the SoftDevice's fault handler
        if address == NRF_WATCHDOG_START:
            raise Reset("watchdog")
        self.memory[address] = value

    @property
    def watchdog_on(self):
        return bool(self._timer)

    def machine(self):
        chip = self

        class RTCounter:
            FREQUENCY = 8

            def __init__(self, number, period, callback):
                assert number == 2, "0 and 1 are taken"
                chip[NRF_RTC2_PRESCALER] = 4095
                self.start = lambda: chip._start_timer(period * 1000 // 8, callback)
                self.stop = chip._stop_timer

        return {
            "RTCounter": RTCounter,
            "WDT_RESET": 1,
            "SOFT_RESET": 2,
            "reset_cause": lambda: NRF_CAUSES[self._cause],
        }
