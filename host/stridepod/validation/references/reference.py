"""What a lab's own system says of one foot."""

from dataclasses import dataclass, field

import numpy as np

from stridepod.arrays import Floats
from stridepod.strides import StrideTable


@dataclass(frozen=True, kw_only=True)
class Reference:
    strides: StrideTable  # a row without `end_s` is a lone contact
    stands: Floats = field(default_factory=lambda: np.empty((0, 2)))  # seen to take no stride
    rests: Floats | None = None  # zero-velocity intervals, where the system can tell them
    # (n, 3): the times of one footfall and the other foot's next, and the step's length in metres
    steps: Floats | None = None
    notes: tuple[str, ...] = ()  # how it was made, and what was assumed
    warnings: tuple[str, ...] = ()

    def to_csv(self) -> str:
        """The whole strides as a stride table, which has no place for a lone contact."""
        return self.strides.select(np.isfinite(self.strides["end_s"])).to_csv()
