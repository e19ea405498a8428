"""A vehicle's parameters as one vector, so that one compiled function flies every vehicle."""

from functools import cache
from typing import cast

import casadi as ca

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.constants import MATRIX, NUMBER, VECTOR, symbols_for, values_for
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.servos import Drive

_THRUSTER = {
    "mass": NUMBER,
    "inertia": MATRIX,
    "pivot": VECTOR,
    "center_of_mass": VECTOR,
    "spin": NUMBER,
}
VEHICLE_SHAPES = {
    "vehicle": {
        "load_mass": NUMBER,
        "load_inertia": MATRIX,
        "load_drag_factor": NUMBER,
        "rope_length": NUMBER,
        "rope_friction": NUMBER,
        "attachment_to_center": VECTOR,
        "body_mass": NUMBER,
        "body_inertia": MATRIX,
        "body_center_of_mass": VECTOR,
        "body_drag_factor": NUMBER,
        "thruster_inclination": NUMBER,
        "drag_torque_ratio": NUMBER,
        "servo_friction": NUMBER,
        "gravity": NUMBER,
        "air_density": NUMBER,
        "thrust_coefficient": NUMBER,
        "wind_per_force": NUMBER,
        "rotor_resistance": NUMBER,
    },
    "vehicle.rotor": dict.fromkeys(("area", "lift_volume", "inertia", "drag"), NUMBER),
    "vehicle.drive": dict.fromkeys(Drive._fields, NUMBER),
    "vehicle.right_thruster": _THRUSTER,
    "vehicle.left_thruster": _THRUSTER,
}


@cache
def any_vehicle() -> tuple[ca.SX, Vehicle]:
    """Return a vector of symbols, and a stand-in for a vehicle whose parameters they are."""
    constants, named = symbols_for(VEHICLE_SHAPES)
    return constants, cast(Vehicle, named.vehicle)


def constants_of(vehicle: Vehicle) -> Array:
    """Return the numbers for the vector of `any_vehicle`."""
    return values_for(VEHICLE_SHAPES, vehicle=vehicle)
