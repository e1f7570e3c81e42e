"""What the swing in pitch says of the limb that wore the sensor, and of the gait."""

from dataclasses import dataclass

import numpy as np

from stridepod.recordings.physics.excerpt import STEPS, Pairs

_STANCE_STEPS = STEPS // 4  # a walking foot is flat for at least this long
# On the public walks, a foot's stance roll is 0.00 to 0.08, and its swing lead 0.5 to 1.2 wherever
# the roll is over 0.04. The one shank has 0.11 and 1.6. Running feet overlap with both.
_FLAT_ROLL = 0.04
_SHANK_ROLL = 0.07
_SHANK_LEAD = 1.25
_QUICKEST_WALK_S = 0.88  # 136 steps a minute; running strides are quicker
# The widest limits of a stride's duration: 170 to 40 steps a minute with a flat foot, else to 300.
_FLAT_FOOTED_STRIDE_S = (0.7, 3.0)
_OTHER_STRIDE_S = (0.4, 2.2)
# The usual limits: 130 to 80 steps a minute with a flat foot, else 195 to 90.
_USUAL_FLAT_FOOTED_STRIDE_S = (0.92, 1.5)
_USUAL_OTHER_STRIDE_S = (0.62, 1.33)


@dataclass(frozen=True)
class Pitching:
    """Medians over the strides."""

    stride_s: float
    sweep_deg: float  # from the lowest pitch to the highest
    stance_roll: float  # the least pitch gained in a quarter of a stride, over the sweep
    swing_lead: float  # the peak rate of the forward swing, over the peak rate against it

    @property
    def is_flat_footed(self) -> bool:
        """Whether the foot lies flat for a quarter of the stride, as only a walker's does."""
        return self.stance_roll < _FLAT_ROLL

    @property
    def is_shank(self) -> bool:
        """A walker's shank rolls over the ankle while the foot lies flat, and has no push-off."""
        walking = self.stride_s > _QUICKEST_WALK_S
        return walking and self.stance_roll > _SHANK_ROLL and self.swing_lead > _SHANK_LEAD

    def could_last(self, stride_s: float) -> bool:
        """Whether a stride of this shape can take that long."""
        least, most = _FLAT_FOOTED_STRIDE_S if self.is_flat_footed else _OTHER_STRIDE_S
        return least <= stride_s <= most

    def is_usual(self, stride_s: float) -> bool:
        """Whether most strides of this shape take about that long."""
        least, most = _USUAL_FLAT_FOOTED_STRIDE_S if self.is_flat_footed else _USUAL_OTHER_STRIDE_S
        return least <= stride_s <= most


def pitching_of(pairs: Pairs) -> Pitching:
    turns = np.concatenate([-pairs.turn[:, 0, ::-1], pairs.turn[:, 1]], axis=1)
    flat = turns.reshape(-1, 3)
    steps = turns @ np.linalg.eigh(flat.T @ flat)[1][:, -1]
    # A shank turns backwards for most of a stride, so the other direction is its forward swing.
    steps = -steps if np.median(steps) > 0 else steps
    pitch = np.cumsum(steps, axis=1)
    sweep = np.ptp(pitch[:, STEPS:], axis=1)
    quarters = np.lib.stride_tricks.sliding_window_view(pitch, _STANCE_STEPS + 1, axis=1)
    return Pitching(
        stride_s=pairs.stride_s,
        sweep_deg=float(np.degrees(np.median(sweep))),
        stance_roll=float(np.median(np.ptp(quarters, axis=2).min(axis=1) / sweep)),
        swing_lead=float(np.median(steps.max(axis=1) / -steps.min(axis=1))),
    )
