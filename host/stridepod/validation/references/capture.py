"""The channels of a lab's file, whatever its format."""

from dataclasses import dataclass, field

from stridepod.arrays import Floats

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}


@dataclass(frozen=True, kw_only=True)
class Capture:
    time_s: Floats  # of all but the forces
    force_time_s: Floats
    markers: dict[str, Floats] = field(default_factory=dict)  # (n, 3), NaN while lost
    marker_unit: str = ""  # as the file states it
    forces: dict[str, Floats] = field(default_factory=dict)  # newtons, normal to each plate
    pressure: Floats | None = None  # (n, cells)
    distance: Floats | None = None  # (n,), from one foot towards the other, in any unit
    notes: tuple[str, ...] = ()
