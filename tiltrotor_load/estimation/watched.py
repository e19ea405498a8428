"""The extended Kalman filter, started from its first samples and with its sensors watched."""

from collections.abc import Mapping, Sequence

import numpy as np

from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.estimation.extended import ExtendedKalmanFilter
from tiltrotor_load.estimation.supervision import SensorWatch
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.support.arrays import Array


class WatchedFilter:
    """Runs `kalman` step by step. Unless `is_started`, its estimate is a first guess."""

    def __init__(
        self,
        kalman: ExtendedKalmanFilter,
        watches: Mapping[str, SensorWatch],
        is_started: bool = False,
    ) -> None:
        self.kalman, self.watches = kalman, watches
        self._first_steps: list[Step] | None = None if is_started else []
        self._at_start = {} if is_started else kalman.expected_readings()
        self.faults: tuple[str, ...] = ()  # the sensors that are distrusted

    def advance(self, step: Step) -> dict[str, Array]:
        """Do a step. Return the `doubt` of each sensor that was believed against the estimate."""
        kalman, watches = self.kalman, self.watches
        for name, _, values in step.samples if self._at_start else ():
            if (expected := self._at_start.pop(name, None)) is not None and name in watches:
                watches[name].expect_start(values - expected)
        if self._first_steps is not None:
            self._start(self._first_steps, step)
            return {}
        kalman.predict(step.inputs, step.pending)
        innovations = kalman.innovations(step.time, step.samples)
        for innovation in innovations:
            if watch := watches.get(innovation.sample.name):
                watch.judge(innovation, kalman)
        kalman.correct(innovations)
        believed, self.faults = {}, ()
        for name, watch in watches.items():
            if watch.faulty and watch.review(step.time, kalman):
                believed[name] = watch.doubt
            if watch.faulty:
                self.faults += (name,)
        return believed

    def trusted(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """Return the samples with NaN for every reading that is distrusted."""
        if not (faults := self.faults):
            return samples
        return [
            each._replace(values=np.where(self.watches[each.name].can_jump, np.nan, each.values))
            if each.name in faults
            else each
            for each in samples
        ]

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
        if seen or step.time > MAX_AGE:
            self._first_steps = None
