"""A vehicle's parameters as one vector, so that one compiled function flies every vehicle."""

from functools import cache
from typing import Literal, cast

import casadi as ca

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.constants import MATRIX, NUMBER, VECTOR, count_of, named_in, values_for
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


Parts = Literal["real", "ideal"]
"""Ideal rotors have no size or inertia, and ideal servos take torques. That model is shorter."""


@cache
def any_vehicle(parts: Parts = "real") -> tuple[ca.SX, Vehicle]:
    """Return a vector of symbols, and a stand-in for a vehicle whose parameters they are."""
    constants = ca.SX.sym("constants", count_of(VEHICLE_SHAPES))
    return constants, vehicle_in(constants, parts)


def vehicle_in(constants: ca.SX, parts: Parts = "real") -> Vehicle:
    """Return a stand-in for the vehicle whose `constants_of` are these symbols."""
    vehicle = named_in(VEHICLE_SHAPES, constants).vehicle
    for block in (vehicle.rotor, vehicle.drive) if parts == "ideal" else ():
        vars(block).update(dict.fromkeys(vars(block), ca.SX(0)))
    return cast(Vehicle, vehicle)


def parts_of(vehicle: Vehicle) -> Parts:
    """Return the shortest model that is exact for a vehicle."""
    rotor = vehicle.rotor
    is_real = vehicle.servo.takes_angles or rotor.radius or rotor.inertia or rotor.drag
    return "real" if is_real else "ideal"


def constants_of(vehicle: Vehicle) -> Array:
    """Return the numbers for the vector of `any_vehicle`."""
    return values_for(VEHICLE_SHAPES, vehicle=vehicle)
