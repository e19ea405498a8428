"""Bounds on the 23 states, from the readings and the physical limits alone."""

import math
from collections.abc import Sequence

import numpy as np

from tiltrotor_load.estimation.bounds import geometry
from tiltrotor_load.estimation.bounds.acceleration import Range
from tiltrotor_load.estimation.bounds.readings import Attitudes, HeldReading, is_whole
from tiltrotor_load.estimation.bounds.track import Motion, Track
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import traced
from tiltrotor_load.vehicle import layout

_NO_KNOWLEDGE = 1e3  # a half-width beyond any rate of a flight
_ROUNDING = 1e-6  # added to each sensor's error, so that no set is ever flat
_QUIET_TIME = 1.0  # s without a sign of a failed assumption, before the guarantee is back


class Enclosure:
    """docs/estimator.md lists what is assumed.

    Three `Track`s hold the aircraft's centre, horizontally and vertically, and the load as it hangs
    from the attachment point. With the IMU's and the servos' own readings, interval arithmetic
    turns them into the 20 states. Only its stated limit bounds the force.
    """

    def __init__(self, known: Knowledge, start: Array, may_let_go: bool = False) -> None:
        """`start` has the 20 states. If it `may_let_go`, the rope does not limit the load."""
        vehicle, sensors, tolerances, settings, step = known
        limits, fitted = tolerances.limits, sensors.by_name()
        self._limits, self._settings = limits, settings
        self._stated = {n: s.error_bounds(tolerances) + _ROUNDING for n, s in fitted.items()}
        self._errors = {name: errors.tolist() for name, errors in self._stated.items()}
        self._gravity = vehicle.gravity
        self._turn = traced(geometry.turned_to_world, (6, 2)).interpreted()
        first, added = settings.initial_bounds, settings.process_bounds
        widest = np.full(layout.AUGMENTED_COUNT, _NO_KNOWLEDGE)
        widest[layout.POSITION], widest[layout.ANGLES] = math.inf, 2 * math.pi
        margins = np.array([added.by_state(vehicle.load)[layout.AUGMENTED], widest])

        # An accelerometer gives only the mean of each period. So a track's velocity is the straight
        # line between the true ones at its stamps, which is off by at most limit · period / 2.
        period = sensors.accelerometer.period if sensors.accelerometer.enabled else 0.0
        self._longest_period = max(math.ceil(period / step - 1e-6) * step, 1.5 * period) + 1e-6
        slack = added.position / step + limits.acceleration * self._longest_period / 2
        self._added_acceleration, scale = added.velocity / step, 1 + settings.model_error
        self._accelerometer_stamp = 0.0
        flying = Motion(limits.speed, scale * limits.acceleration + self._added_acceleration, slack)
        swing = scale * limits.swing_acceleration + self._added_acceleration

        center = start[layout.POSITION] + [0, 0, vehicle.rope_length] + vehicle.attachment_to_center
        places = _about(center.tolist(), first.position)
        velocities = _about(start[layout.VELOCITY].tolist(), first.velocity)
        aircraft = [(*p, *v) for p, v in zip(places, velocities, strict=True)]
        reach = vehicle.rope_length * (1 + tolerances.rope_length + first.rope_length)
        any_rope = [(-reach, reach, -limits.swing_speed, limits.swing_speed)] * 3
        shapes = (2, 4), (1, 4), (3, 4), (10, 2), layout.AUGMENTED_COUNT, 3, margins.shape, 4
        largest = math.inf if may_let_go else reach, limits.swing_speed, limits.speed
        self._bounds = traced(geometry.state_bounds, *shapes).compiled(
            np.array(vehicle.attachment_to_center, dtype=float),
            margins,
            np.array([*largest, limits.load_force], dtype=float),
        )
        self._tracks = {
            "gps": Track(flying, settings, step, aircraft[:2]),
            "barometer": Track(flying, settings, step, aircraft[2:]),
            "camera": Track(Motion(limits.swing_speed, swing, 0), settings, step, any_rope),
        }
        kept = math.ceil(2 * MAX_AGE / min(sensors.imu.period, step / 4))
        attitude = _about([0, 0, start[layout.YAW]], first.angle)
        self._attitudes = Attitudes(attitude, limits.body_rate, kept)
        spin, tilt_rates = _about([0] * 3, first.load_rate), _about([0] * 2, first.joint_rate)
        self._spin = HeldReading(spin, limits.body_acceleration, limits.body_rate)
        self._tilts = HeldReading(_about([0] * 2, first.angle), limits.tilt_rate, math.pi)
        self._tilt_rates = HeldReading(tilt_rates, math.inf, limits.tilt_rate)
        self._contradicted: dict[str, float] = {}  # since when, by sensor
        self._failed_at = -math.inf

    @property
    def size(self) -> float:
        """The Frobenius norm of the zonotopes' generators."""
        return math.hypot(*(track.size for track in self._tracks.values()))

    def holds(self, time: float) -> bool:
        """Tell whether nothing has lately shown that an assumption fails."""
        return not self._contradicted and time - self._failed_at > _QUIET_TIME

    def start_again(self, name: str, doubt: Array) -> None:
        """Drop what rests on a sensor's readings so far, and add `doubt` to its stated errors."""
        self._errors[name] = (self._stated[name] + doubt).tolist()
        affected = self._tracks if name == "imu" else {name} & set(self._tracks)
        self._contradicted |= dict.fromkeys(affected, -math.inf)

    def take(self, time: float, samples: Sequence[Sample]) -> None:
        """Use the samples of the step at `time`. Readings that are NaN are left out."""
        within, others = True, []
        for name, stamp, values in samples:
            errors = self._errors[name]
            ranges = [(v - e, v + e) for v, e in zip(values.tolist(), errors, strict=True)]
            if name == "imu":
                self._attitudes.take(stamp, ranges[:3])
                within &= self._spin.take(stamp, ranges[3:])
            elif name == "servos":
                within &= self._tilts.take(stamp, ranges[:2])
                within &= self._tilt_rates.take(stamp, ranges[2:])
            elif is_whole(ranges):
                others.append((name, stamp, ranges))
        # These need the attitude, and the positions need the acceleration up to their stamps.
        for name, stamp, ranges in others:
            if name == "accelerometer":
                within &= self._take_acceleration(stamp, self._in_world(stamp, ranges))
        for name, stamp, ranges in others:
            if name in self._tracks and stamp >= self._tracks[name].stamp:
                reading = self._in_world(stamp, ranges) if name == "camera" else ranges
                self._take_position(time, name, stamp, reading)
        if not within:
            self._failed_at = time

    def _in_world(self, stamp: float, vector: Sequence[Range]) -> list[Range]:
        (ends,) = self._turn.borrow([*self._attitudes.at(stamp), *vector])
        return ends.tolist()

    def _take_acceleration(self, stamp: float, specific_force: Sequence[Range]) -> bool:
        """Pass it on to the tracks. Return False if it is beyond its limit."""
        before, self._accelerometer_stamp = self._accelerometer_stamp, stamp
        limit, means = self._limits.acceleration, []
        for (low, high), gravity in zip(specific_force, (0, 0, self._gravity), strict=True):
            low, high = low - gravity, high - gravity
            if low > limit or high < -limit:
                return False
            added = self._settings.model_error * abs(low + high) / 2 + self._added_acceleration
            means.append((max(low, -limit) - added, min(high, limit) + added))
        if stamp <= before + self._longest_period:
            self._tracks["gps"].accelerated(before, stamp, means[:2])
            self._tracks["barometer"].accelerated(before, stamp, means[2:])
        return True

    def _take_position(
        self, time: float, name: str, stamp: float, reading: Sequence[Range]
    ) -> None:
        track = self._tracks[name]
        if name not in self._contradicted:
            if not track.take(stamp, reading):
                self._contradicted[name] = time
        elif time - self._contradicted[name] >= self._settings.recovery_time:
            track.restart(stamp, reading)
            del self._contradicted[name]
            self._failed_at = time

    def bounds(self, time: float, estimate: Array) -> tuple[Array, Array]:
        """Return the lower and upper bounds at `time`, widened to hold the 23 estimated states."""
        boxes = [track.at(time) for track in self._tracks.values()]
        readings: list[Range] = []
        for held in (self._attitudes, self._spin, self._tilts, self._tilt_rates):
            readings += held.at(time)
        lower, upper, exceeded = self._bounds.borrow(*boxes, readings, estimate)
        if exceeded[0]:
            self._failed_at = time
        return lower.copy(), upper.copy()


def _about(centers: Sequence[float], radius: float) -> list[Range]:
    return [(center - radius, center + radius) for center in centers]
