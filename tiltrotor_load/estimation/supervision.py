"""Finds a sensor whose readings have jumped, and decides when to trust it again.

A position or an angle cannot jump, so a reading that does is at fault. Each sensor is judged by
its own innovations alone, before any sample of the step is used: no other sensor's fault, and no
set, can make it look wrong.
"""

import math
from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.extended import ExtendedKalmanFilter, Innovation
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.tolerances import Tolerances

_MEMORY = 0.5  # s over which the usual innovation is averaged
_NOISE_MARGIN = 1.3  # times the noise's bound, since that average is noisy too
_SAMPLES_TO_JUDGE = 4  # after a jump, before its size is taken as known
_QUICK = 0.2  # the share of each sample in the quick mean
_CHANCE = 5.5  # standard deviations of that mean
_UNKNOWN = 10.0  # times a jump's apparent size: a deviation that says nothing of it
_KNOWN_AT_THE_START = ("gps", "barometer")
_SEES_THE_LOAD = "camera"


class _Habit(NamedTuple):
    """What a sensor's innovations have been, by reading."""

    usual: list[float]  # their running mean
    last: list[float]  # the latest that was not missing


def _surprised(
    habit: _Habit, values: list[float], allowed: list[float], share: float
) -> tuple[_Habit, list[float], bool]:
    """Return the habit after an innovation, the surprises, and whether any is more than allowed."""
    after, surprises, is_large = _Habit([], []), [], False
    for value, usual, last, most in zip(values, *habit, allowed, strict=True):
        surprise = value - usual if math.isfinite(value) else 0.0  # a reading may be missing
        surprises.append(surprise)
        after.usual.append(usual + share * surprise)
        after.last.append(last if math.isnan(value) else value)
        is_large = is_large or abs(surprise) > most
    return after, surprises, is_large


class SensorWatch:
    """One sensor's standing.

    After a jump the filter learns the sensor's new offset, and so goes on following its changes:
    the estimate neither jumps nor drifts. The sensor is trusted again once it has jumped back, or
    else after `distrust_time`. In that case nobody knows whether it was wrong before the jump or
    is wrong since, so the bounds must cover both. If it `may_be_believed`, the estimate then moves
    to it.
    """

    def __init__(
        self,
        name: str,
        sensor: SensorSettings,
        tolerances: Tolerances,
        distrust_time: float | None,
        may_be_believed: bool,
    ) -> None:
        self._may_be_believed = may_be_believed
        self.name, self._period = name, sensor.period
        self._distrust_time = distrust_time or math.inf
        self._noise = sensor.noise_bounds(tolerances)
        self._errors = sensor.error_bounds(tolerances)
        self._allowed = _NOISE_MARGIN * self._noise + sensor.surprise_bounds(tolerances)
        self._slack = self._noise * (
            name in _KNOWN_AT_THE_START
        )  # their noise is most of `allowed`
        self._averages, self._lately = name == "barometer" and sensor.period < _MEMORY / 10, 0.0
        self._least_mean = _CHANCE * math.sqrt(_QUICK / (2 - _QUICK)) * sensor.deviations[0] + 1e-3
        self.can_jump = np.isfinite(self._allowed)
        self._given = self._allowed.tolist(), -math.expm1(-sensor.period / _MEMORY)
        self._habit = _Habit([0.0] * len(self._noise), [0.0] * len(self._noise))
        self._is_in_doubt = False  # it has been trusted again after a jump that it kept
        self.faulty = False  # it has jumped, and is not trusted again yet
        self.sudden_at = -math.inf  # the stamp of the last sample that may have been a jump
        self._last_stamp, self._jumped_at, self._since_jump = -math.inf, math.inf, 0
        self._sound = (np.zeros(len(self._noise)),) * 2  # offsets and their deviations, before it
        self._unexplained = np.zeros(len(self._noise))  # by which it may be wrong, though trusted

    def expect_start(self, innovation: Array) -> None:
        """Note how far its first reading was from where the flight was to start."""
        if self.name in _KNOWN_AT_THE_START and (np.abs(innovation) > 2 * self._errors).any():
            self._unexplained = innovation

    def judge(self, innovation: Innovation, kalman: ExtendedKalmanFilter) -> bool:
        """Look for a jump in a sample, before the filter uses it. Tell whether there is one."""
        values, stamp = innovation.values, innovation.sample.stamp
        after_a_gap = stamp - self._last_stamp > 2 * self._period + _MEMORY
        self._last_stamp, self._since_jump = stamp, self._since_jump + 1
        before = self._habit
        self._habit, surprises, is_large = _surprised(before, values.tolist(), *self._given)
        if after_a_gap:  # or at the first sample: the prediction may have strayed by any amount
            self._habit = self._habit._replace(usual=[0.0] * len(values))
            return False
        has_jumped = is_large and self._is_a_jump(innovation, kalman, surprises, before.last)
        if self._averages and not has_jumped:
            # A jump that is small against the noise shows in a few samples' mean.
            self._lately += _QUICK * (surprises[0] - self._lately)
            excess = abs(self._lately) - self._least_mean
            has_jumped = excess > 0 and self._is_unexplained(innovation, kalman, excess)
        if has_jumped:
            self._habit = self._habit._replace(usual=before.usual)
            self._jump(innovation, kalman, np.abs(surprises))
        return has_jumped

    def _is_a_jump(
        self,
        innovation: Innovation,
        kalman: ExtendedKalmanFilter,
        surprises: list[float],
        last: list[float],
    ) -> bool:
        """Tell whether a surprise came at once, and is more than the filter's doubt explains."""
        stamp, most = innovation.sample.stamp, self._allowed + self._slack + self._moved(innovation)
        if (np.abs(innovation.values - last) > most).any():
            self.sudden_at = stamp
        if not self._is_unexplained(innovation, kalman, np.abs(surprises) - self._allowed):
            return False
        if self.sudden_at != stamp and self.name == _SEES_THE_LOAD:
            kalman.allow_for_a_gust()  # it strays a little with each sample: it is pushed
        return self.sudden_at == stamp

    def _moved(self, innovation: Innovation) -> Array:
        """Return how far its own rates say that its angles have moved, as a knock may make them."""
        moved, rates = np.zeros(len(self._noise)), innovation.sample.values[~self.can_jump]
        if len(rates) == self.can_jump.sum():
            moved[self.can_jump] = 2 * self._period * np.abs(np.nan_to_num(rates))
        return moved

    def _is_unexplained(
        self, innovation: Innovation, kalman: ExtendedKalmanFilter, excess: Array | float
    ) -> bool:
        slopes = innovation.slopes
        variances = (slopes.dot(kalman.belief.covariance) * slopes).sum(axis=1)
        return bool(np.any(excess > SIGMAS * np.sqrt(np.abs(variances))))

    def _jump(self, innovation: Innovation, kalman: ExtendedKalmanFilter, sizes: Array) -> None:
        if not self.faulty:
            place = kalman.states[self.name]
            self._sound = kalman.mean[place].copy(), kalman.deviations(place)
        self.faulty, self._jumped_at, self._since_jump = True, innovation.sample.stamp, 0
        size = _UNKNOWN * max(sizes[self.can_jump].max(), abs(self._lately))
        self._lately = 0.0
        kalman.loosen_offsets(innovation, size * self.can_jump)

    def review(self, time: float, kalman: ExtendedKalmanFilter) -> bool | None:
        """Trust a faulty sensor again if it is time to, and then tell whether it may be wrong."""
        if self._since_jump < _SAMPLES_TO_JUDGE:
            return None
        place, (offsets, deviations) = kalman.states[self.name], self._sound
        jump = (kalman.mean[place] - offsets) * self.can_jump
        # Were there no jump, the offsets would be known as they were before it.
        unsure = np.sqrt(np.abs(kalman.deviations(place) ** 2 - deviations**2))
        same = self._least_mean / 2 if self._averages else self._noise + SIGMAS * unsure
        if (np.abs(jump) <= np.minimum(same, self._allowed)).all():
            loose = np.where(self.can_jump, deviations, 1e6)
            kalman.pin_offsets(self.name, offsets, loose)
            self.faulty = False
            return self._is_in_doubt
        if np.linalg.norm(self._unexplained + jump) < np.linalg.norm(self._unexplained) / 2:
            self._unexplained, self._is_in_doubt = np.zeros(len(jump)), False
        elif time - self._jumped_at >= self._distrust_time - 1e-9:
            self._unexplained, self._is_in_doubt = self._unexplained + jump, True
        else:
            return None
        if self._may_be_believed:
            kalman.believe_sensor(self.name, offsets)
        self.faulty = False
        return self._is_in_doubt


def sensor_watches(known: Knowledge, is_anchored: bool = False) -> dict[str, SensorWatch]:
    """Return a watch for each sensor that can be seen to jump, if faults are to be detected.

    If the filter `is_anchored`, as by a ground, it keeps the frame that it had before a jump.
    """
    tolerances, settings = known.tolerances, known.settings
    return {
        name: SensorWatch(name, sensor, tolerances, settings.distrust_time, not is_anchored)
        for name, sensor in known.sensors.by_name().items()
        if settings.fault_detection and np.isfinite(sensor.surprise_bounds(tolerances)).any()
    }
