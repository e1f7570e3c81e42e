"""What differs between the RP2040 and the nRF52840: registers, resets, watchdogs and timers."""

RP2040_WATCHDOG, RP2350_WATCHDOG = 0x40058000, 0x400D8000
RP2_FRAME_NUMBER = 0x50110048
RP2_ARMED_BY_PROGRAM = 0x6AB73121
RP2_USB_ADDRESS, RP2_USB_SIE_CTRL = 0x50110000, 0x5011004C
RP2_PULL_UP, RP2_PULL_DOWN = 1 << 16, 1 << 15
RP2040_PSM_WDSEL = 0x40010008
RP2_FULL_HZ = {"RP2040": 125_000_000, "RP2350": 150_000_000}
RP2_SLEEP_EN0 = {"RP2040": 0x400080A8, "RP2350": 0x400100B4}
# The bits of that register, and of SLEEP_EN1, that each part needs while the cores sleep.
RP2_CLOCK_BITS = {
    "RP2040": {
        "timer, USB and watchdog": ([15], [5, 10, 11, 12]),
        "btstack": ([8, 11], []),
        "nimble": ([8, 11], [6, 7, 8, 9]),
    },
    "RP2350": {
        "timer, USB and watchdog": ([22], [17, 18, 19, 26, 27, 28]),
        "btstack": ([13, 17], []),
        "nimble": ([13, 17], [22, 23, 24, 25]),
        "external RAM": ([], [29]),
    },
}
USB_DEBOUNCE_US = 350_000  # from the pull-up to the host's reset of the bus, through a slow hub
RP2_LEAST_HZ_FOR_USB = 52_800_000  # erratum RP2040-E16: a tenth above USB's own 48 MHz
# The boot ROM leaves a UF2 copy by letting the watchdog time out.
RP2_REASONS = {"power": 0, "watchdog": 1, "software": 2, "uf2": 1}

NRF_DEVICE_ID = 0x10000060
NRF_POWER_AND_CLOCK = range(0x40000000, 0x40001000)
NRF_WATCHDOG_START = 0x40010000
NRF_RTC2_PRESCALER = 0x40024508
NRF_ADC_CONFIG = 0x40007518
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

    clock_error_ppm = lost_us = 0
    hz = 64_000_000

    def __init__(self, hardware):
        self._hardware = hardware
        self.memory = {}
        self._timer = None  # [due in us, period in us, callback]

    def __getitem__(self, address):
        return self.memory.get(address, 0)

    def __setitem__(self, address, value):
        self.memory[address] = value

    def usb_works(self):
        return self._hardware.usb_attached

    def sleep_state(self, _in_poll):
        return "asleep"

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
    nap_loss_us = 150  # the timer counts from the ring oscillator while the PLLs lock again
    longest_nap_ms = 1 << 22  # lower it for an interrupt that ends `lightsleep` early
    has_stale_alarms = False  # which end every other nap at once
    usb_survives_naps = True

    def __init__(self, hardware):
        super().__init__(hardware)
        self._name = hardware.options["chip"]
        self._sleep_en0 = RP2_SLEEP_EN0[self._name]
        watchdog = RP2350_WATCHDOG if self._name == "RP2350" else RP2040_WATCHDOG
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
        self.hz = RP2_FULL_HZ[self._name]
        self.memory.update({self._sleep_en0: -1, self._sleep_en0 + 4: -1})
        self.memory[RP2_USB_SIE_CTRL] = RP2_PULL_UP
        self._is_napping = self._usb_is_stopped = self._usb_is_dead = self._host_gave_up = False
        self._is_configured = self._has_host = self._hardware.usb_attached
        self._host_comes_us = None

    def usb_works(self):
        """Follows the host, which enumerates a device some time after it sees the pull-up."""
        hardware, resistors = self._hardware, self.memory[RP2_USB_SIE_CTRL]
        if not (hardware.usb_attached and resistors & RP2_PULL_UP):
            self._has_host = self._host_gave_up = False
            self._host_comes_us = None
            # TinyUSB cannot see a pulled cable, but it can see both lines low.
            if not resistors & RP2_PULL_UP and (hardware.usb_attached or resistors & RP2_PULL_DOWN):
                self._is_configured = False
        elif not (self._has_host or self._host_gave_up):
            self._host_comes_us = self._host_comes_us or hardware.time_us + USB_DEBOUNCE_US
            if hardware.time_us >= self._host_comes_us:
                answers = not (self._usb_is_stopped or self._usb_is_dead)
                self._is_configured = self._has_host = answers
                self._host_gave_up = not answers
        return self._has_host and self.hz >= RP2_LEAST_HZ_FOR_USB

    def __getitem__(self, address):
        if address == RP2_FRAME_NUMBER and self.usb_works():
            self.memory[address] = self._hardware.time_us // 1000 % 2048
        if address == RP2_USB_ADDRESS:
            return int(self._is_configured)
        return self.memory.get(address, 0)

    def __setitem__(self, address, value):
        self.memory[address] = value
        if address == RP2_USB_SIE_CTRL:
            self.usb_works()

    def sleep_state(self, in_poll):
        """What waiting costs. No clock that is in use may be gated."""
        hardware, enabled = self._hardware, (self[self._sleep_en0], self[self._sleep_en0 + 4])
        if self._is_napping:
            return "nap" if self._usb_is_stopped else "nap with USB"
        if in_poll and self._name == "RP2350":
            return "busy"  # TinyUSB's spin lock sets the event that ends the next WFE
        if enabled == (-1, -1):
            return "asleep"
        parts = ["timer, USB and watchdog"] + ["external RAM"] * hardware.has_external_ram
        if hardware.bluetooth and hardware.bluetooth.is_active:
            parts.append(hardware.options["bluetooth"])
        for part in parts:
            for register, bits in zip(enabled, RP2_CLOCK_BITS[self._name][part]):  # noqa: B905
                assert all(register >> bit & 1 for bit in bits), "gated: " + part
        return "gated"

    def _lightsleep(self, duration_ms):
        hardware = self._hardware
        assert not (hardware.bluetooth and hardware.bluetooth.is_active), "the radio has work"
        self._is_napping, self._usb_is_stopped = True, not self._is_configured
        self._usb_is_dead = hardware.version < (1, 24) or not self.usb_survives_naps
        if hardware.options["bluetooth"] == "btstack" and hardware.version < (1, 26):
            duration_ms = min(duration_ms, 64)  # lwIP's tick
        if self.has_stale_alarms and hardware.naps % 2 == 0:
            duration_ms = 2
        hardware.wait(min(duration_ms, self.longest_nap_ms), in_poll=False)
        self._is_napping = self._usb_is_stopped = False
        self.hz = RP2_FULL_HZ[self._name]
        self.lost_us += self.nap_loss_us
        hardware.naps += 1

    @property
    def watchdog_on(self):
        return self._watchdog_us is not None and not self[self._ctrl_clear] & 1 << 30

    def run_timers(self):
        super().run_timers()
        if self.watchdog_on and self._hardware.time_us > self._watchdog_us:
            has_clock = self._name != "RP2040" or self[RP2040_PSM_WDSEL] & 1
            assert has_clock or not self._is_napping, "it locks up without its ring oscillator"
            self._scratch_at_timeout = self[self._scratch4]  # before `finally` clauses can run
            raise Reset("watchdog")

    def _wdt(self, timeout):
        def feed():
            self._watchdog_us = self._hardware.time_us + timeout * 1000

        self[self._ctrl_clear], self[self._scratch4] = 0, RP2_ARMED_BY_PROGRAM
        feed()
        return Module(feed=feed)

    def _freq(self, hz=None):
        hardware = self._hardware
        is_timed = hardware.has_external_ram or (
            hardware.bluetooth and hardware.bluetooth.is_active
        )
        assert not (hz and is_timed and hz != RP2_FULL_HZ[self._name]), "it is timed by the clock"
        self.hz = hz or self.hz
        return self.hz

    def read_adc(self, _pin, share_of_rail):
        return int(share_of_rail * 0xFFFF)

    def modules(self):
        return {}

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
            "lightsleep": self._lightsleep,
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
        self._cause, self.dcdc_on = cause, False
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

    def read_adc(self, pin, share_of_rail):
        """Eight bits. A divider of high resistance needs 20 us to charge the converter."""
        acquisition = self[NRF_ADC_CONFIG + 16 * self.analogue_pins.index(pin)] >> 16 & 7
        return min(255, int(share_of_rail * (256 if acquisition >= 4 else 220) + 0.5)) * 0x101

    def modules(self):
        return {"nrf": Module(dcdc=lambda on: setattr(self, "dcdc_on", on))}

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
