"""Advances the free bodies: Runge-Kutta substeps, with the contacts' force held in each."""

import math
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free import contacts
from tiltrotor_load.simulation.plants.free import motion as at
from tiltrotor_load.simulation.plants.free.constants import symbolic_constants
from tiltrotor_load.simulation.plants.free.equations import FreeEquations
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.native import compiled
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle

_MAX_SUBSTEP = 0.003  # s, which resolves a touchdown
_MIN_SUBSTEP = 5e-5  # s; below it a flight would take hours
# The largest h·√(k/m) and h·c/m of a contact. With more, the sweeps may leave it chattering.
_CONTACT_SPRING, _CONTACT_DAMPER = 2.2, 20.0


class _Functions(NamedTuple):
    """`held` is the 4 inputs, the wind, whether the hook is closed, and the time since release."""

    rate: ca.Function  # (motion, contact force, held, constants) → d motion/dt, tension
    contact: ca.Function  # (motion, memory, h, held, constants) → contact force, memory
    mobility: ca.Function  # (motion, constants) → M⁻¹


@cache
def _functions() -> _Functions:
    """Build the functions that all vehicles share."""
    constants, named = symbolic_constants()
    motion, force = ca.SX.sym("motion", at.COUNT), ca.SX.sym("force", at.SPEED_COUNT)
    memory, h = ca.SX.sym("memory", contacts.MEMORY_COUNT), ca.SX.sym("h")
    parts = [ca.SX.sym("held", size) for size in (layout.INPUT_COUNT, 3, 1, 1)]
    equations, held = FreeEquations(named, motion, *parts), ca.vertcat(*parts)
    accelerations = equations.accelerations(equations.net_force + force)
    rate = [ca.vertcat(at.coordinate_rates(motion), accelerations), equations.tension]
    contact = list(contacts.contact_forces(named, motion, equations, memory, h))
    mobility = equations.accelerations(ca.SX.eye(at.SPEED_COUNT))
    return _Functions(
        compiled(ca.Function("free_rate", [motion, force, held, constants], ca.cse(rate))),
        compiled(ca.Function("contact", [motion, memory, h, held, constants], ca.cse(contact))),
        ca.Function("mobility", [motion, constants], [mobility]),
    )


def substeps(
    vehicle: Vehicle, gear: Gear, ground: GroundSettings, mobility: Array, step: float
) -> int:
    """Return how many substeps h make up `step`, for bodies whose M⁻¹ is `mobility`.

    For rope, tether and friction h·|λ| ≤ 1, whichever way the lines pull. The contacts, which are
    implicit, allow more.
    """
    velocity, spin, tilt_rates, load_velocity = np.split(np.eye(at.SPEED_COUNT), [3, 6, 8])

    def fastest(matrix: Array) -> float:
        return float(np.abs(np.linalg.eigvals(mobility @ matrix)).max())

    stretching = (load_velocity - velocity).T @ (load_velocity - velocity)
    stiffness = ground.rope_stiffness * stretching
    damping = (ground.rope_damping + vehicle.rope_friction / vehicle.rope_length**2) * stretching
    damping += vehicle.rope_friction * spin.T @ spin
    damping += vehicle.servo_friction * tilt_rates.T @ tilt_rates
    if ground.snag is not None:
        stiffness += ground.snag.stiffness * load_velocity.T @ load_velocity
        damping += ground.snag.damping * load_velocity.T @ load_velocity
    rates = {
        "rope_stiffness and snag": math.sqrt(fastest(stiffness)),
        "rope_damping, snag and the vehicle's frictions": fastest(damping),
    }

    def contact_rate(jacobian: Array, k: float, c: float) -> float:
        inverse_mass = fastest(jacobian.T @ jacobian)
        return max(
            math.sqrt(k * inverse_mass) / _CONTACT_SPRING, c * inverse_mass / _CONTACT_DAMPER
        )

    points = [velocity + np.cross(spin.T, foot).T for foot in gear.feet] + [load_velocity]
    rates["contact_stiffness and contact_damping"] = max(
        contact_rate(point, ground.contact_stiffness, ground.contact_damping) for point in points
    )
    rates["stop_stiffness and stop_damping"] = contact_rate(
        tilt_rates, ground.stop_stiffness, ground.stop_damping
    )
    keys, rate = max(rates.items(), key=lambda item: item[1])
    if rate > 1 / _MIN_SUBSTEP:
        raise InputError(
            f"plant.ground: it needs substeps of {1 / rate:.2g} s, and the limit is "
            f"{_MIN_SUBSTEP:g} s; check {keys}"
        )
    return math.ceil(step * max(1 / _MAX_SUBSTEP, rate) - 1e-9)


def mobility_at(motion: Array, constants: Array) -> Array:
    """Return M⁻¹, 11×11."""
    return _functions().mobility(motion, constants).full()


def stepper(constants: Array, step: float, count: int) -> Evaluator:
    """Return the map (motion, memory, held) → [motion, memory, peaks] over `step` seconds.

    The peaks are the largest tension and the largest pushes on a foot and on the load, in N.
    """
    rate, contact, _ = _functions()
    h, given = step / count, ca.MX(ca.DM(constants))
    motion, memory, _, held, _ = arguments = contact.mx_in()
    tensions, memories = [], []
    for _ in range(count):
        force, memory = contact(motion, memory, h, held, given)
        k1, tension = rate(motion, force, held, given)
        k2, _ = rate(motion + h / 2 * k1, force, held, given)
        k3, _ = rate(motion + h / 2 * k2, force, held, given)
        k4, _ = rate(motion + h * k3, force, held, given)
        motion = motion + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        tensions.append(tension)
        memories.append(memory)
    pushes = ca.horzcat(*memories)[contacts.PUSHES, :]
    peaks = ca.vertcat(
        ca.mmax(ca.vertcat(*tensions)),
        ca.mmax(pushes[contacts.FEET, :]),
        ca.mmax(pushes[contacts.LOAD, :]),
    )
    return Evaluator([arguments[0], arguments[1], held], [motion, memory, peaks], merge=False)
