"""Builds a scenario's estimator and controller. The flight loop, the nodes and replay share it."""

from functools import partial

import numpy as np

from tiltrotor_load.autopilot.control import Control
from tiltrotor_load.autopilot.places import as_if_hanging, to_the_right
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.autopilot.stage import EstimatorStage
from tiltrotor_load.autopilot.user_classes import UserController, UserEstimator
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.control.gains import Design, find_design
from tiltrotor_load.control.heading import on_reference
from tiltrotor_load.control.law import Controller, MixedController
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.errors import InputError
from tiltrotor_load.estimation.delivery import DeliveryEstimator
from tiltrotor_load.estimation.estimate import Estimator, TruthEstimator
from tiltrotor_load.estimation.linear import KalmanFilter, ZonotopicEstimator
from tiltrotor_load.estimation.nonlinear import NonlinearKalmanFilter, NonlinearZonotopicEstimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.schema import BUILT_IN
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.unloaded import unloaded

_TAKE_OFF_ACCELERATION = 2.5  # m/s², which also spans the thrust that lifts a load
_LINEAR_YAW_RANGE = 0.5  # rad


def build_estimator(scenario: Scenario, trajectory: Trajectory | None = None) -> Estimator:
    """Return a fresh estimator of the scenario's kind, for one flight.

    Args:
        scenario: A built-in estimator sees only what the autopilot may know of it.
        trajectory: The estimator expects to start where it does. By default the scenario's.

    Raises:
        InputError: The linear model is asked to fly a path that turns, or a class that the
            scenario names cannot be loaded.
    """
    if scenario.estimator.kind not in BUILT_IN["estimator"]:
        return UserEstimator(scenario)
    plan = plan_of(scenario, trajectory)
    return _built_in(scenario, as_if_hanging(scenario, plan.start), plan.route)


def build_stage(
    scenario: Scenario, pose: Array, route: Trajectory, given: Estimator | None = None
) -> EstimatorStage:
    """Return the scenario's estimator, or a given one, ready to be fed.

    From the ground, a user's class runs only while a load hangs. So does an object that is given,
    unless it is, or holds, the estimator that `build_estimator` returns for such a flight.

    Args:
        scenario: What the autopilot is told.
        pose: The x, y, z and yaw at the start, of a load that hangs below the aircraft.
        route: What is to be flown from there.
        given: In place of the scenario's.
    """
    is_built_in = scenario.estimator.kind in BUILT_IN["estimator"]
    if given is None and is_built_in:
        return EstimatorStage(scenario, _built_in(scenario, pose, route))
    new = partial(UserEstimator, scenario) if given is None else lambda: given
    estimator = new()  # also where it is needed only later, so that a mistake shows now
    held = estimator, *getattr(estimator, "__dict__", {}).values()
    if not scenario.delivery.enabled or any(isinstance(e, DeliveryEstimator) for e in held):
        return EstimatorStage(scenario, estimator)
    return EstimatorStage(scenario, _built_in(scenario, pose, route), new)


def _built_in(scenario: Scenario, pose: Array, route: Trajectory) -> Estimator:
    view = AutopilotView.of(scenario)
    settings = view.estimator
    if settings.kind == "truth":
        return TruthEstimator()
    if scenario.delivery.enabled:
        start, gear = np.zeros(layout.STATE_COUNT), scenario.gear
        start[layout.REGULATED] = *pose[:2], pose[2] + view.vehicle.rope_length, pose[3]
        load = pose[:2] - scenario.delivery.beside * to_the_right(pose[3])
        return DeliveryEstimator(view.knowledge, gear, start, np.append(load, gear.load_radius))
    reference = route.sample(np.linspace(0, route.duration, 500))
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


def build_controller(
    scenario: Scenario,
    gain: Array | None = None,
    progress: Progress = lambda _: None,
    trajectory: Trajectory | None = None,
) -> Controller:
    """Return a fresh controller of the scenario's kind, for one flight with the load hanging.

    Args:
        scenario: A built-in controller sees only what the autopilot may know of it.
        gain: K of u = u_ff - K χ, 4×24. By default the stored gain, which is designed if need be.
        progress: Is told what a design is doing.
        trajectory: Is not used.

    Raises:
        DesignError: No gain that passes verification was found.
    """
    if not needs_gain(scenario):
        return UserController(scenario)
    gain = design_for(scenario, progress).gain if gain is None else gain
    view = AutopilotView.of(scenario)
    return MixedController(view.vehicle, view.controller, view.actuators, view.step, gain)


def build_control(
    scenario: Scenario, loaded: Controller | None = None, progress: Progress = lambda _: None
) -> Control:
    """Return the controller for the load, by default the scenario's, and any for the aircraft."""
    view, alone = AutopilotView.of(scenario), None
    loaded = loaded or build_controller(scenario, progress=progress)
    if scenario.delivery.enabled:
        gain, vehicle = unloaded_design(scenario, progress).gain, unloaded(view.vehicle)
        alone = MixedController(vehicle, view.controller, view.actuators, view.step, gain)
    return Control(view.vehicle, loaded, alone)
