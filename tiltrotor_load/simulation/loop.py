"""The flight loop in one process."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing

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
from tiltrotor_load.simulation.sensors import SimulatedSensor
from tiltrotor_load.simulation.world import World
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.reference import Trajectory

Observer = Callable[[Flight, Mapping[str, Array]], None]
"""Called after each step is logged, with the readings that arrived. It may raise `Aborted`."""


def fly(
    scenario: Scenario,
    *,
    trajectory: Trajectory | None = None,
    estimator: Estimator | None = None,
    controller: Controller | None = None,
    observer: Observer | None = None,
    gui: bool = False,
) -> Flight:
    """Fly a scenario, with any of its parts replaced. Writes no run folder.

    A flight that diverges or is aborted is returned like any other: see `Flight.status`.
    """
    controller = controller or parts.build_controller(scenario, trajectory=trajectory)
    trajectory = trajectory or build_trajectory(scenario.trajectory)[0]
    stage = EstimatorStage(scenario, estimator or parts.build_estimator(scenario, trajectory))
    sensors = [SimulatedSensor(scenario, name) for name in scenario.sensors.by_name()]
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
            for index in range(steps):
                if command is not None:
                    world.advance(command, progress is not None and progress.hook_open)
                samples = [got for each in sensors if (got := each.observe(index, world.links))]
                given = [Sample("truth", *world.truth[:2])] if sees_truth else samples
                estimate, dropped = stage.update(command, given)
                command = controller.command(estimate, reference.window(index, window))
                progress = progress_of(controller, scenario)
                wanted = progress.reference if progress else reference.position[index]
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
