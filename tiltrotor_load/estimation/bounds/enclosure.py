"""Bounds on the 23 states and on the aircraft, from the readings and the physical limits alone."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tiltrotor_load.estimation.bounds import jumps
from tiltrotor_load.estimation.bounds.acceleration import Stretch, accelerated
from tiltrotor_load.estimation.bounds.present import bounds_at
from tiltrotor_load.estimation.bounds.readings import ATTITUDE, SPIN, TILT_RATES, TILTS, reading
from tiltrotor_load.estimation.bounds.stated import Stated
from tiltrotor_load.estimation.bounds.track import located, sighted
from tiltrotor_load.estimation.estimate import CenterBounds
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.support.arrays import Array, is_whole

_QUIET_TIME = 1.0  # s without a sign of a failed assumption, before the guarantee is back
_SAME_TIME = 1e-9  # s


class Enclosure:
    """Hands each sample to a pure step, and keeps the results. docs/estimator.md says more.

    Three `Track`s hold the aircraft, horizontally and vertically, and the load as it is from the
    hook. With the IMU's and the servos' own readings, interval arithmetic turns them into the 20
    states. Only its stated limit bounds the force.
    """

    def __init__(self, known: Knowledge, start: Array) -> None:
        """`start` has the 20 states."""
        known, lever = known.about_the_accelerometer()
        sensors, limits = known.sensors, known.tolerances.limits
        self._stated = stated = Stated(known, start, lever)
        self._recovery_time = known.settings.recovery_time
        # A load that does not hang moves from the aircraft as fast as that flies.
        self._swing_speeds = max(limits.swing_speed, limits.speed), limits.swing_speed
        self._noises = {n: s.noise_bounds(known.tolerances) for n, s in sensors.by_name().items()}
        self._patience = stated.longest_period + sensors.accelerometer.latency + known.step
        self._patience *= sensors.accelerometer.enabled
        self._errors, self._doubts = dict(stated.errors), dict[str, Array]()
        self._tracks, self._stamps = dict(stated.tracks), dict.fromkeys(stated.tracks, 0.0)
        self._assumed = stated.hanging

        # What a late sample needs of the past, each with its time.
        kept = math.ceil(2 * MAX_AGE / min(sensors.imu.period, stated.period or 1, known.step / 4))
        self._attitudes = deque([(0.0, stated.imu)], kept)
        self._stretches = deque([(0.0, stated.flying)], kept)
        self._spin, self._tilts, self._tilt_rates = stated.imu, stated.servos, stated.servos
        self._waiting: list[Sample] = []  # positions, for the accelerometer's sample of their time
        self._accelerometer_stamp, self._last_gap = 0.0, math.inf
        self._contradicted: dict[str, float] = {}  # since when, by sensor
        self._failed_at = -math.inf
        self._prepare()

    def _prepare(self) -> None:
        stated, tracks, imu, three = self._stated, self._tracks, self._spin, np.zeros(3)
        if stated.period:
            accelerated.prepare(stated.flying, 0.0, 0.0, three, three, imu, stated.accelerometer)
        for name in ("gps", "barometer"):
            located.prepare(tracks[name], stated.flying, 0.0, *[stated.errors[name]] * 2)
        sighted.prepare(tracks["camera"], stated.flying, 0.0, three, three, imu, stated.camera)
        arguments = self._arguments_of_bounds(0.0, np.zeros(len(stated.hanging.added)))
        bounds_at.prepare(*arguments)
        self._bounds = bounds_at(*arguments)

    def take(self, time: float, samples: Sequence[Sample]) -> None:
        """Use the samples of the step at `time`. Readings that are NaN are left out."""
        vectors: list[Sample] = []  # they need this step's attitudes
        for sample in samples:
            name, stamp, values = sample
            if name == "imu":
                self._take_imu(stamp, values)
            elif name == "servos":
                self._take_servos(stamp, values)
            elif name in self._errors and is_whole(values):
                (self._waiting if name in ("gps", "barometer") else vectors).append(sample)
        for sample in vectors:
            if sample.name == "camera":
                self._take_position(time, sample)
            else:
                self._take_acceleration(time, sample)
        settled = max(self._accelerometer_stamp, time - self._patience) + _SAME_TIME
        positions, self._waiting = self._waiting, []
        for sample in positions:
            if sample.stamp <= settled:
                self._take_position(time, sample)
            else:
                self._waiting.append(sample)

    def _take_imu(self, stamp: float, values: Array) -> None:
        latest, is_all = reading(stamp, values, self._errors["imu"]), is_whole(values)
        if is_all or is_whole(values[ATTITUDE]):
            if self._attitudes[-1][1] is self._stated.imu:
                self._attitudes.clear()
            self._attitudes.append((stamp, latest))
        if is_all or is_whole(values[SPIN]):
            self._spin = latest

    def _take_servos(self, stamp: float, values: Array) -> None:
        latest, is_all = reading(stamp, values, self._errors["servos"]), is_whole(values)
        if is_all or is_whole(values[TILTS]):
            self._tilts = latest
        if is_all or is_whole(values[TILT_RATES]):
            self._tilt_rates = latest

    def _take_acceleration(self, time: float, sample: Sample) -> None:
        (name, stamp, force), start, stated = sample, self._accelerometer_stamp, self._stated
        if stamp <= start:
            return
        # After a lost message, its mean is only of the last part of the gap.
        is_mean = stamp - start <= min(
            stated.longest_period, 1.7 * max(stated.period, self._last_gap)
        )
        self._accelerometer_stamp, self._last_gap = stamp, min(stamp - start, 1.1 * self._last_gap)
        # A time that a track has passed was taken as unknown, and has to stay so.
        if is_mean and start + _SAME_TIME >= max(self._stamps["gps"], self._stamps["barometer"]):
            read = force, self._errors[name], self._attitude_at(stamp), stated.accelerometer
            stretch, is_beyond = accelerated(self._stretches[-1][1], start, stamp, *read)
            self._stretches.append((start, stretch))
            if is_beyond:
                self._failed_at = time

    def _take_position(self, time: float, sample: Sample) -> None:
        name, stamp, values = sample
        track, errors, stretch = (
            self._tracks[name],
            self._errors[name],
            self._stretch_at(name, stamp),
        )
        if stamp < self._stamps[name] or stretch is None:
            return
        if name in self._contradicted:
            if time - self._contradicted[name] < self._recovery_time:
                return
            track, self._failed_at = track.restarted(self._stated.tracks[name]), time
            del self._contradicted[name]
        if sample.excess is not None:
            errors = errors + sample.excess
        if name == "camera":
            view = self._attitude_at(stamp), self._stated.camera
            track, is_empty = sighted(track, stretch, stamp, values, errors, *view)
        else:
            track, is_empty = located(track, stretch, stamp, values, errors)
        if is_empty:
            self._contradicted[name] = time
        else:
            self._tracks[name], self._stamps[name] = track, stamp

    def _attitude_at(self, time: float) -> Array:
        """Return the IMU's reading that is nearest to a time."""
        age, nearest = math.inf, self._stated.imu
        for stamp, each in reversed(self._attitudes):
            if (gap := abs(stamp - time)) > age:
                break
            age, nearest = gap, each
        return nearest

    def _stretch_at(self, name: str, time: float) -> Stretch | None:
        """Return that of a track which holds a time, unless it is forgotten."""
        if name == "camera":
            return self._assumed.swinging
        for start, stretch in reversed(self._stretches):
            if start <= time:
                return stretch
        return None

    def bounds(self, time: float, estimate: Array) -> tuple[Array, Array]:
        """Return the lower and upper bounds at `time`, widened to hold the 23 estimated states."""
        self._bounds = bounds = bounds_at(*self._arguments_of_bounds(time, estimate))
        if bounds.is_beyond:
            self._failed_at = time
        return bounds.lower, bounds.upper

    def _arguments_of_bounds(self, time: float, estimate: Array) -> tuple[Any, ...]:
        held = self._attitudes[-1][1], self._spin, self._tilts, self._tilt_rates
        return time, estimate, *self._tracks.values(), self._stretches[-1][1], *held, self._assumed

    @property
    def center(self) -> CenterBounds:
        """The bounds on the aircraft's centre at the time of `bounds`."""
        return CenterBounds(self._bounds.center_lower, self._bounds.center_upper)

    def hook_bounds(self, estimate: Array) -> tuple[Array, Array]:
        """Return those on the hook's x, y and z at that time, widened to an estimate."""
        bounds = self._bounds
        return np.minimum(bounds.hook_lower, estimate), np.maximum(bounds.hook_upper, estimate)

    @property
    def size(self) -> float:
        """The Frobenius norm of the generators of the sets' hulls at that time."""
        return self._bounds.size

    def holds(self, time: float) -> bool:
        """Tell whether nothing has lately shown that an assumption fails."""
        return not self._contradicted and time - self._failed_at > _QUIET_TIME

    def forget(self, name: str) -> None:
        """Drop what rests on a sensor's readings so far."""
        self._contradicted[name] = -math.inf

    def set_hanging(self, is_hanging: bool) -> None:
        """Say whether the load hangs, so that the rope and the limits on its swing hold."""
        assumed = self._stated.hanging if is_hanging else self._stated.apart
        if (assumed.reach < math.inf) != (self._assumed.reach < math.inf):
            rope = self._tracks["camera"].replace(speed=self._swing_speeds[is_hanging])
            self._tracks["camera"] = rope.restarted(self._stated.tracks["camera"], rope.position)
            self._assumed = assumed

    def review(self, trusted: Mapping[str, bool], jumps: Sequence[Sample]) -> None:
        """Take note of the sensors that are trusted again, and of the samples at which any jumped.

        The truth was in the sets at a jump. So a sensor that may still be wrong errs by at most the
        distance of that sample from their far side, give or take its noise then and now.
        """
        for sample in jumps:
            errors = self._largest_errors(sample) + 2 * self._noises[sample.name]
            self._doubts[sample.name] = np.fmax(self._doubts.get(sample.name, 0), errors)
        for name, may_be_wrong in trusted.items():
            if not may_be_wrong:
                self._doubts.pop(name, None)
            errors = np.maximum(self._stated.errors[name], self._doubts.get(name, 0))
            if (errors != self._errors[name]).any():
                affected = self._tracks if name == "imu" else {name} & set(self._tracks)
                self._contradicted |= dict.fromkeys(affected, -math.inf)
            self._errors[name] = errors

    def _largest_errors(self, sample: Sample) -> Array:
        """Return the most by which each reading can differ from the truth plus its offset."""
        (name, stamp, values), stated = sample, self._stated
        imu = self._attitude_at(stamp)
        if name == "imu":
            return jumps.of_the_attitude(stamp, values, imu, stated.hanging.turning)
        if name == "servos":
            return jumps.of_the_tilts(stamp, values, self._tilts, stated.hanging.tilts)
        if name not in self._tracks:
            return np.zeros(len(values))
        time = max(stamp, self._stamps[name])
        track, stretch = self._tracks[name], self._stretch_at(name, time) or stated.flying
        if name == "camera":
            return jumps.of_a_vector(track, stretch, time, stamp, values, imu, stated.camera)
        return np.atleast_1d(jumps.of_a_place(track, stretch, time, values))
