"""A made-up foot with exact truth. It shares no code with the estimators that it tests.

course -> steps (where each foot lands) -> stepping, motion (a pose at any time) -> imu, simulation
"""

from stridepod._simulator.course import Move, Pedal, Shake, Stairs, Stand, Tap, steady
from stridepod._simulator.imu import IDEAL, Imu
from stridepod._simulator.simulation import simulate

__all__ = [
    "IDEAL",
    "Imu",
    "Move",
    "Pedal",
    "Shake",
    "Stairs",
    "Stand",
    "Tap",
    "simulate",
    "steady",
]
