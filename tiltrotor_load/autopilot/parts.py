"""Builds a scenario's estimator and controller. The flight loop, the nodes and replay share it."""

from copy import copy
from functools import partial

import numpy as np

from tiltrotor_load.autopilot.control import Control
from tiltrotor_load.autopilot.places import as_if_hanging, to_the_right
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.autopilot.stage import EstimatorStage, LoadedSlot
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
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.scenario.schema import BUILT_IN
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Resting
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
    plan, is_delivery = plan_of(scenario, trajectory), scenario.delivery.enabled
    if is_delivery and scenario.estimator.kind == "zonotopic":
        return _from_the_ground(scenario, as_if_hanging(scenario, plan.start))
    if is_delivery:  # the others run only while the load hangs
        return build_estimator(_in_the_air(scenario, plan.start), Resting(plan.start))
    if scenario.estimator.kind not in BUILT_IN["estimator"]:
        return UserEstimator(scenario)
    return _built_in(scenario, plan.route)


def build_stage(
    scenario: Scenario, pose: Array, route: Trajectory, given: Estimator | None = None
) -> EstimatorStage:
    """Return the scenario's estimator, or a given one, ready to be fed.

    From the ground, any kind but `zonotopic` runs only while a load hangs. So does an object that
    is given, unless it is, or holds, what `build_estimator` returns for that kind.

    Args:
        scenario: What the autopilot is told.
        pose: The x, y, z and yaw at the start, of a load that hangs below the aircraft.
        route: What is to be flown from there.
        given: In place of the scenario's.
    """
    kind = scenario.estimator.kind
    if not scenario.delivery.enabled:
        is_built_in = kind in BUILT_IN["estimator"]
        own = given or (_built_in(scenario, route) if is_built_in else UserEstimator(scenario))
        return EstimatorStage(scenario, own)
    if any(
        isinstance(each, DeliveryEstimator)
        for each in (given, *getattr(given, "__dict__", {}).values())
    ):
        assert given is not None
        return EstimatorStage(scenario, given)

    new_loaded = partial(_loaded_estimator, scenario, given)
    slot = (
        None
        if given is None and kind == "zonotopic"
        else LoadedSlot(new_loaded, _beside(scenario, pose))
    )
    return EstimatorStage(scenario, _from_the_ground(scenario, pose), slot)


def _loaded_estimator(scenario: Scenario, given: Estimator | None, load: Array) -> Estimator:
    return given or build_estimator(_in_the_air(scenario, load), Resting(load))


def _in_the_air(scenario: Scenario, load: Array) -> Scenario:
    """Return the scenario as that of a flight which starts with the load at x, y, z and yaw."""
    hovering = {"file": None, "shape": "hover", "center": load[:3].tolist()}
    plain = scenario.model_copy(update={"mission": None, "loads": {}})
    return changed(plain, {"delivery.enabled": False, "trajectory": hovering})


def _beside(scenario: Scenario, pose: Array) -> Array:
    """Return the x, y, z and yaw of the load that lies beside an aircraft which stands."""
    place = pose[:2] - scenario.delivery.beside * to_the_right(pose[3])
    return np.array([*place, site_of(scenario).ground(place) + scenario.gear.load_radius, pose[3]])


def _from_the_ground(scenario: Scenario, pose: Array) -> DeliveryEstimator:
    start, known = np.zeros(layout.STATE_COUNT), AutopilotView.of(scenario).knowledge
    start[layout.REGULATED] = *pose[:2], pose[2] + scenario.vehicle.rope_length, pose[3]
    load = _beside(scenario, pose)[:3]
    return DeliveryEstimator(known, scenario.gear, start, load, site_of(scenario))


def _built_in(scenario: Scenario, route: Trajectory) -> Estimator:
    view = AutopilotView.of(scenario)
    settings = view.estimator
    if settings.kind == "truth":
        return TruthEstimator()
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


class Controls:
    """Call it for the controller of the load, by default the scenario's, and any of the aircraft.

    The built-in ones are slow to build, and a disarming cannot wait. So it hands out copies of
    ones that never fly, which are shallow since a record never changes.
    """

    def __init__(
        self,
        scenario: Scenario,
        loaded: Controller | None = None,
        progress: Progress = lambda _: None,
    ) -> None:
        view, self._scenario, self._given = AutopilotView.of(scenario), scenario, loaded
        self._vehicle, self._loaded, self._alone = view.vehicle, None, None
        if loaded is None and needs_gain(scenario):
            self._loaded = build_controller(scenario, progress=progress)
        if scenario.delivery.enabled:
            gain, vehicle = unloaded_design(scenario, progress).gain, unloaded(view.vehicle)
            self._alone = MixedController(vehicle, view.controller, view.actuators, view.step, gain)

    def __call__(self) -> Control:
        loaded = self._given or copy(self._loaded) or UserController(self._scenario)
        return Control(self._vehicle, loaded, copy(self._alone))
