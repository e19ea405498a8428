"""The free bodies' parameters as one vector, so that one compiled function flies every vehicle."""

from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import casadi as ca
import numpy as np

from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free.start import Tether
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle

_NUMBER, _VECTOR, _MATRIX = (1, 1), (3, 1), (3, 3)
_THRUSTER = {
    "mass": _NUMBER,
    "inertia": _MATRIX,
    "pivot": _VECTOR,
    "center_of_mass": _VECTOR,
    "spin": _NUMBER,
}
_SHAPES = {
    "vehicle": {
        "load_mass": _NUMBER,
        "load_drag_factor": _NUMBER,
        "rope_length": _NUMBER,
        "rope_friction": _NUMBER,
        "attachment_to_center": _VECTOR,
        "body_mass": _NUMBER,
        "body_inertia": _MATRIX,
        "body_center_of_mass": _VECTOR,
        "body_drag_factor": _NUMBER,
        "thruster_inclination": _NUMBER,
        "drag_torque_ratio": _NUMBER,
        "servo_friction": _NUMBER,
        "gravity": _NUMBER,
    },
    "vehicle.right_thruster": _THRUSTER,
    "vehicle.left_thruster": _THRUSTER,
    "gear": {"feet": (4, 3), "foot_radius": _NUMBER, "load_radius": _NUMBER, "tilt_stop": _NUMBER},
    "ground": {
        "rope_stiffness": _NUMBER,
        "rope_damping": _NUMBER,
        "friction": _NUMBER,
        "contact_stiffness": _NUMBER,
        "contact_damping": _NUMBER,
        "stop_stiffness": _NUMBER,
        "stop_damping": _NUMBER,
    },
    "tether": {"anchor": _VECTOR, "length": _NUMBER, "stiffness": _NUMBER, "damping": _NUMBER},
}


def symbolic_constants() -> tuple[ca.SX, Any]:
    """Return a vector of symbols, and the same symbols by name, such as `.vehicle.load_mass`."""
    named = SimpleNamespace()
    entries: list[ca.SX] = []
    for path, shapes in _SHAPES.items():
        symbols = {name: ca.SX.sym(name, *shape) for name, shape in shapes.items()}
        parent, _, block = path.rpartition(".")
        setattr(getattr(named, parent) if parent else named, block, SimpleNamespace(**symbols))
        entries += symbols.values()
    return ca.veccat(*entries), named


def constant_values(vehicle: Vehicle, gear: Gear, ground: GroundSettings, tether: Tether) -> Array:
    """Return the numbers for the vector of `symbolic_constants`."""
    blocks = SimpleNamespace(vehicle=vehicle, gear=gear, ground=ground, tether=tether)
    paths = [f"{block}.{name}" for block, shapes in _SHAPES.items() for name in shapes]
    return np.concatenate([np.ravel(value, order="F") for value in attrgetter(*paths)(blocks)])
