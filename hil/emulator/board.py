"""The emulated board, as tests, the demo and the benchmark drive it."""

import base64
import contextlib
import fcntl
import os
import shutil
import tempfile
import tty
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hil.emulator.image import prepare_image
from hil.emulator.process import EmulatorProcess
from stridepod._model.errors import StridepodError
from stridepod._model.recording import Recording
from stridepod._model.settings import STANDARD_GRAVITY

_BUILD = Path(__file__).resolve().parents[2] / "build"
BUILT_FIRMWARE = _BUILD / "firmware"  # fresher than the one in the package
_UF2 = _BUILD / "feather" / "micropython.uf2"
_BOOT_ROM = _BUILD / "bootrom" / "bootrom.bin"
# Everything that the emulator needs besides Node.js.
PARTS = (_UF2, _BOOT_ROM, Path(__file__).parent / "node_modules" / "rp2040js")

_G_PER_COUNT = {"LSM6DSO32": 0.976e-3, "LSM6DSOX": 0.488e-3}  # at the widest range
_DPS_PER_COUNT = 0.07
_PATIENCE_S = 120.0  # real time for a boot or a command, on a loaded machine

Start = Literal["now", "imu", "fifo"]


@dataclass(frozen=True)
class Stats:
    """Times are emulated. Times and counts add up from the first boot, over resets."""

    time_s: float
    booted_s: float  # the time of the latest boot
    awake_s: float  # the CPU was not in WFI or WFE; waits for the bus and the flash count
    # By state and MHz, as in "gated 64". The states are busy, asleep, gated (asleep with only the
    # timer, USB and the watchdog clocked), nap (in lightsleep) and nap_with_usb.
    state_s: dict[str, float]
    gyro_on_s: float
    usb_up: bool  # the computer has the board as a serial port
    erases: int
    programs: int
    boots: int
    watchdog_resets: int  # time-outs, not machine.reset()
    fifo_samples: int  # since the FIFO last started
    overrun_words: int  # lost from the IMU's FIFO, two to a sample
    led_on: bool
    led_on_s: float
    led_flashes: int
    cpu_hz: float
    bus_hz: float  # of the latest I2C transfer
    unacknowledged_resets: int  # of the IMU
    gyro_on: bool
    playing: bool  # a recording plays, or waits for its cue


class Board:
    """A context manager. Inside it the board runs, and `port` is its serial port.

    `flash` is an image that persists; a new one holds bare MicroPython. The IMU is on I2C1 at
    0x6A, and runs fast by 0.15 % for each step of `trim`. Emulated time keeps to real time,
    except while a recording plays and during `run_for`. A `recording` given here is in place
    before the first boot, and plays at `speed` from when the FIFO first starts.
    """

    port: str

    def __init__(
        self,
        flash: Path | str | None = None,
        imu: Literal["LSM6DSO32", "LSM6DSOX"] | None = "LSM6DSO32",
        trim: int = 0,
        unique_id: bytes | None = None,
        recording: Recording | None = None,
        speed: float | None = None,
    ) -> None:
        self._recording, self._speed = recording, speed
        self._flash, self._imu, self._trim, self._unique_id = flash, imu, trim, unique_id
        self.imu_rate_hz = 6667 * (1 + 0.0015 * trim) / 16  # what the 416 Hz setting gives

    def __enter__(self) -> Self:
        if not shutil.which("node") or not all(part.exists() for part in PARTS):
            raise StridepodError("the emulator is not set up; `make demo` does that")
        with contextlib.ExitStack() as stack:
            flash = Path(self._flash or f"{stack.enter_context(tempfile.TemporaryDirectory())}/f")
            stored_id = prepare_image(flash, _UF2)
            try:
                fcntl.flock(stack.enter_context(flash.open("rb")), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise StridepodError(f"another emulator is using {flash}") from None
            options = {
                "flash": str(flash),
                "bootRom": str(_BOOT_ROM),
                "imu": self._imu,
                "trim": self._trim,
                "uniqueId": (self._unique_id or stored_id).hex(),
            }
            self._process = EmulatorProcess(options, self._open_terminal(stack))
            stack.callback(self._process.stop)
            self._power_on(self._recording, self._speed)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        """Leaving is a power cut."""
        self._cleanup.close()

    def play(self, recording: Recording, start: Start = "now", speed: float | None = None) -> None:
        """Have the IMU feel a recording, whose jitter and gaps are bridged by straight lines.

        It starts now, when a sensor is next switched on, or when the FIFO next starts. Before and
        after it the sensor lies still. `speed` holds it to that many times real time.
        """
        times = recording.time_s
        rate_hz = 2 * self.imu_rate_hz  # the samples of every rate up to 833 Hz fall on a frame
        grid = times[0] + np.arange(int((times[-1] - times[0]) * rate_hz) + 1) / rate_hz
        axes = [*(recording.acc.T / STANDARD_GRAVITY), *recording.gyr.T]
        frames = np.column_stack([np.interp(grid, times, axis).astype("<f4") for axis in axes])
        self._play(frames, rate_hz, start=start, repeat=1, speed=speed)

    def play_counts(
        self,
        samples: NDArray[np.int16],
        start: Start = "now",
        repeat: int = 1,
        speed: float | None = None,
    ) -> None:
        """Like `play`, for (n, 6) counts that arrive exactly at 416 Hz and the widest ranges."""
        scales = [_G_PER_COUNT[self._imu or "LSM6DSO32"]] * 3 + [_DPS_PER_COUNT] * 3
        self._play(samples * scales, self.imu_rate_hz, start=start, repeat=repeat, speed=speed)

    def wait_played(self, timeout_s: float | None = 600.0) -> None:
        self._process.call("wait_played", timeout_s)

    def hold(self, acc: ArrayLike = (0, 0, STANDARD_GRAVITY), gyr: ArrayLike = (0, 0, 0)) -> None:
        """Have the IMU feel one pose, in m/s² and deg/s, from now on."""
        pose = np.concatenate([np.divide(acc, STANDARD_GRAVITY), np.asarray(gyr)])
        self._call("hold", pose=pose.tolist())

    def run_for(self, seconds: float) -> None:
        """Let that much emulated time pass, as fast as it can."""
        self._process.call("run_for", _PATIENCE_S + 20 * seconds, seconds=seconds)

    def run_forever(self) -> None:
        self._process.wait()
        raise StridepodError("the emulator has stopped")

    def fifo_samples(self) -> NDArray[np.int16]:
        """The (n, 6) counts that entered the FIFO since it last started, up to four million."""
        return np.frombuffer(base64.b64decode(self._call("fifo_samples")), "<i2").reshape(-1, 6)

    def stats(self) -> Stats:
        return Stats(**self._call("stats"))

    def power_cycle(self, recording: Recording | None = None, speed: float | None = None) -> None:
        """Cut the power and boot again. A recording plays from when the FIFO then first starts."""
        self._call("power_off")
        self._power_on(recording, speed)

    def cut_power_in_write(
        self, skip: int = 0, done: float = 0.5, kind: Literal["any", "erase", "program"] = "any"
    ) -> None:
        """Arm a power cut that tears the flash write after `skip` more, that far into it."""
        self._call("cut_power_in_write", skip=skip, done=done, kind=kind)

    def wait_power_cut(self, timeout_s: float = _PATIENCE_S) -> bool:
        """Whether the armed cut came, and the board booted again, within that much real time."""
        try:
            self._process.call("wait_power_cut", timeout_s)
        except TimeoutError:
            return False
        return True

    def fail_bus(self, seconds: float) -> None:
        """The IMU does not acknowledge its address for that long. It goes on sampling."""
        self._call("fail_bus", seconds=seconds)

    def limit_bus(self, hz: float) -> None:
        """From now on the wiring garbles what is read over a faster bus."""
        self._call("limit_bus", hz=hz)

    def set_gauge(self, millivolts: int, percent: int) -> None:
        """Put a MAX17048 on the IMU's bus, or change what it reads."""
        self._call("set_gauge", millivolts=millivolts, percent=percent)

    def set_analogue(self, millivolts: float) -> None:
        """The voltage on GPIO 26."""
        self._call("set_analogue", millivolts=millivolts)

    def set_cable(self, attached: bool) -> None:
        """Without the cable the board runs on, but gets no USB frames and no input."""
        self._call("set_cable", attached=attached)

    def leap(self, seconds: float) -> None:
        """The chip's timer jumps ahead, which spares an idle board a long wait. At most 500 s."""
        self._call("leap", seconds=seconds)

    def slow_down(self, factor: float) -> None:
        """Until the next boot, instructions take that much longer, as from slow flash."""
        self._call("slow_down", factor=factor)

    def leave_boot_rom(self) -> None:
        """Boot as a board does once a UF2 file has been copied to it."""
        self._call("leave_boot_rom")

    def reset_imu(self) -> None:
        """A brown-out of the IMU alone: its registers return to their defaults."""
        self._call("reset_imu")

    def stall(self, seconds: float) -> None:
        """The CPU hangs for that long, while the IMU, the timers and the watchdog go on."""
        self._call("stall", seconds=seconds)

    def _power_on(self, recording: Recording | None, speed: float | None) -> None:
        if recording is not None:
            self.play(recording, "fifo", speed)
        self._call("power_on")

    def _call(self, command: str, **values: Any) -> Any:
        return self._process.call(command, _PATIENCE_S, **values)

    def _play(self, frames: NDArray[np.floating], rate_hz: float, **values: Any) -> None:
        encoded = base64.b64encode(frames.astype("<f4").tobytes()).decode()
        self._call("play", frames=encoded, rate_hz=rate_hz, **values)

    def _open_terminal(self, stack: contextlib.ExitStack) -> int:
        """Return the master end. The other stays open too, so that hosts can come and go."""
        master, slave = os.openpty()
        stack.callback(os.close, master)
        stack.callback(os.close, slave)
        tty.setraw(slave)
        os.set_blocking(master, False)
        self.port = os.ttyname(slave)
        return master
