"""Leaves the ground."""

from typing import NamedTuple

from tiltrotor_load.autopilot.tasks.craft import LOW_HOVER, Craft, GiveUp, Steps
from tiltrotor_load.estimation.estimate import Stance
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.trajectory.itinerary import CLEARANCE
from tiltrotor_load.vehicle import layout

_SPOOL_UP = 0.8  # aircraft's weights of thrust in a second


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
    while craft.aircraft.stance is Stance.STANDING:
        control.thrust += _SPOOL_UP * craft.weight * craft.step
        yield
    control.pull = control.thrust - craft.weight
    craft.change("unloaded")
    while craft.aircraft.stance is Stance.LEAVING:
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
