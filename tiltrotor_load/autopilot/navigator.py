"""Turns samples, as drivers send them, into one estimate for each step."""

import math

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.datum import Datum, known_start_slack, survey
from tiltrotor_load.autopilot.inbox import ROUNDING, Inbox
from tiltrotor_load.autopilot.messages import Command, Navigation
from tiltrotor_load.autopilot.places import as_if_hanging
from tiltrotor_load.autopilot.plan import Plan
from tiltrotor_load.autopilot.stage import EstimatorStage
from tiltrotor_load.autopilot.survey import Survey
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.errors import Diverged, InputError
from tiltrotor_load.estimation.estimate import Estimator, Stance
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.scenario.schema import BUILT_IN
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import is_any_known, is_whole
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.vehicle import layout

_LONGEST_CATCH_UP = 1.0  # s of missed steps that are made up for
_UPSET_TIME = 2.0  # s of faults while held, as when it is carried, before the estimator restarts


def estimator_sources(scenario: Scenario) -> dict[str, SensorSettings]:
    """Return the sensors that the estimator reads. The truth counts as one that is never late."""
    if scenario.estimator.kind != "truth":
        return scenario.sensors.by_name()
    timing = {"period": scenario.step, "latency": 0.0}
    return {"truth": scenario.sensors.imu.model_copy(update=timing)}


class Navigator:
    """Builds the estimator where the vehicle is, and steps it. Times are given to it.

    Steps are at the whole multiples of the scenario's `step` on the clock.

    Args:
        scenario: What the autopilot is told.
        plan: For where the flight is to start.
        estimator: In place of the scenario's.
        is_start_known: The first step is at time zero, at the plan's start, and the estimator is
            never built again. Otherwise the sensors are first listened to.

    Attributes:
        obstacle: Why there is no estimate; empty while there is one.
        news: Notes for the user. Whoever reports them empties the list.
        clock_jumps: How many times the clock has gone back.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        estimator: Estimator | None = None,
        is_start_known: bool = False,
    ) -> None:
        self._scenario, self._plan, self._step = scenario, plan, scenario.step
        self._given, self._is_start_known = estimator, is_start_known
        self._expected = as_if_hanging(scenario, plan.start)
        self._datum: Datum | None = None
        # As in `EstimatorStage`, a user's class is given only samples that have every reading.
        is_built_in = scenario.estimator.kind in BUILT_IN["estimator"]
        self._is_enough = is_any_known if is_built_in else is_whole
        self._now, self._index, self._first = -math.inf, 0, 0
        self.news: list[str] = []
        self.clock_jumps = 0
        self._begin()

    def _begin(self) -> None:
        self._expect(estimator_sources(self._scenario))
        self._mounts = AutopilotView.of(self._scenario).mounts()
        self._inbox = Inbox(self._sensors, self._step)
        self._stands = self._scenario.delivery.enabled
        self._survey = Survey(self._sensors, self._step)
        self._stage: EstimatorStage | None = None
        self._valid_at = dict.fromkeys(self._sensors, -math.inf)
        self._upset_for, self._next_look = 0.0, self._now
        self._held: list[Sample] = []
        self._unzeroed: set[str] = set()
        self._knows_vertical = "truth" in self._sensors or (
            "accelerometer" in self._sensors and self._scenario.estimator.model == "nonlinear"
        )
        self.obstacle = f"waiting for {', '.join(self._sensors)}"
        if self._is_start_known:
            self._datum, self._unzeroed = Datum(self._expected, {}, []), {"gps", "barometer"}
            self._stage = parts.build_stage(
                self._scenario, self._expected, self._plan.route, self._given
            )
            self._valid_at = dict.fromkeys(self._sensors, 0.0)
            self._index, self.obstacle = 0, ""

    def _expect(self, sensors: dict[str, SensorSettings]) -> None:
        self._sensors = sensors
        self._gaps = {name: sensor.period + sensor.latency for name, sensor in sensors.items()}

    def _restart(self, reason: str) -> None:
        self._begin()
        self.news.append(f"the estimator restarts: {reason}")

    @property
    def next_time(self) -> float:
        """When `is_due` should next be asked."""
        return self._next_look if self._stage is None else self._index * self._step

    def offer(self, sample: Sample, now: float) -> None:
        """Take a sample as it arrives. Its stamp is on the clock."""
        if now != self._now:
            self.set_clock(now)
        self._inbox.offer(sample, now)
        if self._stage is None:
            self._survey.note_arrival(sample, now)

    def set_clock(self, now: float) -> None:
        """Tell the time. A clock that has gone back makes everything start again."""
        before, self._now = self._now, now
        if now < before - self._step:
            self.clock_jumps, self._datum = self.clock_jumps + 1, None
            self._restart(f"the clock jumped back by {before - now:.3f} s")

    def is_due(self, now: float) -> bool:
        """Tell whether `step` is to be called. Until there is an estimator, work towards one."""
        self.set_clock(now)
        if self._stage is None:
            if now >= self._next_look - ROUNDING:
                self._next_look = now + self._step
                self._listen(now)
            return False
        if self._held and self._index == self._first:  # building it took time that is not missed
            self._index = self._first = max(self._index, math.floor(now / self._step))
        if (behind := now - self.next_time) > _LONGEST_CATCH_UP:
            self._restart(f"it was held up, or the clock jumped ahead, by {behind:.3f} s")
            return False
        return behind >= -ROUNDING

    def step(self, command: Command | None) -> Navigation | None:
        """Estimate at `next_time`, under the command in force; None says that it is held still.

        Returns None if the estimator has broken down. It then restarts.

        Raises:
            Diverged: It has broken down, and cannot restart since the start was known.
        """
        assert self._stage is not None
        time, running_time = self.next_time, (self._index - self._first) * self._step
        arrived, _, dropped = self._take(time)
        self._index += 1
        samples = self._in_flight_terms(arrived, time, running_time)
        if self._held and not running_time:
            samples, dropped, command = self._held, {}, None
        elif "truth" in self._sensors:
            samples = self._held = samples[-1:] or self._held
        try:
            estimate, invalid = self._stage.update(command, samples)
        except Diverged as error:
            if self._is_start_known:
                raise
            self._restart(str(error))
            return None
        if estimate.aircraft is not None:
            self._stands = estimate.aircraft.stance not in (Stance.FREE, Stance.LOADED)
        overdue = {}
        for name, gap in self._gaps.items():
            late = time - self._valid_at[name] - gap
            overdue[name] = late if late > 0.0 else 0.0
        upset = command is None and (estimate.faults or estimate.guaranteed is False)
        self._upset_for = self._upset_for + self._step if upset else 0.0
        if self._upset_for > _UPSET_TIME and not self._is_start_known:
            self._restart("the sensors do not show a vehicle that is held still")
        dropped |= invalid
        return Navigation(time, estimate, dropped, overdue, running_time, self._knows_vertical)

    def _in_flight_terms(self, samples: list[Sample], time: float, running: float) -> list[Sample]:
        """Return samples in the world frame, stamped with the time since the first step."""
        assert self._datum is not None
        if not self._is_start_known:
            samples = [
                each._replace(stamp=min(each.stamp - time, 0.0) + running)
                for each in samples
                if each.stamp > time - running + ROUNDING
            ]
        for sample in samples if self._unzeroed else ():
            self._zero_by(sample, self._datum)
        return list(map(self._datum.corrected, samples)) if self._datum.zeros else samples

    def _zero_by(self, sample: Sample, datum: Datum) -> None:
        """Nothing is waited for at a known start, so a sensor's first sample alone zeroes it."""
        if sample.name in self._unzeroed:
            self._unzeroed.remove(sample.name)
            view, slack = AutopilotView.of(self._scenario), known_start_slack(self._scenario)
            _, zeros, notes = survey(view, [sample], self._expected, slack)
            datum.zeros.update(zeros)
            self.news += notes

    def _take(self, time: float) -> tuple[list[Sample], list[Sample], dict[str, str]]:
        """Return a step's upright samples, the valid ones, and why any were left out."""
        (arrived, dropped), valid = self._inbox.take(time), []
        if self._mounts.turn_any:
            arrived = list(map(self._mounts.upright, arrived))
        for sample in arrived:
            name, stamp, values = sample
            if self._is_enough(values) or self._cannot_see(name):
                valid.append(sample)
                self._valid_at[name] = stamp
                if not self._knows_vertical:
                    self._knows_vertical = name == "imu" and math.isfinite(values[0])
        return arrived, valid, dropped

    def _cannot_see(self, name: str) -> bool:
        """Tell whether a sensor is a camera from whose view a load on the ground is hidden."""
        return name == "camera" and self._stands and self._scenario.sensors.camera.has_limited_view

    def _listen(self, now: float) -> None:
        self._survey.take(*self._take(now))
        self.obstacle = self._survey.obstacle(now) or self._build(now)

    def _build(self, now: float) -> str:
        """Build the estimator, or say why that cannot be done."""
        datum, scenario, heard = self._surveyed(), self._scenario, self._survey.heard
        if "truth" not in self._sensors:
            scenario = changed(scenario, self._survey.measured_timing())
        try:
            self._stage = parts.build_stage(scenario, datum.pose, Resting(datum.pose), self._given)
        except InputError as error:
            self._next_look = now + MAX_AGE / 2
            return f"it cannot start at a yaw of {datum.pose[3]:.2f} rad: {error}"
        self.news += [*datum.notes, *self._survey.notes()]
        self._datum = datum
        self._expect(estimator_sources(scenario))
        # The vehicle is held, so each sensor's latest reading is true of the first step too.
        latest = [samples[-1] for name, samples in heard.items() if name != "accelerometer"]
        self._held = [datum.corrected(sample._replace(stamp=0.0)) for sample in latest]
        self._index = self._first = math.ceil(now / self._step)
        return ""

    def _surveyed(self) -> Datum:
        """Find the vehicle. After a restart the sensors keep their zeros, and so the frame."""
        heard = self._survey.heard
        if "truth" in heard:
            return Datum(heard["truth"][-1].values[layout.REGULATED], {}, [])
        samples = [sample for each in heard.values() for sample in each]
        if self._datum is None:
            return survey(AutopilotView.of(self._scenario), samples, self._expected)
        kept = {"sensors.barometer.zeroing": "never", "sensors.origin.from_first_fixes": False}
        view = AutopilotView.of(changed(self._scenario, kept))
        pose = survey(view, map(self._datum.corrected, samples), self._expected).pose
        return Datum(pose, self._datum.zeros, [])
