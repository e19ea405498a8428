"""The flight loop in one process."""

import itertools
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Protocol

import numpy as np

from tiltrotor_load.autopilot.assembly import Autopilot
from tiltrotor_load.control.law import Controller
from tiltrotor_load.errors import Aborted, Diverged
from tiltrotor_load.estimation.estimate import Estimator
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.own_parts import OwnParts
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.simulation.choice_of_plant import gazebo_version
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.simulation.world import World
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Trajectory

Observer = Callable[[Flight, Mapping[str, Array]], None]
"""Called after each step is logged, with the readings that arrived. It may raise `Aborted`."""


class Remote(Protocol):
    """Steers a flight while it runs, as the live view does. It is asked at every step."""

    @property
    def finish_is_wanted(self) -> bool:
        """Whether the flight is to end now."""

    @property
    def wind_strength(self) -> float:
        """The factor on the scenario's wind."""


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

    Each step, the sensors observe the world, the autopilot reads their samples, and its
    command advances the world by `scenario.step` seconds.

    Args:
        scenario: From `load_scenario`.
        trajectory: The load's path, in place of the scenario's.
        estimator: In place of the scenario's. It keeps its state, so build one for each flight.
        controller: Likewise.
        observer: Called after each step with the flight so far and that step's readings.
        gui: Open Gazebo's window, if the plant is Gazebo.

    Returns:
        The flight. One that diverges or is aborted is returned like any other: see its `status`.

    Examples:
        >>> from tiltrotor_load import fly, load_scenario
        >>> fly(load_scenario("paper", {"duration": 1})).status
        'completed'
    """
    autopilot = Autopilot(
        scenario,
        trajectory=trajectory,
        estimator=estimator,
        controller=controller,
        in_lockstep=True,
    )
    own = OwnParts.of(scenario, trajectory, estimator=estimator, controller=controller)
    flight = fly_with(scenario, autopilot, observer, gui)
    flight.own = own
    return flight


def fly_with(
    scenario: Scenario,
    autopilot: Autopilot,
    observer: Observer | None = None,
    gui: bool = False,
    remote: Remote | None = None,
) -> Flight:
    """Do as `fly`, with an autopilot that is in lockstep and has not flown."""
    sensors, flight, pilot = SimulatedSensors(scenario), Flight(scenario), autopilot.pilot
    sees_truth = scenario.estimator.kind == "truth"
    flight.gazebo_version = gazebo_version(scenario)
    try:
        with closing(World(scenario, autopilot.plan, gui)) as world, np.errstate(all="ignore"):
            for index in itertools.count():
                samples = sensors.observe(index, world.links, world.truth.inputs)
                given = [Sample("truth", *world.truth[:2])] if sees_truth else samples
                began = time.perf_counter()
                autopilot.step(world.truth.time, given)
                flight.step_seconds.append(time.perf_counter() - began)
                if autopilot.state != "disarmed":
                    flight.note_standing(world.truth.time, *pilot.standing[1:])
                while autopilot.navigator.news:
                    flight.note(world.truth.time, "note", autopilot.navigator.news.pop(0))
                if autopilot.navigation is not None and autopilot.state != "stopped":
                    _, estimate, dropped, *_ = autopilot.navigation
                    inputs, _, wanted, phase, _ = pilot.command
                    flight.record(world.truth, estimate, wanted, inputs, dropped, phase)
                    if observer is not None:
                        observer(flight, {name: values for name, _, values in samples})
                if remote is not None:
                    world.wind_strength = remote.wind_strength
                is_finished = remote is not None and remote.finish_is_wanted
                if outcome := autopilot.outcome or (is_finished and pilot.outcome_if_cut_short()):
                    flight.end(*outcome)
                    break
                world.advance(pilot.command)
    except (Diverged, Aborted) as error:
        flight.end(error.status, pilot.with_its_trouble(str(error)))
    return flight
