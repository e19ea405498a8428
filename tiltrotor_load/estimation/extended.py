"""An extended Kalman filter on the full model, which also finds what is wrong with that model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.compiled_steps import quickest_gaussian
from tiltrotor_load.estimation.observation import Observation
from tiltrotor_load.estimation.prediction import Prediction
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.shaking import Shaking
from tiltrotor_load.estimation.states import (
    change_deviations,
    declare_states,
    gust_deviations,
    initial_covariance,
)
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.vehicle import layout

_START_ITERATIONS = 6
_NOISE_FLOOR = 1e-5  # keeps a noise-free sensor from making the filter singular
_ON_A_STEP = 1e-3  # of a step; a stamp this near to one is at it
_IMU_YAW = layout.AIRCRAFT_YAW - layout.SENSOR_OUTPUTS["imu"].start


class Innovation(NamedTuple):
    """A sample, less what the filter expected at its stamp."""

    sample: Sample
    values: Array
    slopes: Array  # of the expected readings, by the entries of the belief
    deviations: Array  # of the noise
    along: Array | None = None  # further noise, which is this vector times a unit Gaussian

    def independent(self) -> tuple[Array, Array, Array]:
        """Return values, slopes and deviations, combined so that their noises are independent."""
        if self.along is None:
            return self.values, self.slopes, self.deviations
        is_read = np.isfinite(self.values)
        along = np.where(is_read, self.along, 0) / self.deviations
        root = math.sqrt(1 + along @ along)
        whiten = (np.eye(len(along)) - np.outer(along, along / (root**2 + root))) / self.deviations
        whiten = whiten[is_read]
        values = whiten @ np.where(is_read, self.values, 0)
        return values, whiten @ self.slopes, np.ones(len(values))


class ExtendedKalmanFilter:
    """Its states are those of `declare_states`. A step is `predict`, `innovations` and `correct`.

    Attributes:
        extra_wander: By state, the deviation of what each step adds beyond the model's own error.
        has_a_load: Whether the model has four bodies, or is the aircraft alone.
    """

    def __init__(self, known: Knowledge, start: Array) -> None:
        vehicle, sensors, tolerances, _, step = known
        self._sensors, self._step = sensors.by_name(), step
        self._deviations = {n: s.deviations + _NOISE_FLOOR for n, s in self._sensors.items()}
        self._shaking = Shaking(sensors.accelerometer) if sensors.accelerometer.vibration else None
        self.states = states = declare_states(known)
        self._prediction = Prediction(known, states)
        self._observation = Observation(vehicle, sensors, states, step)
        self._first_covariance = initial_covariance(states, tolerances)
        self._first_mean = np.zeros(states.count)
        self._first_mean[states["motion"]], self._first_mean[states["load"]] = start, vehicle.load
        self._first_mean[states["last_velocity"]] = start[layout.VELOCITY]
        self._vehicle, self._gust = vehicle, gust_deviations(states, vehicle)
        self._camera, self._lens = sensors.camera, sensors.camera.lens(vehicle)
        self._most_sustained = tolerances.limits.sustained_acceleration
        self.extra_wander: Array | None = None
        self.has_a_load = bool(vehicle.load_mass)
        self.restart()

    @property
    def mean(self) -> Array:
        """The states' estimate, as a view."""
        return self.belief.states

    @property
    def accelerates_too_long(self) -> bool:
        """Whether the IMU's attitude may err by more than the bounds allow for."""
        return math.hypot(*self._observation.sustained.tolist()[:2]) > self._most_sustained

    def deviations(self, place: slice) -> Array:
        """Return the standard deviations of some states."""
        return np.sqrt(np.abs(self.belief.covariance.diagonal()[place]))

    def expected_readings(self) -> dict[str, Array]:
        """Return what each sensor was predicted to read at this step."""
        return {
            name: self._observation.values[rows] for name, rows in self._observation.rows.items()
        }

    def restart(self) -> None:
        """Go back to the first guess."""
        self.belief = quickest_gaussian(self._first_mean, self._first_covariance)
        for name, sensor in self._sensors.items():
            self.belief.keep(name, len(sensor.readings), sensor.latency_steps(self._step))
        self._prediction.restart()
        self._observation.restart()
        self._fit_the_belief()
        self._linearise()

    def _fit_the_belief(self) -> None:
        """Size what depends on the belief's length, which grows with a sensor's lateness."""
        observation, size = self._observation, len(self.belief.mean)
        self._identity, self._entries = np.eye(size), np.arange(size)
        # With a column for each entry of the belief, all samples' slopes can be stacked.
        self._slopes = np.pad(observation.slopes, ((0, 0), (0, size - self.states.count)))
        self._late = [name for name in observation.rows if self.belief.copies(name)]
        kept = [observation.rows[name] for name in self._late]
        self._velocity_entries = []  # only an accelerometer needs the last velocity
        if "accelerometer" in self._sensors:
            self._velocity_entries.append(self._entries[self.states["last_velocity"]])
            kept.append(observation.velocity_rows)
        every = range(len(observation.values))
        self._kept_rows = np.array([row for rows in kept for row in every[rows]], dtype=np.intp)

    def _linearise(self) -> None:
        self._observation.evaluate(self.mean)
        self._slopes[:, : self.states.count] = self._observation.slopes

    def _remember(self) -> None:
        """Copy what later samples will measure: late sensors' outputs, and the velocity."""
        belief, observation = self.belief, self._observation
        slopes = observation.slopes.take(self._kept_rows, axis=0)
        outputs = observation.values[self._kept_rows] + slopes.dot(self.mean - observation.point)
        copies = [self._entries[belief.renew(name)] for name in self._late]
        belief.assign(np.concatenate(copies + self._velocity_entries), outputs, slopes)

    def predict(self, inputs: Array | None, pending: Sequence[Array]) -> None:
        """Advance one step under `inputs`, or held still if they are None."""
        belief = self.belief
        # Most states stay as they are, so P = F P Fᵀ is done block by block, each block before
        # those that it depends on.
        if len(self._kept_rows):
            self._remember()
        if inputs is None:
            self._prediction.hold(belief)
        else:
            self._prediction.fly(belief, inputs, pending)
        if self.extra_wander is not None:
            belief.widen(self.extra_wander**2)
        self._linearise()
        self._observation.follow()

    def compare(self, sample: Sample, age: float) -> Innovation | None:
        """Return a sample's innovation, `age` seconds after its stamp.

        Between two steps the expected readings are interpolated. A sample that is later than any
        before it, and than stated, gives None, and the filter is ready for the next one.
        """
        name, steps = sample.name, age / self._step if age > 0 else 0.0
        older, deviations = math.ceil(steps - _ON_A_STEP), self._deviations[name]
        if older and self.belief.copy_of(name, older) is None:
            if age <= MAX_AGE + self._step:
                self.belief.keep(name, len(sample.values), older + 1)
                self._fit_the_belief()
            return None
        expected, slopes = self._expected_at(name, older)
        if (share := older - steps) > _ON_A_STEP:
            newer, newer_slopes = self._expected_at(name, older - 1)
            deviations = np.hypot(deviations, share * (1 - share) * (newer - expected))
            expected = expected + share * (newer - expected)
            slopes = slopes + share * (newer_slopes - slopes)
        values = sample.values - expected
        if name == "imu" and abs(yaw := values.item(_IMU_YAW)) >= math.pi:
            values[_IMU_YAW] = wrap_angle(yaw)
        elif name == "accelerometer" and self._shaking is not None:
            deviations = self._shaking.deviations(values) + _NOISE_FLOOR
        elif name == "gps" and sample.excess is not None:
            deviations = deviations + sample.excess / SIGMAS
        elif name == "camera" and sample.excess is not None:
            distance = math.dist(expected.tolist(), self._lens.tolist())
            across, along = self._camera.noise_at(sample.values - self._lens, distance)
            return Innovation(sample, values, slopes, np.hypot(deviations, across), along)
        return Innovation(sample, values, slopes, deviations)

    def _expected_at(self, name: str, steps_ago: int) -> tuple[Array, Array]:
        if steps_ago:
            place = self.belief.copy_of(name, steps_ago)
            return self.belief.mean[place], self._identity[place]
        rows = self._observation.rows[name]
        return self._observation.values[rows], self._slopes[rows]

    def innovations(self, time: float, samples: Sequence[Sample]) -> list[Innovation]:
        """Return the innovations of those samples that can be used at the step at `time`."""
        size = len(self.belief.mean)
        found = [self.compare(sample, time - sample.stamp) for sample in samples]
        if len(self.belief.mean) > size:  # it made room for a late sensor, so the slopes are longer
            return self.innovations(time, samples)
        return [each for each in found if each is not None]

    def correct(self, innovations: Sequence[Innovation], shift: Array | None = None) -> None:
        """Use the entries that are not NaN. They were taken at the mean plus `shift`."""
        if not innovations:
            return
        parts = zip(*map(Innovation.independent, innovations), strict=True)
        values, slopes, deviations = map(np.concatenate, parts)
        if not math.isfinite(sum(values.tolist())):
            rows = np.isfinite(values)
            values, slopes, deviations = values[rows], slopes[rows], deviations[rows]
        if len(values):
            self.belief.correct(
                slopes, values if shift is None else values + slopes @ shift, deviations
            )
        mean = self.mean
        np.minimum(np.maximum(mean, self.states.lowest), self.states.highest, out=mean)

    def settle(self, samples: Sequence[Sample]) -> None:
        """Correct a rough guess, linearising again at each better one (Gauss-Newton).

        The samples are all taken to be of the present step.
        """
        belief, now = self.belief, [sample._replace(stamp=0.0) for sample in samples]
        mean, covariance = belief.mean.copy(), belief.covariance.copy()
        for _ in range(_START_ITERATIONS):
            innovations, shift = self.innovations(0.0, now), belief.mean - mean
            belief.mean[:], belief.covariance[:] = mean, covariance
            self.correct(innovations, shift)
            self._linearise()

    def forget(self, place: slice, certainly_zero: bool = False) -> None:
        """Put some states back to their first guess, or to an exact zero."""
        belief = self.belief
        belief.covariance[place], belief.covariance[:, place] = 0, 0
        belief.mean[place] = 0 if certainly_zero else self._first_mean[place]
        if not certainly_zero:
            belief.covariance[place, place] = self._first_covariance[place, place]

    def inherit(self, other: "ExtendedKalmanFilter", mean: Array, deviations: Array) -> None:
        """Start from the first 25 states, and what another filter knows of airframe and sensors."""
        self.restart()
        own, learned = slice(layout.EXTENDED_COUNT), slice(layout.EXTENDED_COUNT, self.states.count)
        self.mean[own], self.mean[learned] = mean, other.mean[learned]
        self.belief.covariance[own, own] = np.diag(deviations**2)
        self.belief.covariance[learned, learned] = other.belief.covariance[learned, learned]
        self._observation.sustained = other._observation.sustained
        self._linearise()

    def allow_for_a_gust(self) -> None:
        """Allow that the force on the load has lately changed by more than its random walk does."""
        self.belief.widen(self._gust**2)

    def allow_for_a_change(
        self, name: str, sizes: Array, is_rate: Array, may_err: bool, roll: float
    ) -> None:
        """Allow for whatever could make a sensor's readings stray from the filter by `sizes`.

        Only if the sensor `may_err` is a new offset among the causes. The sense in which the
        aircraft began to `roll` tells which rotor may have weakened.
        """
        if name == "imu" and "accelerometer" not in self.states:
            return  # nothing could tell a weak rotor from a gust, which the camera does show
        is_hooked = not self.has_a_load and bool(self.deviations(layout.FORCE).any())
        changes = change_deviations(self.states, self._vehicle, name, sizes, is_rate, is_hooked)
        changes[self.states[name]] *= may_err
        if not self.has_a_load:  # were both rotors suspect, they could explain a load away
            changes[self.states["airframe"]][layout.THRUST_ERRORS][int(roll > 0)] = 0
            changes[self.states["airframe"]][layout.BODY_TORQUE][0] = 0
        self.belief.widen(changes**2)

    def loosen_the_attitude(self, errors: Array) -> None:
        """Allow that the aircraft's angles and rates are off by about an IMU's innovation."""
        deviations = np.zeros(self.states.count)
        parts = layout.ROPE, layout.ROPE_RATES  # with a load, these tilt the aircraft
        deviations[layout.ORIENTATION], deviations[layout.ORIENTATION_RATES] = np.split(errors, 2)
        for part, size in zip(parts, np.abs(errors).reshape(2, 3).max(axis=1), strict=True):
            deviations[part] = size * self.has_a_load
        self.belief.widen(deviations**2)

    def loosen_offsets(self, innovation: Innovation, sizes: Array) -> None:
        """Allow that a sensor's offsets jumped, by about `sizes`, just before a sample's stamp."""
        name, belief = innovation.sample.name, self.belief
        direction = np.zeros((len(sizes), len(belief.mean)))
        direction[:, self.states[name]] = np.diag(sizes)
        for place in belief.copies(name):
            direction[:, place] = np.diag(sizes)
        belief.covariance += direction.T.dot(direction)

    def loosen_the_place(self, deviations: Array) -> None:
        """Allow that x and y have long been wrong by about so much, as were the fixes."""
        belief = self.belief
        direction = np.zeros((2, len(belief.mean)))
        for place in (layout.HORIZONTAL, *belief.copies("gps")):
            direction[:, place] = np.diag(deviations)
        belief.covariance += direction.T.dot(direction)

    def shift_offsets(self, name: str, jump: Array, deviations: Sequence[float]) -> None:
        """Take in that a sensor's offsets have jumped, by an amount known within `deviations`."""
        variances = np.zeros(self.states.count)
        variances[self.states[name]] = np.square(deviations)
        self.mean[self.states[name]] += jump
        self.belief.widen(variances)
        self._linearise()

    def pin_offsets(self, name: str, offsets: Array, deviations: Array) -> None:
        """Take in that a sensor's offsets are these again, within `deviations`."""
        place = self.states[name]
        slopes = np.eye(len(self.belief.mean))[place]
        self.belief.correct(slopes, offsets - self.mean[place], deviations + _NOISE_FLOOR)

    def rule_out_a_force(self, sense: int, most: float) -> None:
        """Take in that the force is not upwards (1) or downwards (-1) by more than `most` N."""
        upwards = slice(layout.FORCE.stop - 1, layout.FORCE.stop)
        if sense * (force := self.mean[upwards]).item() > most:
            self.belief.correct(self._identity[upwards], -force, np.array([most]))

    def believe_sensor(self, name: str, offsets: Array) -> None:
        """Set a sensor's offsets, and move the vehicle so that every reading stays as expected."""
        place, moved = self.states[name], np.r_[layout.STATE, layout.ROPE_LENGTH]
        by_states = self._observation.slopes[self._observation.output_rows, moved]
        change = np.eye(self.states.count)
        change[moved, place] = np.linalg.pinv(by_states)[:, self._observation.rows[name]]
        change[place, place] = 0
        mean = self.mean.copy()
        mean[place] -= offsets
        mean = change @ mean
        mean[place] = offsets
        self.belief.assign(slice(self.states.count), mean, change)
        self._linearise()
