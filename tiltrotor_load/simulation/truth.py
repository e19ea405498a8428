"""What is logged of a plant's bodies, and the envelope within which a flight makes sense."""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.results.log import Truth
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.text import number
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.dynamics import flat_plate_drag
from tiltrotor_load.vehicle.kinematics import world_from_load
from tiltrotor_load.vehicle.links import POSES_SHAPE, link_symbols

_MAX_ANGLE = math.radians(85)
_LIMITED_ANGLES = ("roll", "pitch", "rope_roll", "rope_pitch")
_ENVELOPE = np.array([_MAX_ANGLE if n in _LIMITED_ANGLES else 1e6 for n in layout.STATE_NAMES])
_ENVELOPE[layout.ANGLE_RATES] = 500.0  # rad/s


@step
def in_the_wind(state: Value, wind: Value, drag_factor: Value) -> tuple[Value, Value]:
    """Return the 23 states for the 20, and 1 if they are within the envelope."""
    drag = flat_plate_drag(drag_factor, world_from_load(state), wind - state[layout.VELOCITY])
    return ca.vertcat(state, drag), ca.mmin(ca.fabs(state) < _ENVELOPE)


@step
def _fields(
    state: Value, poses: Value, wind: Value, strength: Value, drag_factor: Value, *rope: Value
) -> tuple[Value, Value, Value, Value, Value]:
    """Return the state, the wind, the hook and the rope of a `Truth`, and whether it is inside."""
    state, is_inside = in_the_wind(state, strength * wind, drag_factor)
    hook = link_symbols(poses)["aircraft"]
    motion = ca.vertcat(hook.position, hook.velocity)
    return state, strength * wind, motion, ca.vertcat(*rope), is_inside


def prepare_truth() -> None:
    """Compile `truth_of`."""
    _fields.prepare(np.zeros(layout.STATE_COUNT), np.zeros(POSES_SHAPE), np.zeros(3), *[0.0] * 7)


def truth_of(
    time: float, bodies: Bodies, inputs: Array, wind: Array, strength: float, drag_factor: float
) -> tuple[Truth, bool]:
    """Return the truth in `strength` times a wind, and whether it is within the envelope."""
    links, state, tension, slack, attached, rests, stands, _ = bodies
    state, wind, hook, rope, is_inside = _fields(
        state, links.rows, wind, strength, drag_factor, tension, slack, attached, rests, stands
    )
    return Truth(time, state, inputs, wind, hook, rope), is_inside > 0


def beyond_the_envelope(state: Array) -> str:
    """Name the first of the 20 states that has left the envelope, or nothing if none has."""
    for index in np.flatnonzero(~(np.abs(state) < _ENVELOPE)):
        name, value = layout.STATE_NAMES[index], state[index]
        shown = f"{number(math.degrees(value), 0)}°" if name in _LIMITED_ANGLES else f"{value:.3g}"
        return f"{name} reached {shown}"
    return ""
