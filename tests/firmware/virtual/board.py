"""A virtual board on MicroPython's unix port, steered by tests/firmware/rig.py.

The first line of input is the board's options. Each later one is a JSON list: a method of Board,
the length of a text that follows the line or null, and the method's other arguments. It is answered
by a line with the result and the board's state. The firmware runs only while time is asked to pass.

Long texts stay out of the line because MicroPython reads lines and JSON strings in quadratic time.
"""

import builtins
import gc
import json
import os
import random
import sys
from binascii import a2b_base64, b2a_base64

import vfs
from chips import Reset
from flash import Device, PowerCut
from hardware import Hardware

FILE_SYSTEMS = {"littlefs": (vfs.VfsLfs2, {"progsize": 256}), "fat": (vfs.VfsFat, {})}  # as on rp2
SCRIPTS = ("boot.py", "main.py")


def _text(data):
    return b2a_base64(data, newline=False).decode()


def _is_open(file):
    try:
        file.tell()
    except ValueError:
        return False
    return True


class Board:
    def __init__(self, options):
        gc.threshold(4 << 20)  # or what survives is strewn over the whole heap
        random.seed(options["seed"])
        self.hardware = Hardware(options, self._serve)
        self._device = Device(self.hardware.flash)
        self._type, self._format = FILE_SYSTEMS[options["file_system"]]
        self._type.mkfs(self._device, **self._format)
        self._boots = self._boots_when_served = 0
        self._error = self._result = None
        self._earlier_history = []
        self._at_repl = True
        self._names = {}
        self._scripts = SCRIPTS
        # Every file is kept from the collector, since no finaliser outlives a real board's power.
        self._files, self._files_of_earlier_boots = [], []
        self._builtin_open, builtins.open = open, self._open

    def _open(self, path, mode="r"):
        file = self._builtin_open(path, mode)
        self._files.append((path, file))
        return file

    def live(self):
        while True:
            try:
                self._boot()
            except (PowerCut, Reset) as event:
                self._files_of_earlier_boots += self._files
                self._files = []
                self.hardware.imu.advance(self.hardware.time_us)
                self._earlier_history = self.hardware.imu.history
                self.hardware.deadline_us = 0
                self.hardware.restart(event.args[0] if event.args else "power")

    def _boot(self):
        self._boots += 1
        assert self._boots - self._boots_when_served < 20, "the board resets for ever"
        self._error = None
        vfs.umount("/")
        for _, mount_point in vfs.mount():
            vfs.umount(mount_point)
        # A failure to mount would make a real board format its flash, so it ends the process.
        vfs.mount(self._type(self._device, **self._format), "/")
        sys.path[:] = [""]
        sys.modules.clear()
        sys.modules.update(self.hardware.modules())
        self._at_repl = False
        scripts, self._scripts = self._scripts, SCRIPTS
        for name in scripts:
            if name in os.listdir() and not self._error:
                with open(name) as file:
                    script = file.read()
                try:
                    exec(script, {})
                except Exception as error:
                    self._error = repr(error)
        self._at_repl = True
        self._names = {}
        while True:
            self._serve()
            hardware = self.hardware
            while hardware.time_us < hardware.deadline_us:
                hardware.time_us = min(hardware.time_us + 50_000, hardware.deadline_us)
                hardware.chip.run_timers()

    def _serve(self):
        """Take commands until one lets time pass."""
        while True:
            self.hardware.spend(0)
            self._boots_when_served = self._boots
            print(json.dumps([self._result, self._state()]))
            self._result = None
            line = sys.stdin.readline()
            if not line:
                sys.exit()
            command, length, *arguments = json.loads(line)
            if length is not None:
                arguments.insert(0, sys.stdin.read(length))
            self._result = getattr(self, command)(*arguments)
            if command == "run":
                return

    def _state(self):
        hardware = self.hardware
        hardware.imu.advance(hardware.time_us)
        output = b""
        if hardware.serial.room > 256:
            output, hardware.serial.outgoing = hardware.serial.outgoing, bytearray()
        return {
            "output": _text(output),
            "time_s": hardware.time_us / 1e6,
            "boots": self._boots,
            "at_repl": self._at_repl,
            "boot_error": self._error,
            "watchdog_on": hardware.chip.watchdog_on,
            "gyro_on": hardware.imu.gyro_on,
            "naps": hardware.naps,
            "samples_left": hardware.imu.motion.left,
            "dropped": hardware.imu.dropped,
            "flash_operations": hardware.flash.operations,
            "torn": hardware.flash.torn,
        }

    def run(self, seconds, until_output):
        self.hardware.deadline_us = self.hardware.time_us + int(seconds * 1e6)
        self.hardware.until_output = until_output

    def write(self, data):
        serial = self.hardware.serial
        serial.incoming, serial.at = serial.incoming[serial.at :] + a2b_base64(data), 0

    def play(self, samples, repeat, await_fifo):
        self.hardware.imu.motion.play(a2b_base64(samples), repeat, await_fifo)

    def exchange_radio(self, events, most_packets):
        return self.hardware.bluetooth.exchange(events, most_packets)

    def history(self, before_reset):
        return _text(b"".join(self._earlier_history if before_reset else self.hardware.imu.history))

    def open_files(self):
        return [path for path, file in self._files if _is_open(file)]

    def power_cycle(self):
        raise PowerCut

    def reset(self, cause, raw_repl):
        """In the raw REPL a soft reset runs boot.py, but not main.py."""
        self._scripts = SCRIPTS[:1] if raw_repl else SCRIPTS
        raise Reset(cause)

    def execute(self, source):
        """As the REPL would, though also while the firmware runs. Gives `result`, or an error."""
        self._names.update({"hardware": self.hardware, "os": os, "result": None})
        try:
            exec(source, self._names)
        except Exception as error:
            self.hardware.spend(0)
            return {"error": repr(error)}
        return {"result": self._names["result"]}

    def get(self, path):
        with open(path, "rb") as file:
            return _text(file.read())


Board(json.loads(sys.stdin.readline())).live()
