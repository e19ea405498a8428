"""Lands, and stops the rotors."""

import math
from typing import NamedTuple

import numpy as np

from tiltrotor_load.autopilot.tasks.craft import Craft, Steps
from tiltrotor_load.autopilot.tasks.take_off import leave_the_ground
from tiltrotor_load.errors import Aborted
from tiltrotor_load.estimation.estimate import Stance
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.itinerary import CLEARANCE
from tiltrotor_load.vehicle import layout

_NEAR = 0.5  # m, for which an aircraft that stands does not take off
_BEHIND, _STILL = 0.03, 0.06  # m above the reference, and m/s
_ROCKING_TIME, _TIPPED = 1.0, 0.5  # s after the rotors have stopped, and rad
_LIGHTLY = 0.03  # of the aircraft's weight
_SPOOL_DOWN = 2.0  # aircraft's weights of thrust in a second
_IN_A_WIND = 4.0  # times as fast, for rotors whose drag pushes it over while they bear its weight


class Land(NamedTuple):
    """Flies to an x and y, or with None stays, and lands there or beside a load that lies there."""

    at: Array | None = None
    wait: float = 0.0  # s for which it then stands

    def steps(self, craft: Craft) -> Steps:
        if self.at is not None and math.dist(craft.aircraft.state[:2], self.at) > _NEAR:
            yield from leave_the_ground(craft)
        if not craft.is_standing:
            if self.at is not None:
                yield from craft.travel(self.at)
            craft.is_committed = True
            yield from _clear_the_loads(craft)
            yield from touch_down(craft)
        yield from spool_down(craft)
        yield from craft.wait(self.wait)


class GoHome(NamedTuple):
    """Flies back to above the place of the take-off, as high as the way out ever was."""

    or_rally: bool = False  # to a rally point instead, if one is nearer

    def steps(self, craft: Craft) -> Steps:
        craft.safe_height = craft.highest
        if not craft.is_standing:
            rally = craft.router.airspace.rally_points if self.or_rally else ()
            nearest = craft.nearest_of([craft.home, *rally])
            yield from craft.travel(craft.home if nearest is None else nearest)


def _clear_the_loads(craft: Craft) -> Steps:
    pose, beside = craft.pose, craft.scenario.delivery.beside
    places = iter(list(craft.places.values()))
    for place in places:
        if math.dist(pose[:2], place) < 0.8 * beside:
            craft.phase = Phase.FLYING_UNLOADED
            pose[:2] = craft.beside(place, 2 * beside)
            pose[2] = max(pose[2], craft.ground + CLEARANCE)
            yield from craft.go(pose)


def touch_down(craft: Craft) -> Steps:
    """Descend until the ground bears the aircraft."""
    craft.phase, ground = Phase.LANDING, craft.pose
    ground[2] = craft.ground + craft.scenario.gear.height
    descending = craft.descend(ground)
    for _ in descending:
        if craft.aircraft.stance is not Stance.FREE or _rests_lightly(craft):
            break
        yield
    craft.control.change("standing")


def _rests_lightly(craft: Craft) -> bool:
    """Tell whether the ground has stopped the descent, though it bears little yet."""
    height, climb = craft.aircraft.state[2], craft.aircraft.state[layout.VELOCITY][2]
    is_behind = height - craft.pose[2] > _BEHIND and craft.steering.motion[1, 2] < 0
    return is_behind and abs(climb) < _STILL and craft.scales.mean < -_LIGHTLY * craft.weight


def spool_down(craft: Craft) -> Steps:
    """Stop the rotors of an aircraft that stands."""
    control = craft.control
    if "servos" in craft.missing:  # the thrusters will topple, and must not push by then
        control.thrust = 0.0
    rate = _SPOOL_DOWN * (_IN_A_WIND if craft.scenario.vehicle.rotor.drag else 1)
    while control.thrust > 0:
        control.thrust = max(control.thrust - rate * craft.weight * craft.step, 0)
        yield
    yield from craft.wait(_ROCKING_TIME)
    if np.abs(craft.aircraft.state[layout.ORIENTATION][:2]).max() > _TIPPED:
        raise Aborted("the aircraft has tipped over on the ground")
