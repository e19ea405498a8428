"""How many substeps a second the free bodies need. `mobility` is their M⁻¹, 11×11."""

import math

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free import motion as at
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle

_MAX_RATE = 20_000.0  # 1/s; beyond it a flight would take hours
# The largest h·√(k/m) and h·c/m of a contact. With more, the sweeps may leave it chattering.
_CONTACT_SPRING, _CONTACT_DAMPER = 2.2, 20.0
# The rows that pick each part from the speeds.
_VELOCITY, _SPIN, _TILT_RATES, _LOAD_VELOCITY = np.split(np.eye(at.SPEED_COUNT), [3, 6, 8])


def explicit_rate(vehicle: Vehicle, ground: GroundSettings, mobility: Array) -> float:
    """Return the largest |λ| (1/s) of rope, tether, friction and servos, in any direction."""
    stretching = (_LOAD_VELOCITY - _VELOCITY).T @ (_LOAD_VELOCITY - _VELOCITY)
    stiffness = ground.rope_stiffness * stretching
    damping = (ground.rope_damping + vehicle.rope_friction / vehicle.rope_length**2) * stretching
    damping += vehicle.rope_friction * _SPIN.T @ _SPIN
    damping += vehicle.servo_friction * _TILT_RATES.T @ _TILT_RATES
    if ground.snag is not None:
        stiffness += ground.snag.stiffness * _LOAD_VELOCITY.T @ _LOAD_VELOCITY
        damping += ground.snag.damping * _LOAD_VELOCITY.T @ _LOAD_VELOCITY
    return max(
        _checked(math.sqrt(_largest(mobility @ stiffness)), "rope_stiffness and snag"),
        _checked(_largest(mobility @ damping), "rope_damping, snag and the vehicle's frictions"),
        _checked(vehicle.drive.substep_rate, "actuators.servo and the thrusters' inertias"),
    )


def contact_rate(gear: Gear, ground: GroundSettings, mobility: Array) -> float:
    """Return the rate (1/s) that the contacts need. Being implicit, they may outrun it."""

    def rate(jacobian: Array, stiffness: float, damping: float) -> float:
        inverse_mass = _largest(jacobian @ mobility @ jacobian.T)
        spring, damper = math.sqrt(stiffness * inverse_mass), damping * inverse_mass
        return max(spring / _CONTACT_SPRING, damper / _CONTACT_DAMPER)

    points = [_VELOCITY + np.cross(_SPIN.T, foot).T for foot in gear.feet] + [_LOAD_VELOCITY]
    law = ground.contact_stiffness, ground.contact_damping
    stops = rate(_TILT_RATES, ground.stop_stiffness, ground.stop_damping)
    return max(
        _checked(max(rate(point, *law) for point in points), "contact_stiffness, contact_damping"),
        _checked(stops, "stop_stiffness and stop_damping"),
    )


def _largest(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def _checked(rate: float, keys: str) -> float:
    if rate > _MAX_RATE:
        raise InputError(
            f"plant.ground: it needs {rate:.3g} substeps a second, above the limit of "
            f"{_MAX_RATE:g}; check {keys}"
        )
    return rate
