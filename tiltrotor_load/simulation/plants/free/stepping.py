"""Advances the free bodies: Runge-Kutta substeps, with the contacts' force held in each."""

import math
from functools import cache
from typing import NamedTuple

import casadi as ca

from tiltrotor_load.simulation.plants.free import contacts
from tiltrotor_load.simulation.plants.free import motion as at
from tiltrotor_load.simulation.plants.free.constants import symbolic_constants
from tiltrotor_load.simulation.plants.free.equations import FreeEquations
from tiltrotor_load.simulation.plants.free.start import FLOOR_COUNT
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.native import compiled
from tiltrotor_load.support.symbolic import Kernel
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.servos import SHAFT_COUNT, geared

_MAX_SUBSTEP = 0.003  # s, which resolves a touchdown


class _Functions(NamedTuple):
    """Here `motion` is followed by the servos' shafts, but for `mobility`.

    `held` is the 4 inputs, the wind, whether the hook is closed, the time since its release,
    the rotors' `SpinUp`, and the `floors`.
    """

    rate: ca.Function  # (motion, contact force, held, constants) → d motion/dt, tension
    contact: ca.Function  # (motion, memory, h, held, constants) → contact force, memory
    mobility: ca.Function  # (motion, constants) → M⁻¹


@cache
def _functions() -> _Functions:
    """Build the functions that all vehicles share."""
    constants, named = symbolic_constants()
    motion, force = ca.SX.sym("motion", at.COUNT), ca.SX.sym("force", at.SPEED_COUNT)
    memory, h = ca.SX.sym("memory", contacts.MEMORY_COUNT), ca.SX.sym("h")
    parts = [ca.SX.sym("held", size) for size in (layout.INPUT_COUNT, 3, 1, 1, 2)]
    shafts, (thrusts, commands) = ca.SX.sym("shafts", SHAFT_COUNT), ca.vertsplit(parts[0], 2)
    torques, shaft_rates = geared(
        named.vehicle.drive, commands, shafts, motion[at.TILTS], motion[at.TILT_RATES]
    )
    equations = FreeEquations(named, motion, ca.vertcat(thrusts, torques), *parts[1:])
    floors = ca.SX.sym("floors", FLOOR_COUNT)
    held, whole = ca.vertcat(*parts, floors), ca.vertcat(motion, shafts)
    accelerations = equations.accelerations(equations.net_force + force)
    rate = [ca.vertcat(at.coordinate_rates(motion), accelerations, shaft_rates), equations.tension]
    contact = list(contacts.contact_forces(named, motion, equations, memory, h, floors))
    mobility = equations.accelerations(ca.SX.eye(at.SPEED_COUNT))
    return _Functions(
        ca.Function("free_rate", [whole, force, held, constants], ca.cse(rate)),
        ca.Function("contact", [whole, memory, h, held, constants], ca.cse(contact)),
        ca.Function("mobility", [motion, constants], [mobility]),
    )


def mobility_at(motion: Array, constants: Array) -> Array:
    """Return M⁻¹, 11×11."""
    return _functions().mobility(motion, constants).full()


@cache
def _substep() -> ca.Function:
    """Map the arguments of `contact` to the motion and memory after h, and the tension before."""
    rate, contact, _ = _functions()
    motion, memory, h, held, constants = arguments = contact.mx_in()
    force, memory = contact(*arguments)
    k1, tension = rate(motion, force, held, constants)
    k2, _ = rate(motion + h / 2 * k1, force, held, constants)
    k3, _ = rate(motion + h / 2 * k2, force, held, constants)
    k4, _ = rate(motion + h * k3, force, held, constants)
    after = motion + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return ca.Function("free_substep", arguments, [after, memory, tension])


def step_kernel(constants: Array, step: float, least_rate: float) -> Kernel:
    """Return the map (motion, memory, held) → (motion, memory, peaks) over `step` seconds.

    It takes at least `least_rate` substeps a second. The peaks are the largest tension and the
    largest pushes on a foot and on the load, in N.
    """
    substep = compiled(_substep())
    count = math.ceil(step * max(1 / _MAX_SUBSTEP, least_rate) - 1e-9)
    h, given = step / count, ca.MX(ca.DM(constants))
    motion, memory, _, held, _ = arguments = substep.mx_in()
    tensions, memories = [], []
    for _ in range(count):
        motion, memory, tension = substep(motion, memory, h, held, given)
        tensions.append(tension)
        memories.append(memory)
    pushes = ca.horzcat(*memories)[contacts.PUSHES, :]
    peaks = ca.vertcat(
        ca.mmax(ca.vertcat(*tensions)),
        ca.mmax(pushes[contacts.FEET, :]),
        ca.mmax(pushes[contacts.LOAD, :]),
    )
    return Kernel("free_step", [*arguments[:2], held], [motion, memory, peaks], merge=False)
