"""Plans a whole mission through its site on the ground, to find what stands in its way."""

import math
from collections.abc import Sequence

import numpy as np

from tiltrotor_load.autopilot.router import Router
from tiltrotor_load.autopilot.tasks.craft import Task
from tiltrotor_load.autopilot.tasks.follow import Follow
from tiltrotor_load.autopilot.tasks.land import GoHome, Land
from tiltrotor_load.autopilot.tasks.pick_up import PickUp
from tiltrotor_load.autopilot.tasks.set_down import SetDown
from tiltrotor_load.autopilot.tasks.take_off import TakeOff
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.site.routing import NoRoute, route_between
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.itinerary import CLEARANCE, poses_along


class Rehearsal:
    """Walks through tasks, from the load's or the hook's x, y, z and yaw.

    Attributes:
        legs: Each as rows of x, y and z, as far as the mission can be flown. Without a site, none.
        refusal: Why it cannot be flown, naming the place and what that lacks; or nothing.
        warnings: Of a path that is not clear, where `safety.enforce` is false.
    """

    def __init__(
        self,
        scenario: Scenario,
        tasks: Sequence[Task],
        start: Array,
        is_loaded: bool = False,
        home: Array | None = None,
    ) -> None:
        self._router, self._rope = Router(scenario), scenario.vehicle.rope_length
        self._pose, self._router.is_loaded = start.copy(), is_loaded
        self._home = start[:2] if home is None else home
        self._safe = self._highest = self._least = scenario.delivery.return_height
        self.legs: list[Array] = []
        self.refusal, self.warnings = "", list[str]()
        self._is_enforced = scenario.safety.enforce is not False
        try:
            for task in tasks if self._router.airspace else ():
                self._do(task)
        except NoRoute as error:
            self.refusal = f"site: {error}"

    def _do(self, task: Task) -> None:
        router = self._router
        if isinstance(task, PickUp):
            self._come_down(task.at, is_loaded=True)
        elif isinstance(task, SetDown):
            self._come_down(self._pose[:2] if task.at is None else task.at, is_loaded=True)
            router.is_loaded = False
        elif isinstance(task, Land):
            self._come_down(self._pose[:2] if task.at is None else task.at, is_loaded=False)
        elif isinstance(task, GoHome):
            self._safe = self._highest
            self._cross(self._home)
        elif isinstance(task, TakeOff):
            self._pose[2] = max(task.height, self._pose[2])
            self._note(self._pose[2])
        elif isinstance(task, Follow):
            poses = poses_along(task.path)
            if fault := router.fault_of_a_path(task.path, [poses[0], poses[-1]]):
                if self._is_enforced:
                    raise NoRoute(f"the path {fault}")
                self.warnings.append(f"warning: site: the path {fault}")
            self._fly(self._pose, poses[0])
            self.legs.append(poses[:, :3])
            self._pose = poses[-1].copy()
            self._note(poses[:, 2].max())
            self._safe = self._safe if router.is_loaded else max(self._pose[2], self._least)

    def _note(self, height: float) -> None:
        height += self._router.is_loaded * self._rope
        self._safe, self._highest = max(self._safe, height), max(self._highest, height)

    def _come_down(self, place: Array, is_loaded: bool) -> None:
        router, was_loaded = self._router, self._router.is_loaded
        router.is_loaded = is_loaded
        if fault := router.fault_of_a_place(place):
            raise NoRoute(fault)
        router.is_loaded = was_loaded
        self._cross(place)
        self._pose[2], router.is_loaded = router.airspace.site.ground(place) + CLEARANCE, is_loaded

    def _cross(self, place: Array) -> None:
        if math.dist(self._pose[:2], place) > 0.1:
            start, self._pose = self._router.ends_of_a_crossing(self._pose, place, self._safe)
            self._fly(start, self._pose)

    def _fly(self, start: Array, goal: Array) -> None:
        if not np.allclose(start[:2], goal[:2]):
            self.legs.append(route_between(self._router.airspace, self._router.margin, start, goal))
