"""Runs an estimator over recorded steps."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.datum import ORIGIN_HINT, Datum, known_start_slack, survey
from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.autopilot.places import as_if_hanging
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.errors import Aborted, Diverged, InputError
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.log import Truth
from tiltrotor_load.ros.bags.reading import Recording
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.trajectory.settings import MAX_DISTANCE
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover

_NO_TRUTH = Truth(
    0.0, *(np.full(n, np.nan) for n in (layout.AUGMENTED_COUNT, layout.INPUT_COUNT, 3))
)
_NO_REFERENCE = np.full(len(layout.REGULATED), np.nan)
_SURVEY_TIME = 0.5  # s either side of the first command, whose samples show the start
_NEAR, _NEAR_YAW = 1.0, 0.3  # m and rad within which a flight starts on the scenario's path


class Replay:
    """Checks that the scenario fits a bag; `run` then estimates. A missing command is held.

    Attributes:
        notes: For the user, on what the bag lacks and on how its sensors were zeroed.
    """

    def __init__(self, scenario: Scenario, recording: Recording) -> None:
        if scenario.estimator.kind == "truth":
            raise InputError("estimator.kind: truth cannot be replayed; use zonotopic or kalman")
        self._scenario, self._steps = scenario, recording.steps
        upright = map(AutopilotView.of(scenario).mounts().upright, recording.samples)
        plan, recording = plan_of(scenario), recording._replace(samples=list(upright))
        planned, route = as_if_hanging(scenario, plan.start), plan.route
        datum = _surveyed(scenario, recording, planned)
        if (distance := math.hypot(*datum.pose[:2])) > MAX_DISTANCE:
            raise InputError(
                f"the first GPS fix is {distance / 1000:.0f} km from sensors.origin; {ORIGIN_HINT}"
            )
        off = datum.pose - planned
        is_near = math.hypot(*off[:3]) < _NEAR and abs(wrap_angle(off[3])) < _NEAR_YAW
        if not (is_near or recording.is_simulated):
            planned, route = datum.pose, Resting(datum.pose)
        self._stage = parts.build_stage(scenario, planned, route)
        samples = map(datum.corrected, recording.samples)
        self._samples = _by_arrival(scenario, samples, self._stage.uses_stamps)
        self.notes = recording.notes + [f"Start: {note}" for note in datum.notes]

    def run(self, observer: Callable[[Flight], None] = lambda _: None) -> Flight:
        """Return the flight as this estimator sees it. `observer` may raise `Aborted`."""
        flight = Flight(self._scenario)
        command = Command(hover(self._scenario.vehicle).inputs, False, _NO_REFERENCE)
        try:
            for index, step in enumerate(self._steps):
                time = index * self._scenario.step
                samples = self._samples.get(index, [])
                with np.errstate(all="ignore"):
                    acted = command if index and command.is_armed else None
                    estimate, dropped = self._stage.update(acted, samples)
                inputs = step.get("command", command.inputs)
                command = step.get("phase", command)._replace(inputs=inputs)
                truth = step.get("truth", _NO_TRUTH)._replace(time=time)
                wanted = step.get("reference", _NO_REFERENCE)
                flight.record(truth, estimate, wanted, inputs, dropped, command.phase)
                observer(flight)
            flight.end("completed")
        except (Diverged, Aborted) as error:
            flight.end(error.status, str(error))
        return flight

    def largest_difference(self, flight: Flight) -> float | None:
        """Return how far any state is from the recorded estimate, if the bag has one."""
        pairs = zip(self._steps, flight.log["estimate"], strict=False)
        gaps = [
            np.abs(step["estimate"] - state).max() for step, state in pairs if "estimate" in step
        ]
        return float(max(gaps)) if gaps else None


def _surveyed(scenario: Scenario, recording: Recording, planned: Array) -> Datum:
    """Survey the first samples. A truth or a reference in the bag says where it starts."""
    first, expected = {} if scenario.delivery.enabled else recording.steps[0], planned
    if "truth" in first:
        expected = first["truth"].state[layout.REGULATED]
    elif "reference" in first:
        expected = first["reference"]
    expected = np.where(np.isfinite(expected), expected, planned)
    samples = [each for each in recording.samples if abs(each.stamp) <= _SURVEY_TIME]
    for name in ("gps", "barometer"):  # one that is out at first is judged when it comes in
        valid = (s for s in recording.samples if s.name == name and np.isfinite(s.values).all())
        later = (each for each in valid if each.stamp >= -_SURVEY_TIME)
        sample = next(later, None)
        if sample and sample.stamp > _SURVEY_TIME and not recording.is_simulated:
            samples.append(sample)
    slack = known_start_slack(scenario) if recording.is_simulated else 0.0
    return survey(AutopilotView.of(scenario), samples, expected, slack)


def _by_arrival(
    scenario: Scenario, samples: Iterable[Sample], at_stamps: bool
) -> dict[int, list[Sample]]:
    """Give each sample to the first step after its stamp and its sensor's stated latency.

    An estimator that cannot use samples `at_stamps` gets them from the step nearest the stamp.
    """
    step, sensors = scenario.step, scenario.sensors.by_name()
    arrivals: dict[int, list[Sample]] = {}
    for sample in samples:
        sensor = sensors[sample.name]
        if sample.stamp < -step / 2:
            continue
        if at_stamps:
            sample = sample._replace(stamp=max(sample.stamp, 0.0))
            index = math.ceil((sample.stamp + sensor.latency) / step - 1e-6)
        else:
            index = round(sample.stamp / step) + sensor.latency_steps(step)
        arrivals.setdefault(index, []).append(sample)
    return arrivals
