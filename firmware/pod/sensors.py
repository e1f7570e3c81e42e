"""The IMU and the battery as the settings describe them, and what is wrong with them."""

from typing import TYPE_CHECKING

from . import chip, core, layout
from .battery import Battery
from .sampler import Sampler
from .settings import Settings
from .stored import Stored

if TYPE_CHECKING:
    from .standby import Standby

BUS_FAULT = "the IMU has stopped answering: check its wiring"
# The processor's clock is lowered only while the FIFO has always had this much time to spare. At
# 833 Hz it never has.
_MARGIN_FOR_SLOW_CLOCK_MS = 220


class Sensors:
    def __init__(self, settings: Settings, state: Stored) -> None:
        self._settings = settings
        self._state = state
        self.set_up_for: object = None  # the settings with which the IMU was found
        self.has_wrong_part = False  # gravity shows that the IMU is not the one it is taken for
        self.sampler: Sampler | None = None
        self.standby: Standby | None = None  # while the node is idle
        self.battery = Battery()
        self.fault: str | None = None  # why there are no samples
        self.gravity_mg: int | None = None  # what it read when the node was last still

    def _imu_settings(self) -> object:
        values = self._settings.values
        return values["pins"], values["imu"], values["rate_hz"]

    def need_setting_up(self) -> bool:
        return not self.sampler or self.has_wrong_part or self.set_up_for != self._imu_settings()

    def start(self) -> Sampler | None:
        """Begin to sample. If the IMU will not, `fault` says why."""
        standby, self.standby = self.standby, None
        try:
            sampler = self.sampler
            if not sampler or self.need_setting_up():
                sampler, standby = self._set_up(), None
            sampler.start(standby is not None and standby.keeps_history())
            self.sampler, self.fault = sampler, None
        except ValueError as error:
            self.sampler, self.fault = None, str(error)
        except OSError:
            self.sampler, self.fault = None, BUS_FAULT
            self._state.note(bus_has_failed=True)
        return self.sampler

    def _set_up(self) -> Sampler:
        from .setup import open_sampler

        self.sampler = self.gravity_mg = None
        self.has_wrong_part = False
        self.set_up_for = self._imu_settings()
        return open_sampler(self._settings.values, self._state, self.battery)

    def save_power(self, on: bool) -> None:
        """Gate the clocks in sleep and lower the processor's, or undo both."""
        sampler = self.sampler
        has_margin = sampler is not None and sampler.least_margin_ms() >= _MARGIN_FOR_SLOW_CLOCK_MS
        if chip.save_power(on, on and has_margin) and sampler:
            sampler.imu.bus.open(sampler.imu.bus.hz)  # its clock is divided from the processor's

    def check_gravity(self, sampler: Sampler, counts: list[float], calibration: list[int]) -> None:
        """Take the mean acceleration of a still second. A wrong scale shows in nothing else."""
        imu = sampler.imu
        self.gravity_mg = core.magnitude_mg(counts, imu.acc_ng, calibration)
        part = imu.identify(counts)
        if part:
            self._state.note(imu=part)
            self.has_wrong_part = part != imu.name  # as when a new IMU first boots in motion

    def gravity_is_wrong(self) -> bool:
        mg = self.gravity_mg
        return mg is not None and abs(mg - 1000) > layout.GRAVITY_TOLERANCE_MG
