"""Suspended-load path tracking with a tilt-rotor UAV. docs/api.md describes the public names."""

import importlib
from typing import TYPE_CHECKING, Any

from tiltrotor_load.support import registration

__version__ = "0.3.0"

# They are imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "Autopilot": "autopilot.assembly",
    "Command": "autopilot.messages",
    "Controller": "control.law",
    "Estimate": "estimation.estimate",
    "Estimator": "estimation.estimate",
    "Flight": "results.flight",
    "InputError": "errors",
    "Model": "research.model",
    "ModelFunction": "research.model",
    "Policy": "research.policy",
    "Reference": "trajectory.reference",
    "Sample": "sensors.sample",
    "Scenario": "scenario",
    "SteppedVehicle": "simulation.stepped",
    "TiltrotorError": "errors",
    "Trajectory": "trajectory.reference",
    "build_controller": "autopilot.parts",
    "build_estimator": "autopilot.parts",
    "build_trajectory": "research.reference",
    "changed": "scenario.loading",
    "fly": "simulation.loop",
    "hover": "vehicle.equilibrium",
    "linearise": "vehicle.linearisation",
    "load_scenario": "scenario",
    "read_run": "results.folder",
    "save_run": "results.folder",
}
__all__ = list(_HOMES)

registration.register()

if TYPE_CHECKING:
    from tiltrotor_load.autopilot.assembly import Autopilot as Autopilot
    from tiltrotor_load.autopilot.messages import Command as Command
    from tiltrotor_load.autopilot.parts import build_controller as build_controller
    from tiltrotor_load.autopilot.parts import build_estimator as build_estimator
    from tiltrotor_load.control.law import Controller as Controller
    from tiltrotor_load.errors import InputError as InputError
    from tiltrotor_load.errors import TiltrotorError as TiltrotorError
    from tiltrotor_load.estimation.estimate import Estimate as Estimate
    from tiltrotor_load.estimation.estimate import Estimator as Estimator
    from tiltrotor_load.research.model import Model as Model
    from tiltrotor_load.research.model import ModelFunction as ModelFunction
    from tiltrotor_load.research.policy import Policy as Policy
    from tiltrotor_load.research.reference import build_trajectory as build_trajectory
    from tiltrotor_load.results.flight import Flight as Flight
    from tiltrotor_load.results.folder import read_run as read_run
    from tiltrotor_load.results.folder import save_run as save_run
    from tiltrotor_load.scenario import Scenario as Scenario
    from tiltrotor_load.scenario import load_scenario as load_scenario
    from tiltrotor_load.scenario.loading import changed as changed
    from tiltrotor_load.sensors.sample import Sample as Sample
    from tiltrotor_load.simulation.loop import fly as fly
    from tiltrotor_load.simulation.stepped import SteppedVehicle as SteppedVehicle
    from tiltrotor_load.trajectory.reference import Reference as Reference
    from tiltrotor_load.trajectory.reference import Trajectory as Trajectory
    from tiltrotor_load.vehicle.equilibrium import hover as hover
    from tiltrotor_load.vehicle.linearisation import linearise as linearise


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
