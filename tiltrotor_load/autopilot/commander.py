"""Runs a list of tasks, holds for the failsafes, and replaces the list when they ask for that."""

from collections.abc import Iterator, Sequence

import numpy as np

from tiltrotor_load.autopilot import fence
from tiltrotor_load.autopilot.failsafes import Failsafes, Trip
from tiltrotor_load.autopilot.messages import Navigation, Standing
from tiltrotor_load.autopilot.steering import ReferenceSource
from tiltrotor_load.autopilot.tasks.craft import Craft, GiveUp, Steps, Task
from tiltrotor_load.autopilot.tasks.find_room import FindRoom
from tiltrotor_load.autopilot.tasks.land import GoHome, Land
from tiltrotor_load.autopilot.tasks.set_down import SetDown
from tiltrotor_load.autopilot.tasks.sink import Sink
from tiltrotor_load.results.properties import LAST_RESORT
from tiltrotor_load.scenario.surroundings import airspace_of
from tiltrotor_load.site.routing import NoRoute
from tiltrotor_load.support.resuming import Resumable

_RECOVERY_TIME = 1.0  # s for which a hold's cause must be gone before the flight goes on
_SLOWEST = 1 / 16  # of a leg's speed. Each hold for an obstacle halves it
_SLOW_TIME = 10.0  # s without another, after which it stops to go on at full speed
_FURTHER = 0.4  # m that each such hold adds to the margin of the way that is planned anew
_BLIND_CLIMB = 3.0  # m at most without GPS, for any descent that follows is as much longer

_SET_DOWN = (FindRoom(), SetDown())
_AT_REST = np.zeros((3, 4))
_RETURN = (*_SET_DOWN, GoHome(or_rally=True), Land())


class Commander:
    """Commands one flight, from arming on.

    A hold ends when its cause does, and one at the fence when the route changes. A descent and a
    stop are final. Where there is a ground, every hold that lasts becomes a descent. A hold for
    an obstacle climbs clear of it if it must, and goes on more slowly, by a way planned anew.

    Attributes:
        trouble: Why the mission has been given up, if it has.
        is_finished: Whether the last task has ended.
    """

    def __init__(
        self, craft: Craft, source: ReferenceSource, tasks: Sequence[Task], failsafes: Failsafes
    ) -> None:
        self._craft, self._source, self._failsafes = craft, source, failsafes
        self._safety, self._has_ground = craft.scenario.safety, craft.scenario.delivery.enabled
        self._fenced: tuple[Trip, int] | None = None  # with the route's revision at the time
        self._may_be_stopped = bool(failsafes.fence or airspace_of(craft.scenario).site)
        self._held_for = self._clear_for = 0.0
        self._causes: dict[str, str] = {}  # of the present hold, by failsafe
        self.standing, self.trouble = Standing("flying"), ""
        self.run(tasks)

    def run(self, tasks: Sequence[Task]) -> None:
        """Drop what is being done, for these tasks."""
        self._steps, self.is_finished = Resumable(self._in_turn(iter(tasks))), False
        self._craft.may_pause = self._craft.is_committed = False

    def _in_turn(self, tasks: Iterator[Task]) -> Steps:
        for task in tasks:
            self._craft.is_committed = False
            yield from task.steps(self._craft)
        self.is_finished = True

    def give_up(self, reason: str, in_place: bool, failsafe: str = "") -> None:
        """Set any load down and land: at once if `in_place`, and else back at the start."""
        self._note(reason)
        if in_place or self.standing.state == "descending":
            self.standing = Standing("descending", failsafe or self.standing.failsafe, self.trouble)
            self.run([*_SET_DOWN, FindRoom(), Land()] if self._has_ground else [FindRoom(), Sink()])
        else:
            self.standing = Standing("flying", reason=self.trouble)
            self.run(_RETURN)

    def go_back(self, reason: str) -> None:
        """Take any load back to the start, and land there."""
        craft = self._craft
        self._note(reason)
        if not self._has_ground:
            self.standing = Standing("descending", reason=self.trouble)
            self.run([Sink(craft.nearest_of([craft.home, *craft.router.airspace.rally_points]))])
        elif craft.is_carrying and not craft.is_committed:
            self.run([GoHome(or_rally=True), SetDown(), Land()])
        else:
            self.run(_RETURN)

    def _note(self, reason: str) -> None:
        if reason not in self.trouble:
            self.trouble = f"{self.trouble}; then {reason}" if self.trouble else reason

    def step(self, navigation: Navigation) -> None:
        """Judge a step, and let the present task do its part of it."""
        self._craft.observe(navigation)
        if not self._craft.is_standing:
            self._react(navigation)
        if self._has_ground and self.standing.is_commanding and self._craft.is_snatched():
            self._craft.let_go()
            self.give_up(
                f"the load is too heavy or snagged, and was let go {LAST_RESORT}", in_place=False
            )
        while self.standing.is_commanding:
            try:
                return next(self._steps, None)
            except GiveUp as trouble:
                self.give_up(str(trouble), in_place=False)
            except NoRoute as trouble:
                self.give_up(str(trouble), in_place=True)

    def _react(self, navigation: Navigation) -> None:
        craft, steering = self._craft, self._craft.steering
        # The motion tells how far braking would take it, which matters only if it may be stopped.
        motion, near = steering.motion if self._may_be_stopped else _AT_REST, ""
        if craft.may_pause:
            near = craft.lookout.warning(craft.estimate, craft.is_carrying, motion, craft.leg_ends)
        found = self._failsafes.check(navigation, motion, steering.lost_for, near)
        trips, at_fence = [], None
        for trip in found:
            if trip.action != "warn":
                trips.append(trip)
            at_fence = trip if trip.name == "fence_reached" else at_fence
        if self._fenced and self._fenced[1] != self._source.revision:
            self._fenced, self._clear_for = None, _RECOVERY_TIME
        elif at_fence and at_fence.action != "warn" and steering.is_following:
            self._fenced = at_fence, self._source.revision
        if self._fenced:
            trips.append(self._fenced[0])
        craft.is_in_doubt = bool(trips)

        if trips and trips[0].action == "stop":
            self.standing = Standing("stopped", trips[0].name, trips[0].reason)
        elif self.standing.state == "descending":
            pass
        elif trips:
            self._hold(trips, navigation)
        else:
            self._go_on(found)

    def _go_on(self, warnings: list[Trip]) -> None:
        craft, steering = self._craft, self._craft.steering
        self._clear_for += craft.step
        if self._clear_for >= _RECOVERY_TIME:
            causes, self._causes, self._held_for = self._causes, {}, 0.0
            if len(causes) == 1 and "obstacle_near" in causes:
                craft.router.pace /= 2
                wider = craft.lookout.excess(craft.estimate)
                craft.router.excess = max(craft.router.excess, wider) + _FURTHER
                if craft.router.pace < _SLOWEST:
                    return self.give_up(causes["obstacle_near"], True, "obstacle_near")
            if craft.router.pace < 1 and self._clear_for > _SLOW_TIME and steering.is_following:
                craft.router.pace, self._clear_for = 1.0, _RECOVERY_TIME
                steering.divert(None, craft.limits)
            if craft.may_pause:
                steering.resume()
        if steering.is_following or not craft.may_pause or self.standing.state == "flying":
            name, _, reason = warnings[0] if warnings else ("", "", self.trouble)
            if self.standing != ("flying", name, reason):
                self.standing = Standing("flying", name, reason)

    def _hold(self, trips: list[Trip], navigation: Navigation) -> None:
        craft, steering, (name, action, reason) = self._craft, self._craft.steering, trips[0]
        self.standing = Standing("holding" if craft.may_pause else "flying", name, reason)
        self._clear_for = 0.0
        self._causes |= {trip.name: trip.reason for trip in trips}
        is_evading = len(trips) == 1 and name == "obstacle_near" and steering.rested_for < 0
        if (action == "descend" or self._has_ground) and not is_evading:
            self._held_for += craft.step
        if self._held_for > self._safety.hold_time and not craft.is_committed:
            self.give_up(reason, True, name)
        elif not craft.may_pause:
            pass
        elif steering.is_following:
            steering.divert(None, craft.limits)
        elif [trip.name for trip in trips] == ["reference_lost"]:
            steering.resume()  # only an answer can show that the reference is back
        else:
            steering.stay()
            self._keep_off_the_fence(navigation)
            if steering.rested_for >= 0 and any(trip.name == "obstacle_near" for trip in trips):
                self._climb_clear()

    def _climb_clear(self) -> None:
        """Raise a hold whose bounds touch an obstacle above it, if the ceiling allows."""
        craft, router, pose = self._craft, self._craft.router, self._craft.pose
        rise = craft.lookout.rise_to_clear(craft.estimate, craft.is_carrying)
        most = router.airspace.ceiling - router.margin.above - pose[2]
        if 0 < rise <= min(most, _BLIND_CLIMB if "gps" in craft.missing else most):
            pose[2] += rise
            craft.steering.divert(pose, craft.limits)

    def _keep_off_the_fence(self, navigation: Navigation) -> None:
        """Move a hold inwards when bounds that have grown touch the fence."""
        steering, limits, box = self._craft.steering, self._craft.limits, self._failsafes.fence
        if not box or steering.rested_for < 0 or self._safety.fence_reached.action == "warn":
            return
        watched = fence.watched(navigation.estimate)
        if fence.side_reached(box, watched, steering.motion, limits):
            steering.divert(fence.moved_inside(box, watched, steering.pose), limits)
