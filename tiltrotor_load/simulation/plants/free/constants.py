"""The free bodies' parameters as one vector, so that one compiled function flies every vehicle."""

from typing import Any

import casadi as ca

from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free.start import Tether
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.constants import NUMBER, VECTOR, symbols_for, values_for
from tiltrotor_load.vehicle.constants import VEHICLE_SHAPES, Parts, vehicle_in
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle

_SHAPES = {
    **VEHICLE_SHAPES,
    "gear": {"feet": (4, 3), "foot_radius": NUMBER, "load_radius": NUMBER, "tilt_stop": NUMBER},
    "ground": {
        "rope_stiffness": NUMBER,
        "rope_damping": NUMBER,
        "friction": NUMBER,
        "contact_stiffness": NUMBER,
        "contact_damping": NUMBER,
        "stop_stiffness": NUMBER,
        "stop_damping": NUMBER,
    },
    "tether": {"anchor": VECTOR, "length": NUMBER, "stiffness": NUMBER, "damping": NUMBER},
}


def symbolic_constants(parts: Parts = "real") -> tuple[ca.SX, Any]:
    """Return a vector of symbols, and the same symbols by name, such as `.vehicle.load_mass`."""
    constants, named = symbols_for(_SHAPES)
    named.vehicle = vehicle_in(constants, parts)  # whose entries come first
    return constants, named


def constant_values(vehicle: Vehicle, gear: Gear, ground: GroundSettings, tether: Tether) -> Array:
    """Return the numbers for the vector of `symbolic_constants`."""
    return values_for(_SHAPES, vehicle=vehicle, gear=gear, ground=ground, tether=tether)
