"""An extended Kalman filter on the full model, which also finds what is wrong with that model."""

import math
from collections.abc import Sequence

import numpy as np

from tiltrotor_load.estimation.compiled_steps import quickest_gaussian
from tiltrotor_load.estimation.lagged import ON_A_STEP, Innovations
from tiltrotor_load.estimation.prediction import Prediction
from tiltrotor_load.estimation.rounds import Dealer, Round
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.states import (
    change_deviations,
    declare_states,
    gust_deviations,
    initial_covariance,
)
from tiltrotor_load.estimation.weighing import NOISE_FLOOR, Scales, weighed
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

_START_ITERATIONS = 6


class ExtendedKalmanFilter:
    """Its states are those of `declare_states`. A step is `predict`, `compare` and `correct`.

    Attributes:
        dealer: Makes the rounds that it takes.
        no_innovations: Those of a round without samples.
        extra_variances: By state, what each step adds beyond the model's own error.
        has_a_load: Whether the model has four bodies, or is the aircraft alone.
    """

    def __init__(self, known: Knowledge, start: Array) -> None:
        vehicle, sensors, tolerances, _, step = known
        self._sensors, self._step, self.dealer = sensors.by_name(), step, Dealer(sensors, step)
        self._noise = np.concatenate([s.deviations for s in self._sensors.values()]) + NOISE_FLOOR
        self._scales = Scales.of(known, self.dealer)
        self._shaken = self._scales.most_shaken
        self.states = states = declare_states(known)
        self._prediction = Prediction(known, states)
        self._first_covariance = initial_covariance(states, tolerances)
        self._first_mean = np.zeros(states.count)
        self._first_mean[states["motion"]], self._first_mean[states["load"]] = start, vehicle.load
        self._first_mean[states["last_velocity"]] = start[layout.VELOCITY]
        self._vehicle, self._gust = vehicle, gust_deviations(states, vehicle)
        self._most_sustained = tolerances.limits.sustained_acceleration
        self.extra_variances: Array | None = None
        self.has_a_load = bool(vehicle.load_mass)
        self.restart()
        self.no_innovations, _ = self.belief.compare(self.dealer.nothing, self._noise)
        weighed.prepare(self._shaken, self.no_innovations, self.dealer.nothing, self._scales)

    @property
    def mean(self) -> Array:
        """The states' estimate, as a view."""
        return self.belief.states

    @property
    def accelerates_too_long(self) -> bool:
        """Whether the IMU's attitude may err by more than the bounds allow for."""
        return self._prediction.lean_size > self._most_sustained

    def deviations(self, place: slice) -> Array:
        """Return the standard deviations of some states."""
        return np.sqrt(np.abs(self.belief.covariance.diagonal()[place]))

    def expected_readings(self) -> dict[str, Array]:
        """Return what each sensor was predicted to read at this step."""
        return {name: self.belief.values[rows] for name, rows in self.dealer.rows.items()}

    def restart(self) -> None:
        """Go back to the first guess."""
        states, readings = self.states, len(self._noise)
        first = self._first_mean, self._first_covariance
        limits, velocity = np.array([states.lowest, states.highest]), slice(readings, readings + 3)
        self.belief = quickest_gaussian(*first, velocity.stop, limits)
        for name, rows in self.dealer.rows.items():
            if steps := self._sensors[name].latency_steps(self._step):
                self.belief.keep(rows, steps)
        if "accelerometer" in self._sensors:  # which alone needs the last velocity
            self.belief.keep(velocity, 1, within=states["last_velocity"])
        self._prediction.restart()
        self._prediction.observe(self.belief)

    def predict(self, inputs: Array | None, pending: Sequence[Array]) -> None:
        """Advance one step under `inputs`, or held still if they are None."""
        self.belief.remember()
        if inputs is None:
            self._prediction.hold(self.belief, self.extra_variances)
        else:
            self._prediction.fly(self.belief, inputs, pending, self.extra_variances)

    def compare(self, time: float, dealt: Round) -> tuple[Round, Innovations]:
        """Return the samples that can be used at the step at `time`, and their innovations.

        One that is later than any before it, and than stated, cannot. But the filter is then ready
        for the next.
        """
        found, holds_all = self.belief.compare(dealt.readings, self._noise)
        if not holds_all:
            usable = [each for each in dealt.samples.values() if self._is_in_time(time, each)]
            return self.compare(time, self.dealer.deal(time, usable)[0])
        self._shaken, found = weighed(self._shaken, found, dealt.readings, self._scales)
        return dealt, found

    def _is_in_time(self, time: float, sample: Sample) -> bool:
        rows, age = self.dealer.rows[sample.name], time - sample.stamp
        if self.belief.holds(rows.start, age / self._step):
            return True
        if age <= MAX_AGE + self._step:
            self.belief.keep(rows, math.ceil(age / self._step - ON_A_STEP) + 1)
        return False

    def judged_anew(self, dealt: Round, found: Innovations, values: Array) -> Innovations:
        """Return innovations with other values, and the variances of the belief as it is now."""
        variances = self.belief.compare(dealt.readings, self._noise)[0].variances
        return found.replace(values=values, variances=variances)

    def innovations(self, time: float, samples: Sequence[Sample]) -> list[Innovations]:
        """Do `compare` for each round of some samples."""
        return [self.compare(time, dealt)[1] for dealt in self.dealer.deal(time, samples)]

    def correct(self, innovations: Sequence[Innovations]) -> None:
        """Use the entries that are not NaN."""
        for each in innovations:
            self.belief.correct(each)

    def settle(self, samples: Sequence[Sample]) -> None:
        """Correct a rough guess, linearising again at each better one (Gauss-Newton).

        The samples are all taken to be of the present step.
        """
        belief, now = self.belief, [sample._replace(stamp=0.0) for sample in samples]
        mean, covariance = belief.mean.copy(), belief.covariance.copy()
        for _ in range(_START_ITERATIONS):
            innovations = self.innovations(0.0, now)
            belief.mean[:], belief.covariance[:] = mean, covariance
            self.correct(innovations)
            self._prediction.observe(belief)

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
        self._prediction.restart(like=other._prediction)
        self._prediction.observe(self.belief)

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

    def loosen_offsets(self, name: str, sizes: Array) -> None:
        """Allow that a sensor's offsets jumped, by about `sizes`, just before its latest stamp."""
        self._loosen_together(self.states[name], name, sizes)

    def loosen_the_place(self, deviations: Array) -> None:
        """Allow that x and y have long been wrong by about so much, as were the fixes."""
        self._loosen_together(layout.HORIZONTAL, "gps", deviations)

    def _loosen_together(self, states: slice, name: str, deviations: Array) -> None:
        """Add one and the same error to some states, and to each copy of a sensor's outputs."""
        belief = self.belief
        direction = np.zeros((len(deviations), len(belief.mean)))
        for place in (states, *belief.copies(self.dealer.rows[name])):
            direction[:, place] = np.diag(deviations)
        belief.covariance += direction.T.dot(direction)

    def shift_offsets(self, name: str, jump: Array, deviations: Sequence[float]) -> None:
        """Take in that a sensor's offsets have jumped, by an amount known within `deviations`."""
        variances = np.zeros(self.states.count)
        variances[self.states[name]] = np.square(deviations)
        self.mean[self.states[name]] += jump
        self.belief.widen(variances)
        self._prediction.observe(self.belief)

    def pin_offsets(self, name: str, offsets: Array, deviations: Array) -> None:
        """Take in that a sensor's offsets are these again, within `deviations`."""
        self.belief.pin(self.states[name], offsets, deviations + NOISE_FLOOR)

    def rule_out_a_force(self, sense: int, most: float) -> None:
        """Take in that the force is not upwards (1) or downwards (-1) by more than `most` N."""
        upwards = slice(layout.FORCE.stop - 1, layout.FORCE.stop)
        if sense * self.mean.item(upwards.start) > most:
            self.belief.pin(upwards, np.zeros(1), np.array([most]))

    def believe_sensor(self, name: str, offsets: Array) -> None:
        """Set a sensor's offsets, and move the vehicle so that every reading stays as expected."""
        place, moved = self.states[name], np.r_[layout.STATE, layout.ROPE_LENGTH]
        rows = self.dealer.rows
        papers = slice(max(rows[each].stop for each in rows if each in layout.SENSOR_NAMES))
        by_states = self.belief.slopes[papers, moved]
        change = np.eye(self.states.count)
        change[moved, place] = np.linalg.pinv(by_states)[:, rows[name]]
        change[place, place] = 0
        mean = self.mean.copy()
        mean[place] -= offsets
        mean = change @ mean
        mean[place] = offsets
        self.belief.assign(slice(self.states.count), mean, change)
        self._prediction.observe(self.belief)
