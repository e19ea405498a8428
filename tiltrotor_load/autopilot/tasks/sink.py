"""What a flight that knows of no ground does in place of a landing."""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.autopilot import fence
from tiltrotor_load.autopilot.tasks.craft import Craft, Steps
from tiltrotor_load.site.routing import NoRoute
from tiltrotor_load.support.arrays import Array


class Sink(NamedTuple):
    """Flies to above an x and y, or with None brakes, and sinks to `safety.descent_height`."""

    over: Array | None = None

    def steps(self, craft: Craft) -> Steps:
        safety = craft.scenario.safety
        if self.over is not None:
            pose = craft.router.ends_of_a_crossing(craft.pose, self.over, -np.inf)[1]
            pose[2] = max(pose[2], craft.pose[2])
            blockage = yield from craft.detour([pose])
            if blockage:
                raise NoRoute(blockage)
        elif craft.steering.rested_for < 0:
            yield from craft.go(None)
        goal = craft.pose
        roof = craft.ground and craft.ground + craft.router.margin.below
        goal[2] = min(goal[2], max(safety.descent_height, roof or -np.inf))
        if safety.fence:  # straight down all the same: bounds this wide are no guide sideways
            goal[2] = fence.moved_inside(safety.fence, fence.watched(craft.estimate), goal)[2]
        yield from craft.go(goal, safety.descent_speed)
