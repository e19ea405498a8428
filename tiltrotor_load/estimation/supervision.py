"""Finds a sensor whose readings have jumped, and decides when to trust it again.

A position or an angle cannot jump, so a reading that does is at fault. Each sensor is judged by
its own innovations alone, before any sample of the step is used: no other sensor's fault, and no
set, can make it look wrong.
"""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.extended import ExtendedKalmanFilter, Innovation
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle.tolerances import Tolerances

_MEMORY = 0.5  # s over which the usual innovation is averaged
_NOISE_MARGIN = 1.3  # times the noise's bound, since that average is noisy too
_SAMPLES_TO_JUDGE = 4  # after a jump, before its size is taken as known
_UNKNOWN = 10.0  # times a jump's apparent size: a deviation that says nothing of it
_KNOWN_AT_THE_START = ("gps", "barometer")
_SEES_THE_LOAD = "camera"


def _screen(values: ca.SX, usual: ca.SX, allowed: ca.SX, share: ca.SX) -> list[ca.SX]:
    """Return an innovation's surprise, 1 if any is more than allowed, and the next usual one."""
    surprise = values - usual
    surprise = ca.if_else(ca.fabs(surprise) < math.inf, surprise, 0)  # a reading may be missing
    return [surprise, ca.mmax(ca.fabs(surprise) > allowed), usual + share * surprise]


class SensorWatch:
    """One sensor's standing.

    After a jump the filter learns the sensor's new offset, and so goes on following its changes:
    the estimate neither jumps nor drifts. The sensor is trusted again once it has jumped back, or
    else after `distrust_time`. In that case nobody knows whether it was wrong before the jump or
    is wrong since, and `doubt` widens its stated error to cover both.
    """

    def __init__(
        self,
        name: str,
        sensor: SensorSettings,
        tolerances: Tolerances,
        distrust_time: float | None,
    ) -> None:
        self.name, self._period = name, sensor.period
        self._distrust_time = distrust_time or math.inf
        self._noise = np.array(sensor.bounds)
        self._errors = sensor.error_bounds(tolerances)
        self._allowed = _NOISE_MARGIN * self._noise + sensor.surprise_bounds(tolerances)
        self.can_jump = np.isfinite(self._allowed)
        self._values, self._usual, self._next_usual, self._surprise, self._last_values = np.zeros(
            (5, len(self._noise))
        )
        self._is_large = np.zeros(1)
        self._screen = wired(
            _screen,
            reads=[self._values, self._usual, self._allowed, -math.expm1(-sensor.period / _MEMORY)],
            writes=[self._surprise, self._is_large, self._next_usual],
        )
        self.faulty = False  # it has jumped, and is not trusted again yet
        self._last_stamp, self._jumped_at, self._since_jump = -math.inf, math.inf, 0
        self._sound = (np.zeros(len(self._noise)),) * 2  # offsets and their deviations, before it
        self._unexplained = np.zeros(len(self._noise))  # by which it may be wrong, though trusted
        self.doubt = np.zeros(len(self._noise))

    def expect_start(self, innovation: Array) -> None:
        """Note how far its first reading was from where the flight was to start."""
        if self.name in _KNOWN_AT_THE_START and (np.abs(innovation) > 2 * self._errors).any():
            self._unexplained = innovation

    def judge(self, innovation: Innovation, kalman: ExtendedKalmanFilter) -> None:
        """Look for a jump in a sample, before the filter uses it."""
        values, stamp = innovation.values, innovation.sample.stamp
        after_a_gap = stamp - self._last_stamp > 2 * self._period + _MEMORY
        self._last_stamp, self._since_jump = stamp, self._since_jump + 1
        before, self._last_values = self._last_values, values
        if after_a_gap:  # or at the first sample: the prediction may have strayed by any amount
            self._usual[:] = 0
            return
        self._values[:] = values
        self._screen()
        if self._is_large[0] and self._is_unexplained(innovation, kalman):
            if self.name != _SEES_THE_LOAD or (np.abs(values - before) > self._allowed).any():
                self._jump(innovation, kalman)
                return
            # The load has strayed a little with each sample, so something pushes it.
            kalman.allow_for_a_gust()
        self._usual[:] = self._next_usual

    def _is_unexplained(self, innovation: Innovation, kalman: ExtendedKalmanFilter) -> bool:
        excess = np.abs(self._surprise) - self._allowed
        slopes = innovation.slopes
        variances = (slopes.dot(kalman.belief.covariance) * slopes).sum(axis=1)
        return bool((excess > SIGMAS * np.sqrt(np.abs(variances))).any())

    def _jump(self, innovation: Innovation, kalman: ExtendedKalmanFilter) -> None:
        if not self.faulty:
            place = kalman.states[self.name]
            self._sound = kalman.mean[place].copy(), kalman.deviations(place)
        self.faulty, self._jumped_at, self._since_jump = True, innovation.sample.stamp, 0
        size = _UNKNOWN * np.abs(self._surprise[self.can_jump]).max()
        kalman.loosen_offsets(innovation, size * self.can_jump)

    def review(self, time: float, kalman: ExtendedKalmanFilter) -> bool:
        """Trust a faulty sensor again if it is time to. Tell whether that moved the estimate."""
        if self._since_jump < _SAMPLES_TO_JUDGE:
            return False
        place, (offsets, deviations) = kalman.states[self.name], self._sound
        jump = (kalman.mean[place] - offsets) * self.can_jump
        # Were there no jump, the offsets would be known as they were before it.
        unsure = np.sqrt(np.abs(kalman.deviations(place) ** 2 - deviations**2))
        if (np.abs(jump) <= np.minimum(self._noise + SIGMAS * unsure, self._allowed)).all():
            loose = np.where(self.can_jump, deviations, 1e6)
            kalman.pin_offsets(self.name, offsets, loose)
            self.faulty = False
            return False
        if np.linalg.norm(self._unexplained + jump) < np.linalg.norm(self._unexplained) / 2:
            self._unexplained = self.doubt = np.zeros(len(jump))
        elif time - self._jumped_at >= self._distrust_time - 1e-9:
            self._unexplained = self._unexplained + jump
            self.doubt = self.doubt + np.abs(jump) + SIGMAS * unsure * self.can_jump
        else:
            return False
        kalman.believe_sensor(self.name, offsets)
        self.faulty = False
        return True


def sensor_watches(known: Knowledge) -> dict[str, SensorWatch]:
    """Return a watch for each sensor that can be seen to jump, if faults are to be detected."""
    tolerances, settings = known.tolerances, known.settings
    return {
        name: SensorWatch(name, sensor, tolerances, settings.distrust_time)
        for name, sensor in known.sensors.by_name().items()
        if settings.fault_detection and np.isfinite(sensor.surprise_bounds(tolerances)).any()
    }
