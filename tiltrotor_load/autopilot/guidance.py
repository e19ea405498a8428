"""Where the load is to go: a path, or the latest goal."""

import math
import sys
from concurrent.futures import Executor, Future
from typing import NamedTuple

import numpy as np

from tiltrotor_load.autopilot.router import Planning, Router
from tiltrotor_load.autopilot.steering import Sampled
from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import (
    Approach,
    Joining,
    Resting,
    check_goals,
    motion_at,
    path_through,
)
from tiltrotor_load.trajectory.itinerary import CLEARANCE
from tiltrotor_load.trajectory.reference import Reference, Trajectory
from tiltrotor_load.trajectory.settings import MAX_DURATION

_SETTLING_TIME = 3.0  # s that a flight goes on after it has reached a new goal


def step_count(scenario: Scenario, trajectory: Trajectory) -> int:
    """Return the number of steps in a whole flight. One from the ground ends when it has landed."""
    if scenario.delivery.enabled and scenario.duration is None:
        return math.ceil(MAX_DURATION / scenario.step)
    return max(1, math.ceil((scenario.duration or trajectory.duration) / scenario.step - 1e-6))


class GoalStatus(NamedTuple):
    """News of a goal. Goals are numbered from 1 as they come, and a later one replaces it."""

    number: int
    state: str  # accepted, refused, reached or cancelled
    reason: str = ""


class _Detour(NamedTuple):
    """A way round the site that is being planned, to where a path is at its own time `progress`."""

    way: Planning
    path: Trajectory
    progress: float


class Guidance:
    """Gives the reference by step. Its steps count only while it is followed.

    Each method that changes the route takes the step from which the change applies. A goal
    replaces the scenario's path, until `resume`. It only interrupts a leg of a mission. Where the
    straight way to a goal, a leg or the place where that was left is not clear, it brakes, and
    takes the way that its `router` plans.

    Args:
        scenario: For its step, limits and fence.
        trajectory: The scenario's path.
        planner: Plans paths of several poses, which is slow. Without one they are planned at once.

    Attributes:
        route: What is being flown, by reference time.
        blockage: Why the leg cannot be reached, while it cannot.
        revision: Counts the changes of the route.
        news: What has become of goals. Whoever reports it empties the list.
        obstacle: While it is not empty, goals are refused for this reason.
        is_paused: Whether the path, and any later leg, waits for `resume`.
        stays: Whether the flight is to hover at its end until it is told to finish.
    """

    overdue = 0.0  # see `steering.ReferenceSource`

    def __init__(
        self, scenario: Scenario, trajectory: Trajectory, planner: Executor | None = None
    ) -> None:
        self._scenario, self._mission, self._planner = scenario, trajectory, planner
        self._step, self._limits = scenario.step, scenario.trajectory.limits
        self._turns = scenario.trajectory.yaw == "follow" and (
            scenario.estimator.model == "nonlinear" or scenario.estimator.kind == "truth"
        )
        self._planned_steps, self.stays = step_count(scenario, trajectory), False
        self.news: list[GoalStatus] = []
        self.router = Router(scenario, planner)
        self._detour: _Detour | None = None
        self.revision, self.obstacle, self._goals_heard = 0, "", 0
        self._underway = 0  # the number of the goal that is yet to be reached, if there is one
        self.reset()

    def reset(self) -> None:
        """Forget any goal, and go back to the start of the scenario's path."""
        if self._underway:
            self.news.append(GoalStatus(self._underway, "cancelled", "the flight starts again"))
        self._poses: Array | None = None  # of the latest goal
        self._underway = 0
        self._planning: Future[Trajectory] | None = None
        self._leg, self.is_paused = self._mission, False
        self._left_at: float | None = None  # the leg's own time at which a goal or a pause left it
        self._follow(self._mission)

    @property
    def steps(self) -> int:
        """How many steps the flight needs. Unless `duration` is set, a goal can add to them."""
        planned = self._planned_steps
        if self.stays:
            return sys.maxsize
        if self._scenario.duration is not None or self.route is self._mission:
            return planned
        if self._planning is not None or self._detour or self.is_paused:
            return sys.maxsize
        settling = 0.0 if self._path is self._mission else _SETTLING_TIME
        return max(planned, math.ceil((self.route.duration + settling) / self._step))

    def window(self, index: int, count: int) -> Reference:
        """Return `count` steps of the reference from a step on."""
        return self._sampled.window(index, count)

    def start_from(self, index: int, pose: Array) -> None:
        """Go on with what was left at a step, starting at rest at another x, y, z and yaw."""
        self._join(index, self._path, self._progress(index), motion_at(Resting(pose), 0))

    def begin(self, index: int, motion: Array, leg: Trajectory) -> None:
        """Join a mission's next leg from a motion."""
        self._drop_the_goal("the mission goes on")
        self._leg, self._left_at = leg, None
        self.router.pace, self.router.excess = 1.0, 0.0
        self._join(index, leg, 0.0, motion)
        if self.is_paused:
            self._brake(index)

    def has_ended(self, index: int) -> bool:
        """Tell whether the leg has been flown to its end."""
        return self._left_at is None and self._has_arrived(index)

    def _has_arrived(self, index: int) -> bool:
        return self._detour is None and index * self._step >= self.route.duration

    def pause(self, index: int) -> None:
        """Brake, and hover until `resume`. Goals are flown meanwhile."""
        self.is_paused = True
        if self._left_at is None:
            self._brake(index)

    def resume(self, index: int) -> None:
        """Go back to where the path was left, and fly on."""
        self.is_paused = False
        if self._left_at is not None:
            self._drop_the_goal("the path is resumed")
            self._join(index, self._leg, self._left_at)
            self._left_at = None

    def set_goal(self, index: int, poses: Array) -> None:
        """Fly through rows of x, y, z and yaw. A z or a yaw that is NaN stays as it was."""
        if self.obstacle:
            return self.refuse(self.obstacle)
        try:
            self._set_goal(index, poses)
        except InputError as error:
            return self.refuse(str(error))
        self._underway = self._goals_heard = self._goals_heard + 1
        self.news.append(GoalStatus(self._underway, "accepted"))

    def refuse(self, reason: str) -> None:
        """Count a goal that is not flown. The route stays as it is."""
        self._goals_heard += 1
        self.news.append(GoalStatus(self._goals_heard, "refused", reason))

    def cancel(self, index: int) -> str:
        """Brake, and stay there: give up the goal, or else the scenario's path. Or say why not."""
        if not self.obstacle:
            self.news.append(GoalStatus(self._underway, "cancelled"))
            self._underway, self.is_paused = 0, self.is_paused or self._scenario.delivery.enabled
            self._brake(index)
        return self.obstacle

    def _brake(self, index: int) -> None:
        self._leave_the_leg(index)
        self._drop_the_goal("")
        motion = motion_at(self.route, index * self._step)
        self._stop(index, motion)

    def _stop(self, index: int, motion: Array) -> Array:
        rest = Approach(motion, None, self._limits).end
        self._follow(Joining(motion, index * self._step, Resting(rest), 0.0, self._limits))
        return rest

    def _leave_the_leg(self, index: int) -> None:
        if self._left_at is None:
            self._left_at = self._progress(index)

    def _drop_the_goal(self, reason: str) -> None:
        if self._underway:
            self.news.append(GoalStatus(self._underway, "cancelled", reason))
        self._poses, self._underway, self._planning = None, 0, None

    def _progress(self, index: int) -> float:
        time = index * self._step
        if self._detour:
            return self._detour.progress
        return self.route.progress(time) if isinstance(self.route, Joining) else time

    def update(self, index: int) -> None:
        """Take up a path whose planning has ended, and note a goal that has been reached."""
        if self._planning is not None and self._planning.done():
            planning, self._planning = self._planning, None
            try:
                self._join(index, self._cleared(planning.result()))
            except InputError as error:
                self.news.append(GoalStatus(self._underway, "refused", str(error)))
                self._underway = 0
                self._brake(index)
        self._take_the_detour(index)
        if self._underway and self._planning is None and self._has_arrived(index):
            self.news.append(GoalStatus(self._underway, "reached"))
            self._underway = 0
        is_interrupted = self._left_at is not None and self._scenario.delivery.enabled
        has_settled = index * self._step >= self.route.duration + _SETTLING_TIME
        if (
            is_interrupted
            and has_settled
            and not (self._underway or self._detour or self.is_paused)
        ):
            self.resume(index)

    def _set_goal(self, index: int, poses: Array) -> None:
        if self._poses is not None and np.array_equal(poses, self._poses, equal_nan=True):
            return  # a goal that is repeated must not start its path again
        time = index * self._step
        rows = np.vstack([motion_at(self.route, time)[0], poses.reshape(-1, 4)])
        if not self._turns:
            rows[1:, 3] = np.nan
        for column in rows.T[2:]:  # fill each NaN from the row before it
            known = np.where(np.isnan(column), 0, np.arange(len(column)))
            column[:] = column[np.maximum.accumulate(known)]
        goals = rows[1:]
        check_goals(rows[0], goals, self._limits)
        self._check_the_places(rows[0, :3], goals[:, :3])
        planning = None
        if len(goals) > 1 and self._planner is not None:  # meanwhile, set off for the first
            planning, goals = self._planner.submit(path_through, goals, self._limits), goals[:1]
        path = self._cleared(path_through(goals, self._limits))
        self._leave_the_leg(index)
        self._join(index, path)
        if self._planning is not None:
            self._planning.cancel()
        self._poses, self._planning = poses, planning

    def _cleared(self, path: Trajectory) -> Trajectory:
        if fault := self.router.fault_of_a_path(path):
            raise InputError(f"the goal {fault}")
        return path

    def _check_the_places(self, start: Array, places: Array) -> None:
        safety = self._scenario.safety
        if (
            safety.fence
            and not ((safety.fence.lower <= places) & (places <= safety.fence.upper)).all()
        ):
            raise InputError("a pose is outside safety.fence")
        lowest = CLEARANCE if self._scenario.delivery.enabled else 0.0
        if places[:, 2].min() < min(lowest, start[2]) - 1e-9:
            raise InputError(f"a pose is below z = {lowest:g} m, and the ground is at 0")
        if np.linalg.norm(places - start, axis=1).max() > safety.max_goal_distance:
            raise InputError("a pose is further away than safety.max_goal_distance")

    @property
    def _path(self) -> Trajectory:
        """What the route is there to fly."""
        if self._detour:
            return self._detour.path
        return self.route.path if isinstance(self.route, Joining) else self.route

    def _join(
        self, index: int, path: Trajectory, progress: float = 0.0, motion: Array | None = None
    ) -> None:
        time = index * self._step
        motion = motion_at(self.route, time) if motion is None else motion
        route = Joining(motion, time, path, progress, self.router.limits, pace=self.router.pace)
        if self.router.is_clear(route.approach):
            return self._follow(route)
        rest = self._stop(index, motion)
        self._detour = _Detour(self.router.plan(rest, [route.approach.end]), path, progress)

    def _take_the_detour(self, index: int) -> None:
        """Set off once it is planned, and the reference is at rest."""
        time = index * self._step
        if self._detour is None or not self._detour.way.done() or time < self.route.duration:
            return
        (planning, path, progress), pace = self._detour, self.router.pace
        if not isinstance(way := planning.result(), str):
            motion = motion_at(self.route, time)
            self._follow(Joining(motion, time, path, progress, self._limits, way, pace))
        elif self._underway:
            self.news.append(GoalStatus(self._underway, "refused", way))
            self._underway, self._poses, self._planning, self._detour = 0, None, None, None
        else:
            self.blockage = way

    def _follow(self, route: Trajectory) -> None:
        self._detour, self.blockage = None, ""
        self.route: Trajectory = route
        self._sampled = Sampled(route, self._step)
        self.revision += 1
