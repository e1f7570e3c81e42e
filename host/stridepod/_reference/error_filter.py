"""A Kalman filter for the errors that direct integration has made by the end of one stride.

Each source of error is given as its effect: what one standard deviation of it would change at the
stride's end. Observations of single components then narrow all of them together.
"""

import numpy as np

from stridepod._reference.signals import Array

# The true value less the integrated one, in the world's frame.
TILT = slice(0, 2)  # rad, about x and y
VELOCITY = slice(2, 5)  # m/s
POSITION = slice(5, 8)  # m
RISE = 7
GRAVITY = 8  # its size, m/s²
COMPONENTS = 9


class ErrorFilter:
    def __init__(self, unknowns: Array, assumed: Array) -> None:
        """`unknowns` are the effects, (n, 9), of the sources whose own sizes are wanted.

        The integration has already `assumed` that many standard deviations of each.
        """
        self.error: Array = -assumed @ unknowns
        self.covariance: Array = unknowns.T @ unknowns
        self.sizes = np.zeros(len(unknowns))  # in standard deviations
        self._shared = unknowns.copy()  # the covariance of each size with the errors

    def add_noise(self, effects: Array) -> None:
        self.covariance += effects.T @ effects

    def observe(self, component: int, value: float, variance: float) -> float:
        """Takes one observation, and returns its innovation in standard deviations."""
        spread = np.sqrt(self.covariance[component, component] + variance)
        innovation = (value - self.error[component]) / spread
        pull, size_pull = self.covariance[component] / spread, self._shared[:, component] / spread
        self.error += pull * innovation
        self.sizes += size_pull * innovation
        self.covariance -= np.outer(pull, pull)
        self._shared -= np.outer(size_pull, pull)
        return float(innovation)

    def variance_along(self, travel: Array) -> float:
        """Of the position, in the horizontal direction of `travel`."""
        direction = travel[:2] / (np.linalg.norm(travel[:2]) or 1)
        return float(direction @ self.covariance[POSITION, POSITION][:2, :2] @ direction)
