"""The built firmware on MicroPython's unix port, with littlefs, an IMU model and virtual time.

A rig is also a wire for the host's `Link`, so `rig.connect()` gives the host's own client.
"""

import base64
import hashlib
import json
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from stridepod._node.client import Node
from stridepod._node.flashing.bundle import load_bundle
from stridepod._node.link.requests import Link
from stridepod._node.logs.logfile import parse_log
from tests.toolchain import BUNDLE, UNIX_MICROPYTHON, require

FEATHER = {
    "board": "Adafruit Feather RP2040",
    "platform": "rp2",
    "chip": "RP2040",
    "micropython": None,  # the version that it reports, if not its own
    "heap_bytes": 240_000,
    "external_ram": False,
    "flash_chip": False,
    "cell": None,  # a divider on the board: its analogue pin, ratio and ground pin
    "wiring": [1, 2, 3],  # bus, SDA, SCL
    "power_pin": None,
    "address": 0x6A,
    "imu": "LSM6DSO32",
    "trim": 0,
    "flash_bytes": 7 << 20,
    "file_system": "littlefs",
    "seed": 1,
    "gauge": None,
    "unique_id": "0123456789abcdef",
    "bluetooth": None,  # or the stack: "nimble" or "btstack"
    "wiring_hz": 1_110_000,
}
NANO = {
    "board": "Arduino Nano RP2040 Connect",
    "wiring": [0, 12, 13],
    "imu": "LSM6DSOX",
    "file_system": "fat",
}
PICO_W = {
    "board": "Raspberry Pi Pico W",
    "wiring": [0, 4, 5],
    "bluetooth": "btstack",
    "micropython": [1, 26, 1],
}
THING_PLUS = {
    "board": "SparkFun Thing Plus RP2350",
    "chip": "RP2350",
    "external_ram": True,
    "wiring": [1, 6, 7],
    "gauge": [3900, 70],
    "micropython": [1, 26, 1],
    "bluetooth": "btstack",
}
XIAO = {
    "board": "XIAO nRF52840 Sense",
    "platform": "nrf52",
    "chip": "NRF52840",
    "flash_chip": True,
    "cell": [31, 1510 / 510, 14],
    "wiring": [0, 7, 27],
    "power_pin": 40,
    "imu": "LSM6DS3TR-C",
    "flash_bytes": 256 << 10,
}


class RigError(Exception):
    """Code that the test ran on the board raised an exception."""


def bundle():
    require(BUNDLE / "native" / "x64")
    return load_bundle(BUNDLE)


def firmware_files():
    built = bundle()
    return built.shell | built.native["x64"]


class Rig:
    """Starts with the firmware installed and booted, unless `blank`. Options override FEATHER."""

    def __init__(self, blank=False, **options):
        board = Path(__file__).parent / "virtual" / "board.py"
        command = [require(UNIX_MICROPYTHON), "-X", "heapsize=48M", board]
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        self._output = bytearray()
        # Not as an argument: MicroPython aborts on one of over 255 bytes.
        print(json.dumps(FEATHER | options), file=self._process.stdin, flush=True)
        self._receive()
        if not blank:
            self.install(firmware_files())
            self.power_cycle()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def _receive(self):
        line = self._process.stdout.readline()
        assert line, f"the virtual board died with status {self._process.wait()}"
        assert line.startswith("["), f"the virtual board printed: {line}"
        result, state = json.loads(line)
        self._output += base64.b64decode(state.pop("output"))
        self.state = SimpleNamespace(**state)
        return result

    def _call(self, method, *arguments, text=None):
        line = json.dumps([method, None if text is None else len(text), *arguments])
        print(line, text or "", sep="\n", end="", file=self._process.stdin, flush=True)
        return self._receive()

    def run(self, seconds):
        """Let time pass. A reset or a power cut ends that early, just after the next boot."""
        self._call("run", seconds, False)

    def lie_still(self, seconds):
        """Like `run`, but an idle node's time passes in leaps, which saves most of the work."""
        self.run(min(seconds, 70))
        for _ in range(int(max(0, seconds - 70) / 6) + (seconds > 70)):
            self.execute("hardware.leap(6_000_000)")
            self.run(0.15)

    def play(self, samples, repeat=1, await_fifo=False):
        """Queue (n, 6) counts, one for each of the IMU's samples. The last pose then stays."""
        text = base64.b64encode(samples.astype("<i2").tobytes()).decode()
        self._call("play", repeat, await_fifo, text=text)

    def play_through(self, samples, repeat=1, rate_hz=416.7):
        """Play counts, and wait until the core has let go of the last stride."""
        self.play(samples, repeat)
        self.run(len(samples) * repeat / rate_hz + 3)

    def fifo_samples(self, before_reset=False):
        """All that entered the FIFO since it last started."""
        data = base64.b64decode(self._call("history", before_reset))
        return np.frombuffer(data, "<i2").reshape(-1, 6)

    def exchange_radio(self, events, most_packets):
        """See `exchange` in virtual/bluetooth_model.py."""
        return self._call("exchange_radio", events, most_packets)

    def open_files(self):
        """The paths that were opened since the last boot and not closed. For littlefs only."""
        return self._call("open_files")

    def power_cycle(self):
        self._call("power_cycle")

    def reset(self, cause, raw_repl=False):
        """The cause is "software", "watchdog", "uf2", or "soft" for MicroPython alone."""
        self._call("reset", cause, raw_repl)

    def execute(self, source):
        """Run MicroPython that can see `hardware` and `os`, and give what it put in `result`."""
        outcome = self._call("execute", text=source) or {"result": None}  # None after a power cut
        if "error" in outcome:
            raise RigError(outcome["error"])
        return outcome["result"]

    def get(self, path):
        return base64.b64decode(self._call("get", path))

    def put(self, path, content):
        self.execute(f"with open({path!r}, 'wb') as file: file.write({content!r})")

    def enter_repl(self):
        self.write(b"\r\x03\r\x01")
        self.run(0.5)
        assert self.state.at_repl

    def install(self, files, hashes=None):
        """The calls that `stridepod flash` makes."""
        hashes = hashes or {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        steps = [bundle().installer, f"begin({sum(map(len, files.values()))}, {len(files)})"]
        for name, data in files.items():
            steps += [
                f"put({name!r}, {data[at : at + 4096]!r})" for at in range(0, len(data), 4096)
            ]
        self.execute("\n".join([*steps, f"commit({hashes!r})"]))

    def connect(self):
        """The host's client, which sets the node's clock."""
        return Node(self.link())

    def link(self):
        return Link(self, "the rig", clock=lambda: self.state.time_s)

    def download(self):
        """Every log's bytes, by number, through the protocol."""
        node = self.connect()
        return {log.number: b"".join(node.read(log.number, 0, log.size)) for log in node.logs()}

    def logs(self):
        return [parse_log(data) for data in self.download().values()]

    @property
    def in_waiting(self):
        return len(self._output)

    def write(self, data):
        self._call("write", text=base64.b64encode(data).decode())

    def read(self, size=1 << 30):
        if not self._output:
            self._call("run", 0.1, True)
        data = bytes(self._output[:size])
        del self._output[:size]
        return data
