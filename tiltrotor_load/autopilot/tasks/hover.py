"""Stays where it is."""

from typing import NamedTuple

from tiltrotor_load.autopilot.tasks.craft import Craft, Steps
from tiltrotor_load.autopilot.tasks.take_off import TakeOff
from tiltrotor_load.trajectory.diversion import Resting


class Hover(NamedTuple):
    """Hovers for some seconds. An aircraft that stands takes off for it."""

    seconds: float

    def steps(self, craft: Craft) -> Steps:
        if craft.is_standing:
            yield from TakeOff(craft.scenario.delivery.return_height).steps(craft)
        yield from craft.fly(Resting(craft.pose, self.seconds))
