"""Leaves the ground."""

import math
from typing import NamedTuple

from tiltrotor_load.autopilot.tasks.craft import LOW_HOVER, Craft, GiveUp, Steps
from tiltrotor_load.estimation.estimate import Stance
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.trajectory.itinerary import CLEARANCE
from tiltrotor_load.vehicle import layout

_SPOOL_UP = 0.8  # aircraft's weights of thrust in a second
# Rotors with drag are spooled up more slowly while the wind may tip it, and then leave at once.
_FEELING = 0.4  # aircraft's weights of thrust in a second
_FIRM, _LIGHT, _LEAP = 0.35, 0.8, 1.15  # of its weight
_MOVING = 0.15  # m/s, at which its feet no longer hold it


class TakeOff(NamedTuple):
    """Takes off if it stands, and climbs to a height in m."""

    height: float

    def steps(self, craft: Craft) -> Steps:
        yield from leave_the_ground(craft)
        pose = craft.pose
        pose[2] = max(self.height, craft.ground + CLEARANCE)
        yield from craft.fly(Resting(pose))


def leave_the_ground(craft: Craft) -> Steps:
    """If it stands, raise the thrust until it rises, whatever it weighs. End in a low hover."""
    if not craft.is_standing:
        return
    waiting = craft.wait(craft.scenario.safety.arming_time)
    for _ in waiting:
        if not craft.obstacle:
            break
        yield
    else:
        raise GiveUp(f"it may not take off: {craft.obstacle}")
    control, craft.phase = craft.control, Phase.TAKE_OFF
    if craft.scenario.vehicle.rotor.drag:
        yield from _spool_up_against_the_wind(craft)
        control.pull = (_LEAP - 1) * craft.weight
    else:
        while craft.aircraft.stance is Stance.STANDING:
            control.thrust += _SPOOL_UP * craft.weight * craft.step
            yield
        control.pull = control.thrust - craft.weight
    craft.change("unloaded")
    while craft.aircraft.stance in (Stance.STANDING, Stance.LEAVING):
        control.pull += craft.scenario.delivery.lift_off_rate * craft.weight * craft.step
        if control.pull > craft.weight:
            control.change("standing")
            raise GiveUp("the aircraft does not lift off, at twice the thrust that should do")
        yield
    control.pull = 0.0
    craft.change("unloaded")
    above = craft.estimate.state[layout.REGULATED] if craft.load else craft.pose
    above[2] = craft.ground + max(craft.scenario.gear.height + LOW_HOVER, craft.longest_rope * 0.6)
    above[3] = craft.spot[3] if craft.load else craft.pose[3]
    yield from craft.go(above)


def _spool_up_against_the_wind(craft: Craft) -> Steps:
    """Become light on the feet, and brace against the wind as soon as the estimator feels it."""
    control = craft.control
    while control.thrust < _FIRM * craft.weight:
        control.thrust += _SPOOL_UP * craft.weight * craft.step
        yield
    while control.thrust < _LIGHT * craft.weight:
        if math.hypot(*craft.aircraft.state[layout.VELOCITY]) > _MOVING:
            return
        control.thrust += _FEELING * craft.weight * craft.step
        control.brace(craft.aircraft, craft.scenario.gear)
        yield
