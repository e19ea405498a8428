"""Runs an estimator over recorded steps."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.stage import EstimatorStage
from tiltrotor_load.errors import Aborted, Diverged, InputError
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.log import Truth
from tiltrotor_load.ros.bags.reading import Step
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.trajectory.settings import MAX_DISTANCE
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover

_NO_TRUTH = Truth(
    0.0, *(np.full(n, np.nan) for n in (layout.AUGMENTED_COUNT, layout.INPUT_COUNT, 3))
)
_NO_REFERENCE = np.full(len(layout.REGULATED), np.nan)


class Replay:
    """Checks that the scenario fits the steps; `run` then estimates. A missing command is held."""

    def __init__(self, scenario: Scenario, steps: Sequence[Step]) -> None:
        if scenario.estimator.kind == "truth":
            raise InputError("estimator.kind: truth cannot be replayed; use zonotopic or kalman")
        fixes = (step["gps"] for step in steps if np.isfinite(step.get("gps", np.nan)).all())
        if (distance := math.hypot(*next(fixes, (0, 0)))) > MAX_DISTANCE:
            raise InputError(
                f"the first GPS fix is {distance / 1000:.0f} km from sensors.origin; "
                "set its latitude_deg, longitude_deg and altitude to the take-off point"
            )
        self._scenario, self._steps = scenario, steps
        self._stage = EstimatorStage(scenario, parts.build_estimator(scenario))
        self.absent_sensors = [n for n in layout.SENSOR_NAMES if all(n not in s for s in steps)]

    def run(self, observer: Callable[[Flight], None] = lambda _: None) -> Flight:
        """Return the flight as this estimator sees it. `observer` may raise `Aborted`."""
        flight, command = Flight(self._scenario), hover(self._scenario.vehicle).inputs
        try:
            for index, step in enumerate(self._steps):
                time = index * self._scenario.step
                samples = [Sample(n, time, step[n]) for n in layout.SENSOR_NAMES if n in step]
                with np.errstate(all="ignore"):
                    estimate, dropped = self._stage.update(command if index else None, samples)
                command = step.get("command", command)
                truth = step.get("truth", _NO_TRUTH)._replace(time=time)
                flight.record(
                    truth, estimate, step.get("reference", _NO_REFERENCE), command, dropped
                )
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
