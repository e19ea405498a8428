"""Keeps single wild samples from a filter, and notices when the filter has lost its way.

A position or an angle cannot jump, but a rate or an acceleration can: the rope snags, or a rotor
weakens. So a step in one blames nobody. The filter is told that either the sensor or its model may
have changed, and the other sensors then show which.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.estimation.extended import ExtendedKalmanFilter, Innovation
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.tolerances import Tolerances

_WILD = 1.5  # times the noise's bound, beyond which and the filter's 3σ a reading is held back
_AVERAGED = 12  # samples over which the mean innovation is taken, if they come within `_LONGEST`
_LONGEST = 0.5  # s
_STRAYING = 6.0  # standard deviations of that mean
# Besides, of the noise's bound: what gusts do to the mean of a sound sensor's innovations.
_IN_GUSTS: dict[str, Array | float] = {
    "imu": np.repeat([1.2, 2.5], 3),
    "servos": 0.5,
    "accelerometer": 0.35,
    "camera": math.inf,
}
_CERTAIN = 3.0  # standard deviations by which an offset must exceed its bound to be a fault


Mask = NDArray[np.bool_]


class Oddity(NamedTuple):
    """What is unexpected in a sample, by reading."""

    held_back: Mask  # it is wild, and the one before was not
    sizes: Array  # of a step, or of a lasting drift, from what the filter expects; else zero


class _Limits(NamedTuple):
    """What a sound reading's innovation stays within."""

    wild: float
    straying: float  # in the running mean


def _averaged(
    means: list[float], values: list[float], limits: list[_Limits], share: float
) -> tuple[list[float], bool]:
    """Return the running means with a sample's innovations, and whether all are within limits."""
    after, is_sound = [], True
    for mean, value, (wild, straying) in zip(means, values, limits, strict=True):
        if not math.isfinite(value):  # a reading may be missing
            value = 0.0
        elif abs(value) > wild:
            value, is_sound = min(max(value, -3 * wild), 3 * wild), False
        after.append(mean := mean + share * (value - mean))
        is_sound = is_sound and abs(mean) <= straying
    return after, is_sound


class Screen:
    """Looks at one sensor's innovations before the filter uses them.

    Attributes:
        is_rate: For each reading, whether its true value can jump.
        noise: The bound on each one's noise.
    """

    def __init__(self, name: str, sensor: SensorSettings, tolerances: Tolerances) -> None:
        self.name, self.is_rate = name, ~np.isfinite(sensor.surprise_bounds(tolerances))
        self.noise = noise = sensor.noise_bounds(tolerances)
        self._stated = sensor.drift_bounds + sensor.offset_bounds(tolerances) + noise / 2
        count = len(noise)
        share = max(1 / _AVERAGED, -math.expm1(-sensor.period / _LONGEST))
        self._spread = math.sqrt(share / (2 - share))  # of the mean, for a unit of white noise
        self._deviations = sensor.deviations + 1e-5
        self._wild = _WILD * noise + 1e-4
        self._in_gusts = _IN_GUSTS.get(name, 0.0) * (np.array(sensor.bounds) + 1e-5)
        straying = _STRAYING * self._spread * self._deviations + self._in_gusts
        self._limits = list(map(_Limits, self._wild.tolist(), straying.tolist()))
        self._share, self._means = share, [0.0] * count
        self._none = self._was_wild = np.zeros(count, dtype=bool)

    def judge(self, innovation: Innovation, kalman: ExtendedKalmanFilter) -> Oddity | None:
        """Return None for a sample that is as expected."""
        values = innovation.values
        self._means, is_sound = _averaged(self._means, values.tolist(), self._limits, self._share)
        if is_sound:
            self._was_wild = self._none
            return None
        slopes = innovation.slopes
        unsure = np.sqrt(np.abs((slopes.dot(kalman.belief.covariance) * slopes).sum(axis=1)))
        is_wild = np.abs(values) > self._wild + SIGMAS * unsure
        held_back, stepped = is_wild & ~self._was_wild, is_wild & self._was_wild
        stepped &= np.abs(values) > self._wild + 2 * self._in_gusts + SIGMAS * unsure
        self._was_wild = is_wild
        means = np.where(held_back, 0, self._means)
        by_chance = _STRAYING * self._spread * np.hypot(self._deviations, unsure)
        strays = np.abs(means) - self._in_gusts > by_chance
        sizes = np.where(stepped, np.abs(values), np.where(strays, 2 * np.abs(means), 0))
        self._means = np.where(strays | stepped, 0, means).tolist()
        return Oddity(held_back, sizes)

    def wrong_rates(self, kalman: ExtendedKalmanFilter) -> Mask | None:
        """Return which rates the filter is sure have a greater offset than is stated, if any."""
        place = kalman.states[self.name]
        offsets, deviations = np.abs(kalman.mean[place]), kalman.deviations(place)
        is_wrong = self.is_rate & (offsets > self._stated + _CERTAIN * deviations + 1e-6)
        return is_wrong if is_wrong.any() else None


def screens(known: Knowledge) -> dict[str, Screen]:
    """Return one for each sensor, if faults are to be detected."""
    sensors = known.sensors.by_name() if known.settings.fault_detection else {}
    return {name: Screen(name, sensor, known.tolerances) for name, sensor in sensors.items()}
