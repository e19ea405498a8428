"""The extended Kalman filter, started from its first samples and with its sensors watched."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.estimation.extended import ExtendedKalmanFilter
from tiltrotor_load.estimation.lagged import Innovations
from tiltrotor_load.estimation.rounds import Round
from tiltrotor_load.estimation.scrutiny import SETTLING_TIME, Finding, Scrutineer
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.supervision import Mask, RateWatch, SensorWatch
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.support.arrays import Array

_LONGEST_GAP = 0.15  # s
_LEARNING_TIME = 2.0  # s after it was last held still
_CLIMBING_TIME = 4.0  # s, likewise, in which a sudden roll is not taken for a touchdown
_ROLL_RATE = 3  # of the IMU's readings
_BEYOND_A_JOLT = 0.3  # rad/s
_UPSET_TIME = 1.0  # s after a step that nothing has explained yet, in which nothing is guaranteed
_AS_STATED = np.zeros(2)  # a fix's excess


class WatchedFilter:
    """Runs `kalman` step by step. Unless `is_started`, its estimate is a first guess.

    If `known` asks for faults to be detected, all sensors are screened, and those that have one of
    the `watches` may be distrusted.

    Attributes:
        faults: The sensors that are distrusted.
        jumps: This step's samples at which a sensor was found to have jumped.
        is_jolted: Whether something is expected to knock the vehicle, so that steps mean nothing.
    """

    def __init__(
        self,
        known: Knowledge,
        kalman: ExtendedKalmanFilter,
        watches: Mapping[str, SensorWatch],
        is_started: bool = False,
    ) -> None:
        self.kalman, self.watches, self._rates = kalman, watches, RateWatch(known, kalman)
        self._scrutineer = Scrutineer(known, kalman, watches)
        self._first_steps: list[Step] | None = None if is_started else []
        self._at_start = {} if is_started else kalman.expected_readings()
        self.faults: tuple[str, ...] = ()
        self.jumps: list[Sample] = []
        self.is_jolted, self._released_at = False, -math.inf
        self._held_back: dict[tuple[str, float], Mask] = {}
        self._with_the_imu: tuple[Innovations, ...] = ()  # the last two
        self._imu_heard_at, self._fix_excess = math.inf, _AS_STATED
        self._roll, self._rolled_at = 0.0, -math.inf
        self._calm_from, self._upset_since, self._upset_at = math.inf, -math.inf, -math.inf

    @property
    def knock(self) -> float:
        """By how much the roll and pitch rates surprised it in both of the last samples."""
        first = self.kalman.dealer.rows["imu"].start + _ROLL_RATE
        sizes = [
            math.hypot(*each.values[first : first + 2].tolist()) for each in self._with_the_imu
        ]
        return min(sizes) if len(sizes) == 2 and sum(sizes) < math.inf else 0.0

    def is_upset(self, time: float) -> bool:
        """Tell whether a sensor or the model has lately changed, and it is not known which."""
        return time - self._upset_at < _UPSET_TIME or self.kalman.accelerates_too_long

    def explain(self, time: float) -> None:
        """Take note that a touch has just been found, which accounts for the latest steps."""
        if time - self._upset_since < SETTLING_TIME:
            self._upset_at = -math.inf

    def advance(self, step: Step) -> dict[str, bool]:
        """Do a step. Return each sensor that is trusted again, and whether it may be wrong."""
        kalman, (time, inputs, samples, pending, rounds) = self.kalman, step
        for name, _, values in samples if self._at_start else ():
            if (expected := self._at_start.pop(name, None)) is not None and name in self.watches:
                self.watches[name].expect_start(values - expected)
        if self._first_steps is not None:
            self._start(self._first_steps, step)
            return {}
        self._held_back, self.jumps = {}, []
        if self.is_jolted or self._calm_from == math.inf:
            self._calm_from = time + SETTLING_TIME
        if inputs is None:
            self._released_at = time
        kalman.predict(inputs, pending)
        kalman.correct([self._judged(time, dealt) for dealt in rounds])
        if self._rates.finds_any(time, kalman):
            self._upset_at = time
        return self._review(time)

    def _review(self, time: float) -> dict[str, bool]:
        trusted, self.faults = {}, tuple(self._rates.wrong)
        for name, watch in self.watches.items():
            if watch.faulty:
                may_be_wrong = watch.review(time, self.kalman, self._scrutineer.habit(name))
                if may_be_wrong is not None:
                    trusted[name] = may_be_wrong
                elif name not in self.faults:
                    self.faults += (name,)
        return trusted

    def _judged(self, time: float, dealt: Round) -> Innovations:
        """Return a round's innovations, without those that are not to be used."""
        kalman, scrutineer = self.kalman, self._scrutineer
        if "gps" in dealt.samples:
            self._heed_a_better_fix(dealt.samples["gps"])
        dealt, found = kalman.compare(time, dealt)
        if "imu" in dealt.samples:
            found = self._hear_the_imu(dealt, found)
        odd = scrutineer.first_odd(time, self.is_jolted, dealt, found)
        while odd is not None:
            values, (name, finding) = found.values.copy(), odd
            self._act_on(finding, time, dealt.samples[name], values[kalman.dealer.rows[name]])
            found = kalman.judged_anew(dealt, found, values)
            odd = scrutineer.first_odd(time, self.is_jolted, dealt, found, after=name)
        return found

    def _heed_a_better_fix(self, fix: Sample) -> None:
        """A poor fix's error lasts, so the filter has followed it further than it thinks."""
        before, now = self._fix_excess, _AS_STATED if fix.excess is None else fix.excess
        self._fix_excess = now
        if before is not _AS_STATED:
            self.kalman.loosen_the_place(np.sqrt(np.fmax(before**2 - now**2, 0)) / SIGMAS)

    def _hear_the_imu(self, dealt: Round, found: Innovations) -> Innovations:
        """Through a gap in its samples, the model alone cannot have kept the attitude."""
        kalman, stamp = self.kalman, dealt.samples["imu"].stamp
        gap, self._imu_heard_at = stamp - self._imu_heard_at, stamp
        self._with_the_imu = *self._with_the_imu[-1:], found
        if gap <= _LONGEST_GAP or not self._scrutineer.names:
            return found
        kalman.loosen_the_attitude(np.nan_to_num(found.values[kalman.dealer.rows["imu"]]))
        return kalman.judged_anew(dealt, found, found.values)

    def _act_on(self, finding: Finding, time: float, sample: Sample, values: Array) -> None:
        """Loosen the filter as a finding calls for. Set the `values` that it is to lack to NaN."""
        (name, stamp, _), kalman, surprise = sample, self.kalman, finding.surprise
        held_back, sizes = np.atleast_1d(finding.oddity.held_back > 0, finding.oddity.sizes)
        if surprise.is_gradual and name == "camera":
            kalman.allow_for_a_gust()  # the load strays a little with each sample: it is pushed
        if surprise.jump:
            self.watches[name].distrust(stamp, surprise.jump, kalman)
            self.jumps.append(sample)
        elif self._is_telling(name, sizes, time):
            if name == "imu":
                is_new, self._rolled_at = time - self._rolled_at > _UPSET_TIME, time
                self._roll = values.item(_ROLL_RATE) if is_new else self._roll
            is_rate, may_err = self._scrutineer.is_rate(name), time > self._calm_from
            kalman.allow_for_a_change(name, sizes, is_rate, may_err, self._roll)
            self._upset_since = self._upset_since if self.is_upset(time) else time
            self._upset_at = time
            if name == "accelerometer":  # a new force shows only from the next prediction on
                values[sizes > 0] = np.nan
        values[held_back] = np.nan
        if surprise.is_sudden:  # too doubtful for the bounds
            held_back = held_back | self.watches[name].can_jump
        self._held_back[name, stamp] = held_back

    def _is_telling(self, name: str, sizes: Array, time: float) -> bool:
        """Tell whether a step is more than a jolt, or an airframe yet to be learned, explains."""
        if time - self._released_at < _CLIMBING_TIME and name == "imu" and sizes[_ROLL_RATE] > 0:
            return True  # left to itself, the filter would take a weak rotor for the rope's pull
        if time - self._released_at < _LEARNING_TIME:
            return False
        least = 0.0 if time > self._calm_from else _BEYOND_A_JOLT if name == "imu" else math.inf
        return bool(sizes.max() > least)

    def trusted(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """Return the samples with NaN for every reading that is held back or distrusted.

        If there is none, they are the same sequence.
        """
        if not (self.faults or self._held_back):
            return samples
        kept = []
        for sample in samples:
            name, stamp, values = sample
            watch = self.watches.get(name)
            masks = [self._held_back.get((name, stamp)), self._rates.wrong.get(name)]
            masks += [watch.can_jump] if watch and watch.faulty else []
            for is_out in masks:
                if is_out is not None:
                    values = np.where(is_out, np.nan, values)
            kept.append(sample if values is sample.values else sample._replace(values=values))
        return kept

    def _start(self, steps: list[Step], step: Step) -> None:
        """Do one of the first steps.

        The first guess knows nothing of the swing, and is too far off for one linear correction.
        So when the camera's first sample arrives, the filter begins again with it.
        """
        kalman, seen = self.kalman, [each for each in step.samples if each.name == "camera"]
        steps.append(step)
        if seen or len(steps) == 1:
            kalman.restart()
            kalman.settle([each for each in steps[0].samples if each.name != "camera"] + seen[:1])
        for later in steps[1:] if seen else steps[1:][-1:]:
            kalman.predict(later.inputs, later.pending)
            others = [each for each in later.samples if each.name != "camera"]
            kalman.correct(kalman.innovations(later.time, others))
        if seen or step.time > MAX_AGE or not kalman.has_a_load:
            self._first_steps = None
