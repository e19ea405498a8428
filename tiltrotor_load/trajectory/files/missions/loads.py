"""What a mission's items do to a load."""

import math
from typing import NamedTuple

from tiltrotor_load.trajectory.files.missions.commands import Command
from tiltrotor_load.trajectory.files.missions.items import Item
from tiltrotor_load.trajectory.route import Kind

_GRIPPER: dict[float, Kind | None] = {0: "release", 1: "grab", 2: None}  # GRIPPER_ACTIONS
# ArduPilot's auxiliary function for the gripper, by the level of its switch.
_GRIPPER_FUNCTION = 19
_SWITCH: dict[float, Kind | None] = {0: "release", 1: None, 2: "grab"}
_RELAXED, _BY_LENGTH, _BY_RATE, _DELIVER, _ABANDON = 0, 1, 2, 4, 8  # WINCH_ACTIONS
_WINCH_ACTIONS = range(10)
# A relay, a servo or an actuator: the file does not say what is wired to it.
OUTPUTS = (181, 182, 183, 184, 187)


class Handling(NamedTuple):
    """A `release`, a `grab`, or a `winch` that pays out `line` metres, infinite if not stated."""

    kind: Kind
    line: float = 0.0


def handling_of(item: Item) -> Handling | None:
    """Return what a gripper's or a winch's item does, or None for an item that moves no load."""
    first, action, length, rate = (*item.params, *[math.nan] * 4)[:4]
    if item.command == Command.DO_WINCH:
        if action not in _WINCH_ACTIONS:
            raise item.error(f"the action {action:g} is unknown")
        if action in (_DELIVER, _ABANDON):
            return Handling("release")
        if action == _RELAXED or (action == _BY_RATE and rate > 0):
            return Handling("winch", math.inf)
        return Handling("winch", length if action == _BY_LENGTH and length > 0 else 0.0)
    if item.command == Command.DO_GRIPPER:
        kinds = _GRIPPER
    elif item.command == Command.DO_AUX_FUNCTION and first == _GRIPPER_FUNCTION:
        kinds = _SWITCH
    else:
        return None
    if action not in kinds:
        raise item.error(f"the action {action:g} is unknown")
    return Handling(kind) if (kind := kinds[action]) else None


def moves_a_load(item: Item) -> bool:
    """Tell whether an item lets go of a load, takes one on, or lowers one."""
    handling = handling_of(item)
    return item.command == Command.NAV_PAYLOAD_PLACE or handling not in (None, Handling("winch"))
