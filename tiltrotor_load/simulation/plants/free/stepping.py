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
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import composed
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import Parts
from tiltrotor_load.vehicle.integration import DiscreteModel
from tiltrotor_load.vehicle.servos import SHAFT_COUNT, geared
from tiltrotor_load.vehicle.spin_up import spin_up

_MAX_SUBSTEP = 0.003  # s, which resolves a touchdown


class FreeMotion(Record):
    """The plant's state."""

    bodies: Value  # (23,) see `motion`
    shafts: Value  # (4,) the servos' angles (rad), then their rates
    contacts: Value  # what `contacts` remembers
    inputs: Value  # (4,) of the step before, for `spin_up`


class _Functions(NamedTuple):
    """Here `motion` is followed by the servos' shafts, but for `mobility`.

    `held` is what `advanced` holds through a step.
    """

    rate: ca.Function  # (motion, contact force, held, constants) → d motion/dt, tension
    contact: ca.Function  # (motion, memory, h, held, constants) → contact force, memory
    mobility: ca.Function  # (motion, constants) → M⁻¹


@cache
def _functions(kind: Parts) -> _Functions:
    """Build the functions that all vehicles share."""
    constants, named = symbolic_constants(kind)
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


def mobility_at(motion: Array, constants: Array, parts: Parts = "real") -> Array:
    """Return M⁻¹, 11×11."""
    return _functions(parts).mobility(motion, constants).full()


@cache
def _substep(parts: Parts) -> ca.Function:
    """Map the arguments of `contact` to the motion and memory after h, and the tension before."""
    rate, contact, _ = _functions(parts)
    motion, memory, h, held, constants = arguments = contact.mx_in()
    force, memory = contact(*arguments)
    k1, tension = rate(motion, force, held, constants)
    k2, _ = rate(motion + h / 2 * k1, force, held, constants)
    k3, _ = rate(motion + h / 2 * k2, force, held, constants)
    k4, _ = rate(motion + h * k3, force, held, constants)
    after = motion + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return ca.Function("free_substep", arguments, [after, memory, tension])


def substeps(step: float, least_rate: float) -> range:
    """Return those of a step, of which there are at least `least_rate` in a second."""
    return range(math.ceil(step * max(1 / _MAX_SUBSTEP, least_rate) - 1e-9))


@composed
def advanced(
    motion: FreeMotion,
    inputs: Value,
    wind: Value,
    hooked: Value,
    since_release: Value,
    floors: Value,
    model: DiscreteModel,
) -> tuple[FreeMotion, Value]:
    """Return the motion a step later, and the peaks of the tension and of the ground's pushes (N).

    Those are on any foot and on the load. The model's constants are `constant_values`.
    """
    substep, h = compiled(_substep(model.parts)), model.step / len(model.substeps)
    reactions = spin_up(motion.inputs, inputs, model.step, model.constants)
    held = ca.vertcat(inputs, wind, hooked, since_release, reactions, floors)
    whole, memory = ca.vertcat(motion.bodies, motion.shafts), motion.contacts
    tensions, pushes = [], []
    for _ in model.substeps:
        whole, memory, tension = substep(whole, memory, h, held, model.constants)
        tensions.append(tension)
        pushes.append(memory[contacts.PUSHES])
    on_each = ca.horzcat(*pushes)
    peaks = ca.vertcat(*tensions), on_each[contacts.FEET, :], on_each[contacts.LOAD, :]
    after = FreeMotion(whole[: at.COUNT], whole[at.COUNT :], memory, inputs)
    return after, ca.vertcat(*map(ca.mmax, peaks))
