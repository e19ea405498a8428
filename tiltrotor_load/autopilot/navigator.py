"""Runs the estimator on a clock that does not wait, from samples as real drivers send them."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.datum import Datum, survey
from tiltrotor_load.autopilot.stage import EstimatorStage
from tiltrotor_load.autopilot.timing import FUTURE, ROUNDING, SILENT, STALE, SampleQueue
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.errors import Diverged, InputError
from tiltrotor_load.estimation.estimate import NO_READING, Estimate
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.scenario.schema import BUILT_IN
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.vehicle import layout

_SURVEY_TIME = 1.0  # s for which every sensor is listened to before the estimator is built
_LONGEST_CATCH_UP = 1.0  # s of missed steps that are made up for
_UPSET_TIME = 2.0  # s of faults while held, as when it is carried, before the estimator restarts
_OTHER_RATE = 0.2  # the fraction by which a measured period must differ to replace the stated one


class Navigation(NamedTuple):
    """One step's estimate, with what arming and the failsafes need to know of its sources."""

    time: float  # s on the clock
    estimate: Estimate
    dropped: dict[str, str]  # by sensor, why a sample was left out
    overdue: dict[str, float]  # by sensor, s for which a reading has been due and has not come
    running_time: float  # s since the estimator was built
    knows_vertical: bool = True  # whether an orientation or an accelerometer has shown it


def estimator_sources(scenario: Scenario) -> dict[str, SensorSettings]:
    """Return the sensors that the estimator reads. The truth counts as one that is never late."""
    if scenario.estimator.kind != "truth":
        return scenario.sensors.by_name()
    timing = {"period": scenario.step, "latency": 0.0}
    return {"truth": scenario.sensors.imu.model_copy(update=timing)}


def refuse_delivery(scenario: Scenario) -> None:
    """Raise `InputError` for a scenario that cannot be flown on a clock that does not wait."""
    if scenario.delivery.enabled:
        raise InputError("delivery.enabled: a delivery flies only in one process or in lockstep")


class Navigator:
    """Listens to the sensors, builds the estimator where they say the vehicle is, and steps it.

    Steps are at the whole multiples of the scenario's `step` on the clock.

    Args:
        scenario: What the autopilot is told.
        planned: The first x, y, z and yaw of the path.

    Attributes:
        obstacle: Why there is no estimate; empty while there is one.
        news: Notes for the user. Whoever reports them empties the list.
        clock_jumps: How many times the clock has gone back.
    """

    def __init__(self, scenario: Scenario, planned: Array) -> None:
        refuse_delivery(scenario)
        self._scenario, self._planned, self._step = scenario, planned, scenario.step
        self._datum: Datum | None = None
        # As in `EstimatorStage`, a user's class is given only samples that have every reading.
        self._enough = any if scenario.estimator.kind in BUILT_IN["estimator"] else all
        self._now, self._index, self._first = -math.inf, 0, 0
        self.news: list[str] = []
        self.clock_jumps = 0
        self._listen()

    def _listen(self) -> None:
        self._sensors = estimator_sources(self._scenario)
        self._queue = SampleQueue(self._sensors)
        self._stage: EstimatorStage | None = None
        self._heard: dict[str, deque[Sample]] = {name: deque(maxlen=2000) for name in self._sensors}
        self._lateness: dict[str, deque[float]] = {name: deque(maxlen=9) for name in self._sensors}
        self._trouble = dict.fromkeys(self._sensors, SILENT)
        self._valid_at = dict.fromkeys(self._sensors, -math.inf)
        self._upset_for, self._next_look = 0.0, -math.inf
        self._held: list[Sample] = []
        self._knows_vertical = "truth" in self._sensors or (
            "accelerometer" in self._sensors and self._scenario.estimator.model == "nonlinear"
        )
        self.obstacle = f"waiting for {', '.join(self._sensors)}"

    def _restart(self, reason: str) -> None:
        self._listen()
        self.news.append(f"the estimator restarts: {reason}")

    @property
    def next_time(self) -> float:
        """When `is_due` should next be asked."""
        return self._next_look if self._stage is None else self._index * self._step

    def offer(self, sample: Sample, now: float) -> None:
        """Take a sample as it arrives. Its stamp is on the clock."""
        self.set_clock(now)
        self._queue.offer(sample, now)
        if self._stage is None:
            self._lateness[sample.name].append(now - sample.stamp)

    def set_clock(self, now: float) -> None:
        """Tell the time. A clock that has gone back makes everything start again."""
        if now < self._now - self._step:
            self.clock_jumps, self._datum = self.clock_jumps + 1, None
            self._restart(f"the clock jumped back by {self._now - now:.3f} s")
        self._now = now

    def is_due(self, now: float) -> bool:
        """Tell whether `step` is to be called. Until there is an estimator, work towards one."""
        self.set_clock(now)
        if self._stage is None:
            if now >= self._next_look:
                self._next_look = now + self._step
                self._survey(now)
            return False
        if self._held and self._index == self._first:  # building it took time that is not missed
            self._index = self._first = max(self._index, math.floor(now / self._step))
        if (behind := now - self.next_time) > _LONGEST_CATCH_UP:
            self._restart(f"it was held up, or the clock jumped ahead, by {behind:.3f} s")
            return False
        return behind >= -ROUNDING

    def step(self, command: Array | None) -> Navigation | None:
        """Estimate at `next_time`, under the command in force; None says that it is held still.

        Returns None if the estimator has broken down. It then restarts.
        """
        assert self._stage is not None and self._datum is not None
        time, running_time = self.next_time, (self._index - self._first) * self._step
        arrived, dropped = self._queue.take(time)
        self._note_valid(arrived)
        self._index += 1
        samples = [
            self._datum.corrected(each._replace(stamp=min(each.stamp - time, 0.0) + running_time))
            for each in arrived
            if each.stamp > time - running_time + ROUNDING
        ]
        if not running_time:
            samples, dropped, command = self._held, {}, None
        elif "truth" in self._sensors:
            samples = self._held = samples[-1:] or self._held
        try:
            estimate, invalid = self._stage.update(command, samples)
        except Diverged as error:
            self._restart(str(error))
            return None
        overdue = {
            name: max(0.0, time - self._valid_at[name] - sensor.period - sensor.latency)
            for name, sensor in self._sensors.items()
        }
        upset = command is None and (estimate.faults or estimate.guaranteed is False)
        self._upset_for = self._upset_for + self._step if upset else 0.0
        if self._upset_for > _UPSET_TIME:
            self._restart("the sensors do not show a vehicle that is held still")
        dropped |= invalid
        return Navigation(time, estimate, dropped, overdue, running_time, self._knows_vertical)

    def _note_valid(self, samples: list[Sample]) -> list[Sample]:
        valid = [s for s in samples if self._enough(map(math.isfinite, s.values.tolist()))]
        self._valid_at.update((each.name, each.stamp) for each in valid)
        if not self._knows_vertical:
            self._knows_vertical = any(s.name == "imu" and np.isfinite(s.values[0]) for s in valid)
        return valid

    def _survey(self, now: float) -> None:
        arrived, dropped = self._queue.take(now)
        self._trouble |= dict.fromkeys([each.name for each in arrived], NO_READING)
        self._trouble |= {name: why for name, why in dropped.items() if why != SILENT}
        for sample in self._note_valid(arrived):
            self._heard[sample.name].append(sample)
            self._trouble[sample.name] = SILENT
        wanting = []
        for name, sensor in self._sensors.items():
            heard = self._heard[name]
            while heard and heard[0].stamp < now - 2 * (_SURVEY_TIME + sensor.period):
                heard.popleft()
            if now - self._valid_at[name] > MAX_AGE + 2 * sensor.period:
                wanting.append(f"{name} ({self._trouble[name]})")
                heard.clear()
        if wanting:
            self.obstacle = f"waiting for {', '.join(wanting)}"
            if set(self._trouble.values()) <= {STALE, FUTURE}:
                self.obstacle += "; the stamps are on another clock: check use_sim_time"
        elif any(now - heard[0].stamp < _SURVEY_TIME for heard in self._heard.values() if heard):
            self.obstacle = "listening to the sensors"
        elif all(self._heard.values()):
            self._build(now)

    def _build(self, now: float) -> None:
        datum, scenario = self._surveyed(), self._scenario
        if "truth" not in self._sensors:
            scenario = changed(scenario, self._measured_timing())
        try:
            estimator = parts.build_estimator(scenario, Resting(datum.pose))
        except InputError as error:
            self.obstacle = f"it cannot start at a yaw of {datum.pose[3]:.2f} rad: {error}"
            self._next_look = now + MAX_AGE / 2
            return
        self.news += datum.notes
        for name, lateness in self._lateness.items():
            if (lead := -max(lateness)) > self._step:
                self.news.append(
                    f"the stamps of {name} are {1000 * lead:.0f} ms ahead of the clock, which "
                    "delays its samples as much; synchronise the clocks"
                )
        self._datum, self._stage = datum, EstimatorStage(scenario, estimator)
        self._sensors = estimator_sources(scenario)
        # The vehicle is held, so each sensor's latest reading is true of the first step too.
        latest = [heard[-1] for name, heard in self._heard.items() if name != "accelerometer"]
        self._held = [datum.corrected(sample._replace(stamp=0.0)) for sample in latest]
        self._index = self._first = math.ceil(now / self._step)
        self.obstacle = ""

    def _surveyed(self) -> Datum:
        """Find the vehicle. After a restart the sensors keep their zeros, and so the frame."""
        if "truth" in self._heard:
            return Datum(self._heard["truth"][-1].values[layout.REGULATED], {}, [])
        samples = [sample for heard in self._heard.values() for sample in heard]
        if self._datum is None:
            return survey(AutopilotView.of(self._scenario), samples, self._planned)
        kept = {"sensors.barometer.zeroing": "never", "sensors.origin.from_first_fixes": False}
        view = AutopilotView.of(changed(self._scenario, kept))
        pose = survey(view, map(self._datum.corrected, samples), self._planned).pose
        return Datum(pose, self._datum.zeros, [])

    def _measured_timing(self) -> dict[str, float]:
        """Return, as changes to the scenario, the periods and latencies that it has wrong."""
        timing = {}
        for name, heard in self._heard.items():
            stated = self._sensors[name]
            if len(heard) > 2:
                period = max(float(np.median(np.diff([each.stamp for each in heard]))), 1e-4)
                if abs(period / stated.period - 1) > _OTHER_RATE:
                    timing[f"sensors.{name}.period"] = period
            # The least, since a sample may also have waited for this process.
            if (latency := min(self._lateness[name])) > stated.latency + self._step:
                timing[f"sensors.{name}.latency"] = min(latency, MAX_AGE)
        return timing
