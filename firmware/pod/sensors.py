"""The IMU and the battery as the settings describe them, and what is wrong with them."""

from . import core, layout
from .battery import Battery
from .sampler import Sampler
from .settings import Settings
from .stored import Stored

BUS_FAULT = "the IMU has stopped answering: check its wiring"


class Sensors:
    def __init__(self, settings: Settings, state: Stored) -> None:
        self._settings = settings
        self._state = state
        self._set_up_for: object = None  # the settings with which the IMU was found
        self.has_wrong_part = False  # gravity shows that the IMU is not the one it is taken for
        self.sampler: Sampler | None = None
        self.battery = Battery()
        self.fault: str | None = None  # why there are no samples
        self.gravity_mg: int | None = None  # what it read when the node was last still

    def _imu_settings(self) -> object:
        values = self._settings.values
        return values["pins"], values["imu"], values["rate_hz"]

    def need_setting_up(self) -> bool:
        return not self.sampler or self.has_wrong_part or self._set_up_for != self._imu_settings()

    def start(self) -> Sampler | None:
        """Begin to sample. If the IMU will not, `fault` says why."""
        try:
            sampler = self._set_up() if self.need_setting_up() else self.sampler
            if sampler:
                sampler.start()
            self.sampler, self.fault = sampler, None
        except ValueError as error:
            self.sampler, self.fault = None, str(error)
        except OSError:
            self.sampler, self.fault = None, BUS_FAULT
            self._state.note(bus_has_failed=True)
        return self.sampler

    def _set_up(self) -> Sampler:
        from .setup import find_imu, find_pins, monitor_battery, open_bus

        values = self._settings.values
        self.sampler = self.gravity_mg = None
        self.has_wrong_part = False
        self._set_up_for = self._imu_settings()
        pins = find_pins(values["pins"])
        if self._state.values.get("bus_has_failed"):
            pins["fast_i2c"] = 0
        bus = open_bus(pins)
        monitor_battery(self.battery, bus, pins)
        imu = find_imu(bus, pins, values["imu"], self._state)
        return Sampler(imu, values["rate_hz"], self._state)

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
