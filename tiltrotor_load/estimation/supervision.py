"""Which sensors are distrusted, and when each is trusted again."""

import math

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.estimation.extended import ExtendedKalmanFilter
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.surprises import KNOWN_AT_THE_START, Allowance, Habit
from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.tolerances import Tolerances

Mask = NDArray[np.bool_]

_SAMPLES_TO_JUDGE = 4  # after a jump, before its size is taken as known
_UNKNOWN = 10.0  # times a jump's apparent size: a deviation that says nothing of it
_CERTAIN = 3.0  # standard deviations by which a rate's offset must exceed its bound to be a fault
_LOOK_PERIOD, _LOOKS = 0.1, 6  # s between looks at those offsets, and how many make a verdict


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
        self.name, self._may_be_believed = name, may_be_believed
        self._distrust_time = distrust_time or math.inf
        self._noise = sensor.noise_bounds(tolerances)
        self._errors = sensor.error_bounds(tolerances)
        self._allowed = Allowance.of(name, sensor, tolerances)
        self.can_jump = np.isfinite(self._allowed.usual)
        self._is_in_doubt = False  # it has been trusted again after a jump that it kept
        self.faulty = False  # it has jumped, and is not trusted again yet
        self._jumped_at = math.inf
        self._sound = (np.zeros(len(self._noise)),) * 2  # offsets and their deviations, before it
        self._unexplained = np.zeros(len(self._noise))  # by which it may be wrong, though trusted

    def expect_start(self, innovation: Array) -> None:
        """Note how far its first reading was from where the flight was to start."""
        if self.name in KNOWN_AT_THE_START and (np.abs(innovation) > 2 * self._errors).any():
            self._unexplained = innovation

    def distrust(self, stamp: float, size: float, kalman: ExtendedKalmanFilter) -> None:
        """Take note of a jump, before the filter uses its sample."""
        if not self.faulty:
            place = kalman.states[self.name]
            self._sound = kalman.mean[place].copy(), kalman.deviations(place)
        self.faulty, self._jumped_at = True, stamp
        kalman.loosen_offsets(self.name, _UNKNOWN * size * self.can_jump)

    def review(self, time: float, kalman: ExtendedKalmanFilter, habit: Habit) -> bool | None:
        """Trust a faulty sensor again if it is time to, and then tell whether it may be wrong."""
        if habit.since_jump < _SAMPLES_TO_JUDGE:
            return None
        place, (offsets, deviations) = kalman.states[self.name], self._sound
        jump = (kalman.mean[place] - offsets) * self.can_jump
        # Were there no jump, the offsets would be known as they were before it.
        unsure = np.sqrt(np.abs(kalman.deviations(place) ** 2 - deviations**2))
        least_mean = self._allowed.least_mean
        same = self._noise + SIGMAS * unsure if least_mean is None else least_mean / 2
        if (np.abs(jump) <= np.minimum(same, self._allowed.usual)).all():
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


class RateWatch:
    """Blames a sensor whose rates the filter has found wrong at several looks in a row.

    Attributes:
        wrong: For each such sensor, which of its readings are.
    """

    def __init__(self, known: Knowledge, kalman: ExtendedKalmanFilter) -> None:
        sensors, tolerances = judged_sensors(known), known.tolerances
        self._places = {name: kalman.states[name] for name in sensors}
        self._stated = np.full(kalman.states.count, math.inf)  # the most that each offset may be
        for name, sensor in sensors.items():
            most = sensor.drift_bounds + sensor.offset_bounds(tolerances)
            most = most + sensor.noise_bounds(tolerances) / 2
            is_rate = ~np.isfinite(sensor.surprise_bounds(tolerances))
            self._stated[self._places[name]] = np.where(is_rate, most, math.inf)
        self._next_look, self._wrong_for = 0.0, dict[str, int]()
        self.wrong: dict[str, Mask] = {}

    def finds_any(self, time: float, kalman: ExtendedKalmanFilter) -> bool:
        """Look, if it is time to. Tell whether the filter is sure that some offset is too large."""
        if time < self._next_look:
            return False
        self._next_look, offsets = time + _LOOK_PERIOD, np.abs(kalman.mean)
        if not (self._wrong_for or np.count_nonzero(offsets > self._stated)):
            return False
        is_wrong = offsets > self._stated + _CERTAIN * kalman.deviations(slice(len(offsets))) + 1e-6
        found = {name: is_wrong[at] for name, at in self._places.items() if is_wrong[at].any()}
        self._wrong_for = {name: self._wrong_for.get(name, 0) + 1 for name in found}
        self.wrong = {name: found[name] for name in found if self._wrong_for[name] >= _LOOKS}
        return bool(found)


def judged_sensors(known: Knowledge) -> dict[str, SensorSettings]:
    """Return all that are fitted, if faults are to be detected."""
    return known.sensors.by_name() if known.settings.fault_detection else {}


def sensor_watches(known: Knowledge, is_anchored: bool = False) -> dict[str, SensorWatch]:
    """Return a watch for each of the `judged_sensors` that can be seen to jump.

    If the filter `is_anchored`, as by a ground, it keeps the frame that it had before a jump.
    """
    tolerances, settings = known.tolerances, known.settings
    return {
        name: SensorWatch(name, sensor, tolerances, settings.distrust_time, not is_anchored)
        for name, sensor in judged_sensors(known).items()
        if np.isfinite(sensor.surprise_bounds(tolerances)).any()
    }
