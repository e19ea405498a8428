"""Finds how much of the rotors' vibration is in the accelerometer's readings."""

import math

import numpy as np

from tiltrotor_load.sensors.accelerometer import Accelerometer
from tiltrotor_load.support.arrays import Array

_AVERAGING_TIME = 1.0  # s


class Shaking:
    """A true mean over each period leaves little of it, and a driver that does not average, all."""

    def __init__(self, accelerometer: Accelerometer) -> None:
        self._least = np.divide(accelerometer.bounds, accelerometer.sigmas)
        self._most = accelerometer.deviations
        self._share = -math.expm1(-accelerometer.period / _AVERAGING_TIME)
        self._variance = self._greatest = float(self._most.max()) ** 2

    def deviations(self, innovation: Array) -> Array:
        """Take in a sample's innovation, and return the deviations of its noise."""
        if math.isfinite(square := innovation.dot(innovation) / 3):
            self._variance += self._share * (min(square, 4 * self._greatest) - self._variance)
        return np.minimum(np.maximum(self._least, math.sqrt(self._variance)), self._most)
