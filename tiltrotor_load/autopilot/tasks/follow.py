"""Flies a path, with or without a load."""

from typing import NamedTuple

from tiltrotor_load.autopilot.tasks.craft import Craft, Steps
from tiltrotor_load.autopilot.tasks.take_off import leave_the_ground
from tiltrotor_load.trajectory.reference import Trajectory


class Follow(NamedTuple):
    """The path is the load's or, without one, the hook's."""

    path: Trajectory

    def steps(self, craft: Craft) -> Steps:
        yield from leave_the_ground(craft)
        yield from craft.fly(self.path)
        if not craft.is_carrying:  # the user has chosen the way, and so its height
            craft.safe_height = max(craft.pose[2], craft.scenario.delivery.return_height)


class FollowTheSource(NamedTuple):
    """Leaves the route to the steering's source, for as long as the flight lasts."""

    def steps(self, craft: Craft) -> Steps:
        craft.may_pause = True
        while True:
            yield
