"""Builds a scenario's estimator and controller. The flight loop, the nodes and replay share it."""

import math

import numpy as np

from tiltrotor_load.autopilot.user_classes import UserController, UserEstimator
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.control.gains import Design, find_design
from tiltrotor_load.control.heading import on_reference
from tiltrotor_load.control.law import Controller, MixedController
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.errors import InputError
from tiltrotor_load.estimation.estimate import Estimator, TruthEstimator
from tiltrotor_load.estimation.linear import KalmanFilter, ZonotopicEstimator
from tiltrotor_load.estimation.nonlinear import NonlinearKalmanFilter, NonlinearZonotopicEstimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.schema import BUILT_IN
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.trajectory.settings import MAX_DURATION
from tiltrotor_load.vehicle.equilibrium import hover

_LINEAR_YAW_RANGE = 0.5  # rad


def step_count(scenario: Scenario, trajectory: Trajectory) -> int:
    """Return the number of steps in a whole flight. A delivery ends when it has landed."""
    if scenario.delivery.enabled and scenario.duration is None:
        return math.ceil(MAX_DURATION / scenario.step)
    return max(1, math.ceil((scenario.duration or trajectory.duration) / scenario.step - 1e-6))


def build_estimator(scenario: Scenario, trajectory: Trajectory | None = None) -> Estimator:
    """Return a fresh estimator of the scenario's kind, for one flight.

    Args:
        scenario: A built-in estimator sees only what the autopilot may know of it.
        trajectory: The estimator expects to start where it does. By default the scenario's.

    Raises:
        InputError: The linear model is asked to fly a path that turns, or a class that the
            scenario names cannot be loaded.
    """
    view = AutopilotView.of(scenario)
    settings = view.estimator
    if settings.kind == "truth":
        return TruthEstimator()
    if settings.kind not in BUILT_IN["estimator"]:
        return UserEstimator(scenario)
    trajectory = trajectory or build_trajectory(scenario.trajectory)[0]
    if scenario.delivery.enabled:
        from tiltrotor_load.autopilot.delivery.assembly import delivery_estimator

        return delivery_estimator(scenario, trajectory)
    reference = trajectory.sample(np.linspace(0, trajectory.duration, 500))
    vehicle, step = view.vehicle, view.step
    start = on_reference(hover(vehicle).state, reference)
    if settings.model == "linear":
        if np.abs(reference.position[:, -1]).max() > _LINEAR_YAW_RANGE:
            raise InputError(
                "estimator.model: the linear model holds near zero yaw, and this path turns; "
                "set estimator.model=nonlinear or trajectory.yaw=zero"
            )
        linear = KalmanFilter if settings.kind == "kalman" else ZonotopicEstimator
        return linear(vehicle, settings.linear, step, start)
    nonlinear = NonlinearKalmanFilter if settings.kind == "kalman" else NonlinearZonotopicEstimator
    return nonlinear(view.knowledge, start)


def needs_gain(scenario: Scenario) -> bool:
    """Tell whether the scenario's controller is the built-in one."""
    return scenario.controller.kind in BUILT_IN["controller"]


def design_for(scenario: Scenario, progress: Progress = lambda _: None) -> Design:
    """Return the scenario's verified gain, designing it if none is stored."""
    view = AutopilotView.of(scenario)
    return find_design(view.vehicle, view.design, view.step, progress=progress)


def build_controller(
    scenario: Scenario,
    gain: Array | None = None,
    progress: Progress = lambda _: None,
    trajectory: Trajectory | None = None,
) -> Controller:
    """Return a fresh controller of the scenario's kind, for one flight.

    Args:
        scenario: A built-in controller sees only what the autopilot may know of it.
        gain: K of u = u_ff - K χ, 4×24. By default the stored gain, which is designed if need be.
        progress: Is told what a design is doing.
        trajectory: Only a delivery needs it, and only if it is not the scenario's own.

    Raises:
        DesignError: No gain that passes verification was found.
    """
    if not needs_gain(scenario):
        return UserController(scenario)
    gain = design_for(scenario, progress).gain if gain is None else gain
    view = AutopilotView.of(scenario)
    mixed = MixedController(view.vehicle, view.controller, view.actuators, view.step, gain)
    if not scenario.delivery.enabled:
        return mixed
    from tiltrotor_load.autopilot.delivery.assembly import delivery_controller

    return delivery_controller(scenario, mixed, trajectory, progress)
