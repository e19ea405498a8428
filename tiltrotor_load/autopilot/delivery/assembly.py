"""Builds a delivery's estimator and controller."""

import numpy as np

from tiltrotor_load.autopilot.delivery.flying import Flying
from tiltrotor_load.autopilot.delivery.sequence import Delivery, to_the_right
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.control.gains import Design, find_design
from tiltrotor_load.control.law import MixedController
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.estimation.delivery import DeliveryEstimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.itinerary import itinerary_of
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.unloaded import unloaded

_TAKE_OFF_ACCELERATION = 2.5  # m/s², which also spans the thrust that lifts a load


def parking(scenario: Scenario, trajectory: Trajectory) -> tuple[Array, Array]:
    """Return the aircraft's x, y and yaw on the ground, and the load's x and y beside it."""
    *load, _, yaw = trajectory.sample(np.zeros(1)).position[0]
    return np.append(load + scenario.delivery.beside * to_the_right(yaw), yaw), np.array(load)


def delivery_estimator(scenario: Scenario, trajectory: Trajectory) -> DeliveryEstimator:
    """Return the estimator, which expects both bodies on the ground below the path's start."""
    (*place, yaw), load = parking(scenario, trajectory)
    start, gear = np.zeros(layout.STATE_COUNT), scenario.gear
    start[layout.REGULATED] = *place, gear.height, yaw
    known = AutopilotView.of(scenario).knowledge
    return DeliveryEstimator(known, gear, start, np.append(load, gear.load_radius))


def unloaded_design(
    scenario: Scenario,
    progress: Progress = lambda _: None,
    *,
    solver: str | None = None,
    fresh: bool = False,
) -> Design:
    """Return the verified gain of the aircraft alone, by the scenario's weights and bounds."""
    settings = scenario.design.model_copy(
        update={
            "load_mass_range": (1.0, 1.0),
            "rope_length_range": (1.0, 1.0),
            "max_acceleration": (0.0, 0.0, _TAKE_OFF_ACCELERATION),
        }
    )
    vehicle = unloaded(scenario.vehicle)
    return find_design(
        vehicle, settings, scenario.step, solver=solver, fresh=fresh, progress=progress
    )


def delivery_controller(
    scenario: Scenario, loaded: MixedController, trajectory: Trajectory | None, progress: Progress
) -> Delivery:
    """Return the controller, which carries with `loaded`."""
    view = AutopilotView.of(scenario)
    gain = unloaded_design(scenario, progress).gain
    alone = MixedController(
        unloaded(view.vehicle), view.controller, view.actuators, view.step, gain
    )
    itinerary = itinerary_of(scenario.trajectory, trajectory)
    return Delivery(scenario, itinerary, Flying(view.vehicle, view.step, alone, loaded))
