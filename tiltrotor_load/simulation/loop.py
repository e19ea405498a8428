"""The flight loop in one process."""

import itertools
import math
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Protocol

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.stage import EstimatorStage
from tiltrotor_load.control.law import Controller
from tiltrotor_load.errors import Aborted, Diverged
from tiltrotor_load.estimation.estimate import Estimator
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.phases import Phase, Progress, ending_of, progress_of
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.simulation.world import World
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.reference import Reference, Trajectory

Observer = Callable[[Flight, Mapping[str, Array]], None]
"""Called after each step is logged, with the readings that arrived. It may raise `Aborted`."""


class Remote(Protocol):
    """Steers a flight while it runs, as the live view does. It is asked at every step."""

    @property
    def steps(self) -> int:
        """How many steps the flight is to have, as things stand."""

    @property
    def wind_strength(self) -> float:
        """The factor on the scenario's wind."""

    def window(self, index: int, count: int) -> Reference:
        """Return `count` steps of the reference from a step on."""


def fly(
    scenario: Scenario,
    *,
    trajectory: Trajectory | None = None,
    estimator: Estimator | None = None,
    controller: Controller | None = None,
    observer: Observer | None = None,
    gui: bool = False,
    remote: Remote | None = None,
) -> Flight:
    """Fly a scenario, with any of its parts replaced. Writes no run folder.

    Each step, the sensors observe the world, the estimator reads their samples, and the
    controller's command advances the world by `scenario.step` seconds.

    Args:
        scenario: From `load_scenario`.
        trajectory: The load's path, in place of the scenario's.
        estimator: In place of the scenario's. It keeps its state, so build one for each flight.
        controller: Likewise.
        observer: Called after each step with the flight so far and that step's readings.
        gui: Open Gazebo's window, if the plant is Gazebo.
        remote: For the live view; not public.

    Returns:
        The flight. One that diverges or is aborted is returned like any other: see its `status`.

    Example:
        >>> from tiltrotor_load import fly, load_scenario
        >>> fly(load_scenario("paper", {"duration": 1})).status
        'completed'
    """
    controller = controller or parts.build_controller(scenario, trajectory=trajectory)
    trajectory = trajectory or build_trajectory(scenario.trajectory)[0]
    stage = EstimatorStage(scenario, estimator or parts.build_estimator(scenario, trajectory))
    sensors = SimulatedSensors(scenario)
    steps = parts.step_count(scenario, trajectory)
    window = getattr(controller, "preview_steps", 0) + 1
    planned = 0 if scenario.delivery.enabled else steps  # a delivery makes its own reference
    reference = trajectory.sample(np.arange(planned + window, dtype=float) * scenario.step)
    for part in reference:
        part.flags.writeable = False  # controllers get views of it
    sees_truth = scenario.estimator.kind == "truth"

    flight, command = Flight(scenario), None
    progress: Progress | None = None
    try:
        with closing(World(scenario, trajectory, gui)) as world, np.errstate(all="ignore"):
            for index in itertools.count():
                if remote is not None:
                    steps, world.wind_strength = max(remote.steps, 1), remote.wind_strength
                if index >= steps:
                    break
                if command is not None:
                    world.advance(command, progress is not None and progress.hook_open)
                samples = sensors.observe(index, world.links)
                given = [Sample("truth", *world.truth[:2])] if sees_truth else samples
                estimate, dropped = stage.update(command, given)
                ahead = (remote or reference).window(index, window)
                command = controller.command(estimate, ahead)
                progress = progress_of(controller, scenario)
                wanted = progress.reference if progress else ahead.position[0]
                phase = progress.phase if progress else math.nan
                flight.record(world.truth, estimate, wanted, command, dropped, phase)
                if observer is not None:
                    observer(flight, {name: values for name, _, values in samples})
                if progress and progress.phase is Phase.DISARMED:
                    break
        flight.end(*ending_of(progress))
    except (Diverged, Aborted) as error:
        flight.end(error.status, str(error))
    return flight
