"""Decides, when a reading contradicts the set, whether the sensor or the set is wrong.

A position or an angle cannot jump. So a sensor whose reading left the set by a jump is at fault,
while readings that drifted out of it, or never were inside, show that the set is wrong.
"""

import math

import numpy as np

from tiltrotor_load.estimation.gaussian import Gaussian
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

_LEARNING_TIME = 0.5  # s at most spent averaging the size of a jump
_SAMPLES_TO_RETURN = 3


class SensorWatch:
    """One sensor's standing: trusted, contradicting the set, or distrusted after a jump."""

    def __init__(self, name: str, settings: NonlinearSettings, output_bounds: Array) -> None:
        self.name, self.rows = name, layout.SENSOR_OUTPUTS[name]
        self._settings = settings
        self._bounds = output_bounds[self.rows]
        self._smooth = ~np.isin(np.arange(layout.OUTPUT_COUNT), layout.RATE_OUTPUTS)[self.rows]
        self._previous: Array | None = None
        self._missing_since = self._jumped_at = self._learning_since = math.inf
        self._jumps: list[Array] = []
        self._offset: Array | None = None
        self._agreeing = 0

    @property
    def jumped(self) -> bool:
        """Whether the sensor is distrusted until it agrees with the estimate again."""
        return self._jumped_at < math.inf

    @property
    def faulty(self) -> bool:
        """Whether its latest reading was kept from the set."""
        return self.jumped or self._missing_since < math.inf

    def blames_the_set(self, time: float) -> bool:
        """Tell whether it has disagreed for so long that the set should be rebuilt from it."""
        if self.jumped:
            return time - self._jumped_at >= (self._settings.distrust_time or math.inf)
        return time - self._missing_since >= self._settings.recovery_time

    def trust(self) -> None:
        """Forget any disagreement."""
        self._missing_since = self._jumped_at = math.inf

    def judge(
        self, time: float, missed: bool, innovation: Array, slopes: Array, belief: Gaussian
    ) -> Array | None:
        """Take a reading's innovation, and return what of it the filter may use.

        After a jump, the set gets nothing from the sensor. The filter first measures the jump,
        then follows the sensor's changes, so that the estimate neither jumps nor drifts.
        """
        previous, self._previous = self._previous, innovation
        if not missed and not self.jumped:
            self._missing_since = math.inf
            return innovation

        deviations = np.sqrt(np.einsum("ij,jk,ik->i", slopes, belief.covariance, slopes))

        def exceeds(difference: Array, readings: int) -> bool:
            allowed = readings * self._bounds + SIGMAS * deviations
            return bool((np.abs(difference) > allowed)[self._smooth].any())

        if previous is not None and exceeds(innovation - previous, readings=2):
            self._jumped_at = min(self._jumped_at, time)
            self._learning_since, self._jumps, self._offset, self._agreeing = time, [], None, 0
        if not self.jumped:
            self._missing_since = min(self._missing_since, time)
            return None
        self._agreeing = 0 if missed or exceeds(innovation, readings=1) else self._agreeing + 1
        if self._agreeing >= _SAMPLES_TO_RETURN:
            self.trust()
            return innovation
        if self._offset is not None:
            return innovation - self._offset
        self._jumps.append(innovation)
        averaged = self._bounds / SIGMAS / math.sqrt(len(self._jumps))
        if (averaged < deviations).all() or time - self._learning_since >= _LEARNING_TIME:
            self._offset = np.mean(self._jumps, axis=0)
        return None
