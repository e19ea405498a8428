"""Bounds on the 23 states, from the readings and the physical limits alone."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tiltrotor_load.estimation.bounds import geometry
from tiltrotor_load.estimation.bounds.acceleration import mean_accelerations
from tiltrotor_load.estimation.bounds.readings import Attitudes, HeldReading, Reading
from tiltrotor_load.estimation.bounds.track import Motion, Track
from tiltrotor_load.estimation.estimate import CenterBounds
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.support.arrays import Array, is_whole, wrap_angle
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import layout

_NO_KNOWLEDGE = 1e3  # a half-width beyond any rate of a flight
_ROUNDING = 1e-6  # added to each sensor's error, so that no set is ever flat
_QUIET_TIME = 1.0  # s without a sign of a failed assumption, before the guarantee is back
# The order of a step's samples: the others need the attitude, and positions the acceleration.
_TURNS = {"imu": 0, "servos": 0, "accelerometer": 1, "gps": 2, "barometer": 2, "camera": 2}


class Enclosure:
    """docs/estimator.md lists what is assumed.

    Three `Track`s hold the aircraft's centre, horizontally and vertically, and the load as it hangs
    from the attachment point. With the IMU's and the servos' own readings, interval arithmetic
    turns them into the 20 states. Only its stated limit bounds the force.
    """

    def __init__(self, known: Knowledge, start: Array, may_let_go: bool = False) -> None:
        """`start` has the 20 states. If it `may_let_go`, the rope does not limit the load."""
        vehicle, sensors, tolerances, settings, _ = known
        self._recovery_time = settings.recovery_time
        self._stated = {  # without the servos' feedback, the tilts have only their limits
            name: sensor.error_bounds(tolerances) + _ROUNDING
            for name, sensor in (sensors.by_name() | {"servos": sensors.servos}).items()
        }
        self._noises = {name: np.array(sensor.bounds) for name, sensor in sensors.by_name().items()}
        self._doubts = {name: np.zeros(len(noise)) for name, noise in self._noises.items()}
        self._readings = {name: Reading(errors) for name, errors in self._stated.items()}
        self._time, self._failed, self._exceeded = np.zeros((3, 1))
        reach = vehicle.rope_length * (
            1 + tolerances.rope_length + settings.initial_bounds.rope_length
        )
        self._make_tracks(known, start, reach)
        self._wire_bounds(
            known, self._hold_readings(known, start), math.inf if may_let_go else reach
        )
        self._contradicted: dict[str, float] = {}  # since when, by sensor
        self._failed_at = -math.inf

    def _make_tracks(self, known: Knowledge, start: Array, reach: float) -> None:
        vehicle, sensors, tolerances, settings, step = known
        limits, first, added = tolerances.limits, settings.initial_bounds, settings.process_bounds
        # An accelerometer gives only the mean of each period. So a track's velocity is the straight
        # line between the true ones at its stamps, which is off by at most limit · period / 2.
        period = sensors.accelerometer.period if sensors.accelerometer.enabled else 0.0
        self._longest_period = max(math.ceil(period / step - 1e-6) * step, 1.5 * period) + 1e-6
        slack = added.position / step + limits.acceleration * self._longest_period / 2
        more, scale = added.velocity / step, 1 + settings.model_error
        flying = Motion(limits.speed, scale * limits.acceleration + more, slack)
        swinging = Motion(limits.swing_speed, scale * limits.swing_acceleration + more, 0)

        center = start[layout.POSITION] + [0, 0, vehicle.rope_length] + vehicle.attachment_to_center
        aircraft = np.hstack(
            [_about(center, first.position), _about(start[layout.VELOCITY], first.velocity)]
        )
        any_rope = [(-reach, reach, -limits.swing_speed, limits.swing_speed)] * 3
        self._tracks = {
            "gps": Track(flying, settings, step, aircraft[:2]),
            "barometer": Track(flying, settings, step, aircraft[2:]),
            "camera": Track(swinging, settings, step, any_rope),
        }
        # A load that does not hang moves from the aircraft as fast as that flies.
        apart = Motion(max(limits.swing_speed, limits.speed), swinging.acceleration, 0)
        self._hanging, self._apart = self._tracks["camera"], Track(apart, settings, step, any_rope)
        self._load_boxes, self._arm = (
            self._hanging.boxes.copy(),
            math.hypot(*vehicle.attachment_to_center),
        )
        self._in_world, self._means = np.zeros((2, 3, 2))
        self._accelerometer_stamp, self._last_gap, self._period = 0.0, math.inf, period
        widening = np.array([vehicle.gravity, limits.acceleration, settings.model_error, more])
        self._find_means = wired(
            mean_accelerations, [self._in_world, widening], [self._means, self._exceeded]
        )

    def _hold_readings(self, known: Knowledge, start: Array) -> Array:
        """Return the ranges of the attitude, the spin, the tilts and their rates, as one array."""
        _, sensors, tolerances, settings, step = known
        limits, first = tolerances.limits, settings.initial_bounds
        radii = np.repeat(
            [first.angle, first.load_rate, first.angle, first.joint_rate], [3, 3, 2, 2]
        )
        ranges = _about(np.pad([start[layout.YAW]], (2, 7)), radii)
        attitude, spin, tilts, tilt_rates = np.split(ranges, [3, 6, 8])
        self._tilt_ranges = tilts
        kept = math.ceil(2 * MAX_AGE / min(sensors.imu.period, step / 4))
        self._attitudes = Attitudes(attitude, limits.body_rate, kept)
        self._turn_to_world = {
            name: wired(geometry.turned_to_world, [attitude, reading.ranges], [self._in_world])
            for name, reading in self._readings.items()
            if name in ("accelerometer", "camera")
        }

        def held(name: str, rows: slice, place: Array, rate: float, limit: float) -> HeldReading:
            shared = {"time": self._time, "failed": self._failed}
            return HeldReading(self._readings[name], rows, place, rate=rate, limit=limit, **shared)

        self._spin = held("imu", slice(3, 6), spin, limits.body_acceleration, limits.body_rate)
        self._tilts = held("servos", slice(0, 2), tilts, limits.tilt_rate, math.pi)
        self._tilt_rates = held("servos", slice(2, 4), tilt_rates, math.inf, limits.tilt_rate)
        return ranges

    def _wire_bounds(self, known: Knowledge, readings: Array, reach: float) -> None:
        vehicle, limits = known.vehicle, known.tolerances.limits
        widest = np.full(layout.AUGMENTED_COUNT, _NO_KNOWLEDGE)
        widest[layout.POSITION], widest[layout.ANGLES] = math.inf, 2 * math.pi
        added = known.settings.process_bounds.by_state(vehicle.load)[layout.AUGMENTED]
        self._estimate, self._lower, self._upper = np.zeros((3, layout.AUGMENTED_COUNT))
        self._find_bounds = wired(
            geometry.state_bounds,
            reads=[
                *(self._tracks["gps"].boxes, self._tracks["barometer"].boxes, self._load_boxes),
                *(readings, self._estimate, np.array(vehicle.attachment_to_center, dtype=float)),
                np.array([added, widest]),
                np.array([reach, limits.swing_speed, limits.speed, limits.load_force], dtype=float),
            ],
            writes=[self._lower, self._upper, self._exceeded],
        )

    @property
    def size(self) -> float:
        """The Frobenius norm of the zonotopes' generators."""
        horizontal, vertical, rope = self._tracks.values()
        return math.hypot(horizontal.size, vertical.size, rope.size)

    def holds(self, time: float) -> bool:
        """Tell whether nothing has lately shown that an assumption fails."""
        return not self._contradicted and time - self._failed_at > _QUIET_TIME

    def review(self, trusted: Mapping[str, bool], jumps: Sequence[Sample]) -> None:
        """Take note of the sensors that are trusted again, and of the samples at which any jumped.

        The truth was in the sets at a jump. So a sensor that may still be wrong errs by at most the
        distance of that sample from their far side, give or take its noise then and now.
        """
        for sample in jumps:
            errors = self._largest_errors(sample) + 2 * self._noises[sample.name]
            self._doubts[sample.name] = np.fmax(self._doubts[sample.name], errors)
        for name, may_be_wrong in trusted.items():
            before, self._doubts[name] = (
                self._readings[name].errors,
                self._doubts[name] * may_be_wrong,
            )
            errors = np.maximum(self._stated[name], self._doubts[name])
            if (errors != before).any():
                affected = self._tracks if name == "imu" else {name} & set(self._tracks)
                self._contradicted |= dict.fromkeys(affected, -math.inf)
            before[:] = errors

    def _largest_errors(self, sample: Sample) -> Array:
        name, stamp, values = sample
        errors = np.zeros(len(values))
        if name == "imu":
            self._attitudes.find(stamp)
            middle, radius = (
                self._attitudes.ranges.mean(axis=1),
                np.ptp(self._attitudes.ranges, axis=1) / 2,
            )
            errors[:3] = np.abs(wrap_angle(values[:3] - middle)) + radius
        elif name == "servos":
            self._time[0] = stamp
            self._tilts.bring_up_to_date()
            errors[:2] = np.abs(values[:2, None] - self._tilt_ranges).max(axis=1)
        elif name in self._tracks:
            boxes = self._tracks[name].at(max(stamp, self._tracks[name].stamp))[:, :2]
            if name != "camera":
                return np.abs(values[:, None] - boxes).max(axis=1)
            self._readings[name].take(stamp, values)
            seen = self._seen_in_world(name, stamp)
            errors[:] = np.linalg.norm(np.abs(seen - boxes[:, ::-1]).max(axis=1))
        return errors

    def forget(self, name: str) -> None:
        """Drop what rests on a sensor's readings so far."""
        self._contradicted[name] = -math.inf

    def set_hanging(self, is_hanging: bool) -> None:
        """Say whether the load hangs, so that the limits on its swing hold."""
        before, track = self._tracks["camera"], self._hanging if is_hanging else self._apart
        if track is not before:
            track.restart(before.stamp, before.at(before.stamp)[:, :2])
            self._tracks["camera"] = track

    @property
    def center(self) -> CenterBounds:
        """The bounds on the aircraft's centre at the time of `bounds`."""
        boxes = np.vstack([self._tracks["gps"].boxes, self._tracks["barometer"].boxes]).T
        return CenterBounds(boxes[::2].ravel(), boxes[1::2].ravel())

    def hook_bounds(self, estimate: Array) -> tuple[Array, Array]:
        """Return those on the hook's x, y and z at the time of `bounds`, widened to an estimate."""
        boxes = np.vstack([self._tracks["gps"].boxes, self._tracks["barometer"].boxes])
        lower, upper = boxes[:, 0] - self._arm, boxes[:, 1] + self._arm
        return np.minimum(lower, estimate), np.maximum(upper, estimate)

    def take(self, time: float, samples: Sequence[Sample]) -> None:
        """Use the samples of the step at `time`. Readings that are NaN are left out."""
        turns: tuple[list[Sample], ...] = [], [], []
        for sample in samples:
            if sample.name in _TURNS:
                turns[_TURNS[sample.name]].append(sample)
        for name, stamp, values in turns[0] + turns[1] + turns[2]:
            reading = self._readings[name]
            reading.take(stamp, values)
            if name == "imu":
                if is_whole(values[:3]):
                    self._attitudes.take(stamp, reading.ranges[:3])
                self._spin.take()
            elif name == "servos":
                self._tilts.take()
                self._tilt_rates.take()
            elif not is_whole(values):
                continue
            elif name == "accelerometer":
                self._take_acceleration(time, stamp)
            elif stamp >= self._tracks[name].stamp:
                self._take_position(time, name, stamp)
        if self._failed[0]:
            self._failed[0], self._failed_at = 0, time

    def _seen_in_world(self, name: str, stamp: float) -> Array:
        """Return the ranges of a sensor's reading, turned from the aircraft's frame."""
        self._attitudes.find(stamp)
        self._turn_to_world[name]()
        return self._in_world

    def _take_acceleration(self, time: float, stamp: float) -> None:
        """Pass it on to the tracks, unless it is beyond its limit."""
        before, self._accelerometer_stamp = self._accelerometer_stamp, stamp
        # After a lost message, its mean is only of the last part of the gap.
        longest = min(self._longest_period, 1.7 * max(self._period, self._last_gap))
        self._last_gap = min(stamp - before, 1.1 * self._last_gap) or math.inf
        self._seen_in_world("accelerometer", stamp)
        self._find_means()
        if self._exceeded[0]:
            self._failed_at = time
        elif stamp - before <= longest:
            self._tracks["gps"].accelerated(before, stamp, self._means[:2])
            self._tracks["barometer"].accelerated(before, stamp, self._means[2:])

    def _take_position(self, time: float, name: str, stamp: float) -> None:
        track = self._tracks[name]
        ranges = (
            self._seen_in_world(name, stamp) if name == "camera" else self._readings[name].ranges
        )
        if name not in self._contradicted:
            if not track.take(stamp, ranges):
                self._contradicted[name] = time
        elif time - self._contradicted[name] >= self._recovery_time:
            track.restart(stamp, ranges)
            del self._contradicted[name]
            self._failed_at = time

    def bounds(self, time: float, estimate: Array) -> tuple[Array, Array]:
        """Return the lower and upper bounds at `time`, widened to hold the 23 estimated states."""
        self._time[0], self._estimate[:] = time, estimate
        for track in self._tracks.values():
            track.at(time)
        self._load_boxes[:] = self._tracks["camera"].boxes
        self._attitudes.find(time)
        for held in (self._spin, self._tilts, self._tilt_rates):
            held.bring_up_to_date()
        self._find_bounds()
        if self._exceeded[0]:
            self._failed_at = time
        return self._lower.copy(), self._upper.copy()


def _about(centers: Array, radii: Array | float) -> Array:
    return np.column_stack([centers - radii, centers + radii])
