"""The extended Kalman filter, started from its first samples and with its sensors watched."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.estimation.extended import ExtendedKalmanFilter, Innovation
from tiltrotor_load.estimation.screening import Mask, Screen
from tiltrotor_load.estimation.supervision import SensorWatch
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.support.arrays import Array

_LONGEST_GAP = 0.15  # s
_LEARNING_TIME = 2.0  # s after it was last held still
_ROLL_RATE = 3  # of the IMU's readings
_KNOCK_TIME = 0.05  # s
_BEYOND_A_JOLT = 0.3  # rad/s
_LOOK_PERIOD, _LOOKS = 0.1, 6  # s, and how many make a verdict
_UPSET_TIME = 1.0  # s after a step that nothing has explained yet, in which nothing is guaranteed
_SETTLING_TIME = 0.5  # s from its start, or from a jolt, in which the filter is expected to be off
_AS_STATED = np.zeros(2)  # a fix's excess


class WatchedFilter:
    """Runs `kalman` step by step. Unless `is_started`, its estimate is a first guess.

    Attributes:
        faults: The sensors that are distrusted.
        jumps: This step's samples at which a sensor was found to have jumped.
        is_jolted: Whether something is expected to knock the vehicle, so that steps mean nothing.
        knock: By how much the roll and pitch rates surprised it in both of the last samples.
    """

    def __init__(
        self,
        kalman: ExtendedKalmanFilter,
        watches: Mapping[str, SensorWatch],
        screens: Mapping[str, Screen],
        is_started: bool = False,
    ) -> None:
        self.kalman, self.watches, self._screens = kalman, watches, screens
        self._first_steps: list[Step] | None = None if is_started else []
        self._at_start = {} if is_started else kalman.expected_readings()
        self.faults: tuple[str, ...] = ()
        self.jumps: list[Sample] = []
        self.is_jolted, self.knock, self._last_surprise = False, 0.0, 0.0
        self._held_back: dict[tuple[str, float], Mask] = {}
        self._wrong_for: dict[str, int] = {}
        self._next_look, self._released_at, self._last_knock = 0.0, -math.inf, -math.inf
        self._roll, self._rolled_at = 0.0, -math.inf
        self._knocked_at: dict[str, float] = {}
        self._fix_excess = _AS_STATED
        self._heard_at: dict[str, float] = {}
        self._wrong_rates: dict[str, Mask] = {}
        self._calm_from, self._upset_since, self._upset_at = math.inf, -math.inf, -math.inf

    def is_upset(self, time: float) -> bool:
        """Tell whether a sensor or the model has lately changed, and it is not known which."""
        return time - self._upset_at < _UPSET_TIME or self.kalman.accelerates_too_long

    def explain(self, time: float) -> None:
        """Take note that a touch has just been found, which accounts for the latest steps."""
        if time - self._upset_since < _SETTLING_TIME:
            self._upset_at = -math.inf

    def advance(self, step: Step) -> dict[str, bool]:
        """Do a step. Return each sensor that is trusted again, and whether it may be wrong."""
        kalman, watches = self.kalman, self.watches
        for name, _, values in step.samples if self._at_start else ():
            if (expected := self._at_start.pop(name, None)) is not None and name in watches:
                watches[name].expect_start(values - expected)
        if self._first_steps is not None:
            self._start(self._first_steps, step)
            return {}
        self._held_back, self.jumps = {}, []
        if self.is_jolted or self._calm_from == math.inf:
            self._calm_from = step.time + _SETTLING_TIME
        if step.inputs is None:
            self._released_at = step.time
        kalman.predict(step.inputs, step.pending)
        innovations = kalman.innovations(step.time, step.samples)
        for innovation in innovations:
            if innovation.sample.name == "gps":
                self._heed_a_better_fix(innovation.sample)
            self._judge_in_proportion(innovation, step.time)
        kalman.correct(innovations)
        self._look_at_the_rates(step.time)
        trusted, self.faults = {}, tuple(self._wrong_rates)
        for name, watch in watches.items():
            if watch.faulty and (may_be_wrong := watch.review(step.time, kalman)) is not None:
                trusted[name] = may_be_wrong
            if watch.faulty and name not in self.faults:
                self.faults += (name,)
        return trusted

    def _heed_a_better_fix(self, fix: Sample) -> None:
        """A poor fix's error lasts, so the filter has followed it further than it thinks."""
        before, now = self._fix_excess, _AS_STATED if fix.excess is None else fix.excess
        self._fix_excess = now
        if before is not _AS_STATED:
            self.kalman.loosen_the_place(np.sqrt(np.fmax(before**2 - now**2, 0)) / SIGMAS)

    def _judge_in_proportion(self, innovation: Innovation, time: float) -> None:
        """Shrink the innovation of a sample that is noisier than stated, and judge that."""
        sample, values = innovation.sample, innovation.values
        screen = self._screens.get(sample.name)
        if screen is None or sample.excess is None or sample.name == "barometer":  # not noise
            self._judge(innovation, time)
            return
        share = (screen.noise + 1e-5) / (screen.noise + 1e-5 + sample.excess)
        shrunk = innovation._replace(
            values=share * values, slopes=share[:, None] * innovation.slopes
        )
        self._judge(shrunk, time)
        values[np.isnan(shrunk.values)] = np.nan

    def _judge(self, innovation: Innovation, time: float) -> None:
        (name, stamp, _), values, kalman = innovation.sample, innovation.values, self.kalman
        screen, watch = self._screens.get(name), self.watches.get(name)
        if name == "imu":
            surprise = math.hypot(*values.tolist()[_ROLL_RATE : _ROLL_RATE + 2])
            surprise = surprise if surprise < math.inf else 0.0
            self.knock, self._last_surprise = min(surprise, self._last_surprise), surprise
        if screen is None:
            return
        gap, self._heard_at[name] = stamp - self._heard_at.get(name, stamp), stamp
        if name == "imu" and gap > _LONGEST_GAP:  # the model alone cannot keep the attitude
            kalman.loosen_the_attitude(np.nan_to_num(values))
        unexpected = values.copy() if name == "imu" else values
        if (oddity := screen.judge(innovation, kalman)) is not None:
            values[oddity.held_back], self._held_back[name, stamp] = np.nan, oddity.held_back
            if (oddity.held_back | (oddity.sizes > 0))[screen.is_rate].any():
                self._knocked_at[name] = self._last_knock = (
                    time  # which also moves its angles unforeseen
                )
        may_jump = time - self._knocked_at.get(name, -math.inf) > _KNOCK_TIME
        if self.is_jolted and screen.is_rate.any():
            may_jump = time - self._last_knock > _SETTLING_TIME
        if watch is not None and may_jump and watch.judge(innovation, kalman):
            self.jumps.append(innovation.sample)
        elif oddity is not None and self._is_telling(name, oddity.sizes, time):
            if name == "imu":
                is_new, self._rolled_at = time - self._rolled_at > _UPSET_TIME, time
                self._roll = unexpected.item(_ROLL_RATE) if is_new else self._roll
            may_err = time > self._calm_from
            kalman.allow_for_a_change(name, oddity.sizes, screen.is_rate, may_err, self._roll)
            self._upset_since = self._upset_since if self.is_upset(time) else time
            self._upset_at = time
            if name == "accelerometer":  # a new force shows only from the next prediction on
                values[oddity.sizes > 0] = np.nan
        if watch is not None and watch.sudden_at == stamp:  # too doubtful for the bounds
            self._held_back[name, stamp] = watch.can_jump | self._held_back.get(
                (name, stamp), False
            )

    def _is_telling(self, name: str, sizes: Array, time: float) -> bool:
        """Tell whether a step is more than a jolt, or an airframe yet to be learned, explains."""
        if time - self._released_at < _LEARNING_TIME:
            return False
        least = 0.0 if time > self._calm_from else _BEYOND_A_JOLT if name == "imu" else math.inf
        return bool(sizes.max() > least)

    def _look_at_the_rates(self, time: float) -> None:
        """Blame a sensor whose rates the filter has found wrong at several looks in a row."""
        if time < self._next_look:
            return
        self._next_look = time + _LOOK_PERIOD
        for name, screen in self._screens.items():
            is_wrong = screen.wrong_rates(self.kalman) if screen.is_rate.any() else None
            self._wrong_for[name] = 0 if is_wrong is None else self._wrong_for.get(name, 0) + 1
            self._wrong_rates.pop(name, None)
            if is_wrong is not None:
                self._upset_at = time
                if self._wrong_for[name] >= _LOOKS:
                    self._wrong_rates[name] = is_wrong

    def trusted(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """Return the samples with NaN for every reading that is held back or distrusted."""
        if not (self.faults or self._held_back):
            return samples
        kept = []
        for sample in samples:
            name, stamp, values = sample
            is_out = self._held_back.get((name, stamp), np.zeros(len(values), bool))
            if name in self.watches and self.watches[name].faulty:
                is_out = is_out | self.watches[name].can_jump
            if name in self._wrong_rates:
                is_out = is_out | self._wrong_rates[name]
            kept.append(sample._replace(values=np.where(is_out, np.nan, values)))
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
