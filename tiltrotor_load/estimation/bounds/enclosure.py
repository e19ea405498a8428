"""Bounds on the 23 states and on the aircraft, from the readings and the physical limits alone."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from tiltrotor_load.estimation.bounds import jumps
from tiltrotor_load.estimation.bounds.acceleration import Stretch
from tiltrotor_load.estimation.bounds.present import Bounds
from tiltrotor_load.estimation.bounds.readings import ATTITUDE, Latest, reading
from tiltrotor_load.estimation.bounds.shapes import Box
from tiltrotor_load.estimation.bounds.stated import Stated
from tiltrotor_load.estimation.bounds.taking import (
    SAME_TIME,
    TRACKED,
    Flight,
    Sets,
    Source,
    Sources,
    taken,
)
from tiltrotor_load.estimation.bounds.track import Track
from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.estimation.rounds import Dealer, Round
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.support.arrays import Array, is_whole
from tiltrotor_load.support.records import like, packed
from tiltrotor_load.vehicle import layout

_QUIET_TIME = 1.0  # s without a sign of a failed assumption, before the guarantee is back
_PLACES = TRACKED[:2]  # they need the accelerometer's sample of their time
_VECTORS = "camera", "accelerometer"  # they need the attitude of theirs


class Enclosure:
    """Gives each round of samples to `taken`, with what it needs of the past.

    Three `Track`s hold the aircraft, horizontally and vertically, and the load as it is from the
    hook. With the IMU's and the servos' own readings, interval arithmetic turns them into the 20
    states. Only its stated limit bounds the force. docs/estimator.md says more.
    """

    def __init__(self, known: Knowledge, start: Array) -> None:
        """`start` has the 20 states."""
        known, lever, tolerance = known.about_the_accelerometer()
        sensors, limits = known.sensors, known.tolerances.limits
        self._stated = stated = Stated(known, start, Box.about(lever, tolerance))
        self._dealer = Dealer(sensors, known.step)
        self._recovery_time = known.settings.recovery_time
        # A load that does not hang moves from the aircraft as fast as that flies.
        self._swing_speeds = max(limits.swing_speed, limits.speed), limits.swing_speed
        self._noises = {n: s.noise_bounds(known.tolerances) for n, s in sensors.by_name().items()}
        self._patience = stated.longest_period + sensors.accelerometer.latency + known.step
        self._patience *= sensors.accelerometer.enabled
        self._errors, self._doubts = dict(stated.errors), dict[str, Array]()
        self._sources, self._assumed = self._with_their_errors(), stated.hanging
        latest = Latest(stated.imu, stated.imu, stated.servos, stated.servos)
        tracks = tuple(stated.tracks[name] for name in TRACKED)
        self._sets = Sets(latest, Flight(stated.flying, 0.0, math.inf), tracks)

        # What a late sample needs of the past, each with its time.
        kept = math.ceil(2 * MAX_AGE / min(sensors.imu.period, stated.period or 1, known.step / 4))
        self._attitudes = deque[tuple[float, list[float], Array]](maxlen=kept)
        self._stretches = deque([(0.0, packed(stated.flying)[1])], kept)
        no_stretch = like(stated.flying, np.full(len(self._stretches[0][1]), np.nan))
        no_attitude = np.full(len(stated.imu), np.nan)
        self._no_past = dict.fromkeys(_PLACES, no_stretch) | dict.fromkeys(_VECTORS, no_attitude)
        self._waiting: list[Sample] = []  # places, for the accelerometer's sample of their time
        self._accelerometer_stamp, self._failed_at = 0.0, -math.inf
        self._contradicted: dict[str, float] = {}  # since when, by sensor
        now: Any = self._dealer.nothing, 0.0, np.zeros(layout.AUGMENTED_COUNT)
        taken.prepare(self._sets, self._sources, self._assumed, *now, *self._no_past.values())

    def _with_their_errors(self) -> Sources:
        rows = dict(zip(self._dealer.rows, self._dealer.ranges(), strict=True))
        sources = {
            name: Source(range(number, number + 1), rows[name], self._errors[name])
            for number, name in enumerate(rows)
            if name in self._errors
        }
        fitted: Any = map(sources.get, (*TRACKED, "imu", "servos", "accelerometer"))
        stated = self._stated
        return Sources(
            stated.camera, stated.accelerometer, stated.period, stated.longest_period, *fitted
        )

    def advance(self, step: Step, estimate: Array) -> Bounds:
        """Use a step's readings that are not NaN. Return bounds that hold the 23 estimates."""
        time = step.time
        for dealt in self._in_order(step):
            bounds = self._take(time, dealt, estimate)
        if bounds.is_beyond:
            self._failed_at = time
        return bounds

    def _in_order(self, step: Step) -> Sequence[Round]:
        """Note a step's attitudes. Return its rounds, with the places when they are due."""
        settled, newest = max(self._accelerometer_stamp, step.time - self._patience), -math.inf
        for name, stamp, values in step.samples:
            if name in _PLACES:
                newest = stamp if stamp > newest else newest
            elif name == "imu" and math.isfinite(sum((read := values.tolist())[ATTITUDE])):
                self._attitudes.append((stamp, read, self._errors[name]))
            elif name == "accelerometer" and stamp > settled and is_whole(values):
                settled = stamp
        if newest <= settled + SAME_TIME and len(step.rounds) == 1 and not self._waiting:
            return step.rounds
        places = self._waiting + [each for each in step.samples if each.name in _PLACES]
        self._waiting = [each for each in places if each.stamp > settled + SAME_TIME]
        due = [each for each in places if each.stamp <= settled + SAME_TIME]
        others = [each for each in step.samples if each.name not in _PLACES]
        return self._dealer.deal(step.time, others) + self._dealer.deal(step.time, due)

    def _take(self, time: float, dealt: Round, estimate: Array) -> Bounds:
        if self._contradicted:
            dealt = self._without(time, dealt, self._still_in_doubt(time, dealt))
        past = self._past_of(dealt.samples)
        if past["gps"] is None or past["barometer"] is None:
            forgotten = [name for name in _PLACES if past[name] is None]
            return self._take(time, self._without(time, dealt, forgotten), estimate)
        sets, stretch, start, stamp, is_beyond, empty, bounds = taken(
            self._sets, self._sources, self._assumed, dealt.readings, time, estimate, *past.values()
        )
        if empty >= 0:
            self._contradicted[name := TRACKED[int(empty)]] = time
            return self._take(time, self._without(time, dealt, [name]), estimate)
        self._sets, self._accelerometer_stamp = sets, stamp
        if start != self._stretches[-1][0] or not start:
            self._stretches.append((start, stretch.copy()))
        if is_beyond:
            self._failed_at = time
        return bounds

    def _without(self, time: float, dealt: Round, names: Collection[str]) -> Round:
        kept = [sample for name, sample in dealt.samples.items() if name not in names]
        return self._dealer.deal(time, kept)[0]

    def _still_in_doubt(self, time: float, dealt: Round) -> list[str]:
        """Begin each contradicted track again once it is time to. Return the others' names."""
        for name, since in list(self._contradicted.items()):
            if name in dealt.samples and name in TRACKED and time - since >= self._recovery_time:
                (_, stamp, values), track = dealt.samples[name], self._track(name)
                if is_whole(values) and stamp >= track.integrals.time:
                    self._replace(name, track.restarted(self._stated.tracks[name]))
                    self._failed_at = time
                    del self._contradicted[name]
        return [name for name in self._contradicted if name in TRACKED]

    def _past_of(self, samples: Mapping[str, Sample]) -> dict[str, Any]:
        """Return what a round's samples need of the past, by sensor. None is forgotten."""
        past: dict[str, Any] = self._no_past.copy()
        latest = samples["imu"].stamp if "imu" in samples else None
        for name in _PLACES:
            if name in samples and samples[name].stamp < self._accelerometer_stamp:
                past[name] = self._stretch_at(samples[name].stamp)
        for name in _VECTORS:
            if name in samples and samples[name].stamp != latest:
                past[name] = self._attitude_at(samples[name].stamp)
        return past

    def _attitude_at(self, time: float) -> Array:
        """Return the IMU's `reading` that is nearest to a time."""
        age, nearest = math.inf, None
        for each in reversed(self._attitudes):
            if (gap := abs(each[0] - time)) > age:
                break
            age, nearest = gap, each
        return self._stated.imu if nearest is None else reading(*nearest)

    def _stretch_at(self, time: float) -> Stretch | None:
        """Return the aircraft's that holds a time, unless it is forgotten."""
        for start, vector in reversed(self._stretches):
            if start <= time:
                return like(self._stated.flying, vector)
        return None

    def _track(self, name: str) -> Track:
        return self._sets.tracks[TRACKED.index(name)]

    def _replace(self, name: str, track: Track) -> None:
        tracks = tuple(track if each == name else self._track(each) for each in TRACKED)
        self._sets = self._sets.replace(tracks=tracks)

    def holds(self, time: float) -> bool:
        """Tell whether nothing has lately shown that an assumption fails."""
        return not self._contradicted and time - self._failed_at > _QUIET_TIME

    def forget(self, name: str) -> None:
        """Drop what rests on a sensor's readings so far."""
        self._contradicted[name] = -math.inf

    def set_hanging(self, is_hanging: bool) -> None:
        """Say whether the load hangs, so that the rope and the limits on its swing hold."""
        assumed = self._stated.hanging if is_hanging else self._stated.apart
        if assumed is not self._assumed:
            rope = self._track("camera").replace(speed=self._swing_speeds[is_hanging])
            self._replace("camera", rope.restarted(self._stated.tracks["camera"], rope.position))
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
                affected = TRACKED if name == "imu" else {name} & set(TRACKED)
                self._contradicted |= dict.fromkeys(affected, -math.inf)
            self._errors[name] = errors
            self._sources = self._with_their_errors()

    def _largest_errors(self, sample: Sample) -> Array:
        """Return the most by which each reading can differ from the truth plus its offset."""
        (name, stamp, values), stated = sample, self._stated
        imu = self._attitude_at(stamp)
        if name == "imu":
            return jumps.of_the_attitude(stamp, values, imu, stated.hanging.turning)
        if name == "servos":
            return jumps.of_the_tilts(stamp, values, self._sets.latest.tilts, stated.hanging.tilts)
        if name not in TRACKED:
            return np.zeros(len(values))
        track = self._track(name)
        time = max(stamp, track.integrals.time)
        if name == "camera":
            seen = stamp, values, imu, stated.camera
            return jumps.of_a_vector(track, self._assumed.swinging, time, *seen)
        stretch = self._stretch_at(time) or stated.flying
        return np.atleast_1d(jumps.of_a_place(track, stretch, time, values))
