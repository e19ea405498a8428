"""Arms, flies the controller, and acts on the failsafes."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from tiltrotor_load.autopilot import arming, fence
from tiltrotor_load.autopilot.failsafes import Failsafes, Trip
from tiltrotor_load.autopilot.navigator import Navigation
from tiltrotor_load.autopilot.steering import ReferenceSource, Steering
from tiltrotor_load.control.law import Controller
from tiltrotor_load.errors import Aborted
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout

State = Literal["disarmed", "flying", "holding", "descending", "stopped"]
_RECOVERY_TIME = 1.0  # s for which a hold's cause must be gone before the flight goes on


class Standing(NamedTuple):
    """What the autopilot is doing, and why. `failsafe` is a key of `safety`, or empty."""

    state: State
    failsafe: str = ""
    reason: str = ""

    @property
    def is_commanding(self) -> bool:
        return self.state in ("flying", "holding", "descending")


class Pilot:
    """Turns navigation into commands while it is armed.

    A hold ends when its cause does, and one at the fence when the route changes. A descent and a
    stop are final: only `disarm` leaves them.

    Args:
        scenario: What the autopilot is told.
        source: Of the reference.
        planned: The first x, y, z and yaw of the path.
        new_controller: Builds a controller that has not flown.

    Attributes:
        steps: How many it has flown since it was armed.
        reference: That of the latest of them.
    """

    def __init__(
        self,
        scenario: Scenario,
        source: ReferenceSource,
        planned: Array,
        new_controller: Callable[[], Controller],
    ) -> None:
        self._scenario, self._source, self._planned = scenario, source, planned
        self._safety, self._limits = scenario.safety, scenario.trajectory.limits
        self._new_controller, self._controller = new_controller, new_controller()
        self._latest: Navigation | None = None
        self.standing, self.steps = Standing("disarmed"), 0
        self.reference: Reference | None = None

    def refusal(self, now: float) -> str:
        """Say why it cannot be armed now, or nothing if it can."""
        if self.standing.state != "disarmed":
            return f"it is {self.standing.state}; disarm it first"
        if self._latest is None:
            return "there is no estimate yet"
        return arming.refusal(self._scenario, self._latest, now, self._planned)

    def arm(self, now: float) -> str:
        """Command from the next step on, beginning where the load is. Return any `refusal`."""
        if refusal := self.refusal(now):
            return refusal
        assert self._latest is not None
        pose = self._latest.estimate.state[layout.REGULATED]
        count = getattr(self._controller, "preview_steps", 0) + 1
        self.steering = Steering(self._source, pose, self._scenario.step, count)
        self.steering.resume()
        self._failsafes = Failsafes(self._scenario)
        self._fenced: tuple[Trip, int] | None = None  # with the route's revision at the time
        self._held_for = self._clear_for = 0.0
        self.standing, self.steps, self._sent_at = Standing("flying"), 0, now
        return ""

    def disarm(self, reason: str = "") -> None:
        """Stop commanding at once, wherever the vehicle is."""
        if self.standing.state != "disarmed":
            self._controller = self._new_controller()
        self.standing = Standing("disarmed", reason=reason)

    def forget(self, reason: str) -> None:
        """Disarm and drop the latest estimate, as when the clock has jumped back."""
        self.disarm(reason)
        self._latest = None

    def lose_estimate(self, cause: str) -> None:
        """Stop commanding, for want of an estimate."""
        if self.standing.is_commanding:
            self.standing = Standing("stopped", "estimate_lost", f"estimate lost: {cause}")

    def watch(self, now: float, culprit: str) -> None:
        """Stop if no command could be sent for too long. `culprit` is who was late."""
        after = self._safety.estimate_lost.after
        if self.standing.is_commanding and now - self._sent_at > after:
            self.lose_estimate(f"{culprit} gave none in time for {after:g} s")

    def step(self, navigation: Navigation) -> Array | None:
        """Return this step's command, which is finite, or None. Call it for each step, in order."""
        if self._latest is not None and navigation.running_time < self._latest.running_time:
            self.lose_estimate("the estimator was restarted")
        self._latest = navigation
        if self.standing.is_commanding:
            self._react(navigation)
        if not self.standing.is_commanding:
            return None
        self.reference = self.steering.advance(self._limits)
        try:
            command = self._controller.command(navigation.estimate, self.reference)
            if not math.isfinite(sum(command.tolist())):
                raise Aborted("the controller's command is not finite")
        except Aborted as error:
            self.standing = Standing("stopped", reason=str(error))
            return None
        self.steps += 1
        return command

    def may_send(self, stamp: float, now: float) -> bool:
        """Tell whether a step's command is still fresh. If so, it counts as sent."""
        if now - stamp > self._safety.max_command_age:
            return False
        self._sent_at = stamp
        return True

    def _react(self, navigation: Navigation) -> None:
        steering = self.steering
        found = self._failsafes.check(navigation, steering.motion, steering.lost_for)
        at_fence = next((trip for trip in found if trip.name == "fence_reached"), None)
        if self._fenced and self._fenced[1] != self._source.revision:
            self._fenced, self._clear_for = None, _RECOVERY_TIME
        elif at_fence and at_fence.action != "warn" and steering.is_following:
            self._fenced = at_fence, self._source.revision
        trips = [trip for trip in found if trip.action != "warn"]
        trips += [self._fenced[0]] if self._fenced else []

        if trips and trips[0].action == "stop":
            self.standing = Standing("stopped", trips[0].name, trips[0].reason)
        elif self.standing.state == "descending":
            pass
        elif trips:
            self._hold(trips, navigation.estimate)
        else:
            self._clear_for += self._scenario.step
            if self._clear_for >= _RECOVERY_TIME:
                steering.resume()
            if steering.is_following or self.standing.state == "flying":
                warning = (found[0].name, found[0].reason) if found else ()
                self.standing, self._held_for = Standing("flying", *warning), 0.0

    def _hold(self, trips: list[Trip], estimate: Estimate) -> None:
        steering, (name, action, reason) = self.steering, trips[0]
        self.standing, self._clear_for = Standing("holding", name, reason), 0.0
        self._held_for += self._scenario.step if action == "descend" else 0.0
        if steering.is_following:
            steering.divert(None, self._limits)
        elif action == "descend" and self._held_for > self._safety.hold_time:
            if steering.rested_for >= 0:
                self._descend(estimate)
        elif [trip.name for trip in trips] == ["reference_lost"]:
            steering.resume()  # only an answer can show that the reference is back
        else:
            steering.stay()
            self._keep_off_the_fence(estimate)

    def _keep_off_the_fence(self, estimate: Estimate) -> None:
        """Move a hold inwards when bounds that have grown touch the fence."""
        steering, box = self.steering, self._safety.fence
        if not box or steering.rested_for < 0 or self._safety.fence_reached.action == "warn":
            return
        if fence.side_reached(box, estimate, steering.motion, self._limits):
            steering.divert(fence.moved_inside(box, estimate, steering.motion[0]), self._limits)

    def _descend(self, estimate: Estimate) -> None:
        goal, box = self.steering.motion[0].copy(), self._safety.fence
        goal[2] = min(goal[2], self._safety.descent_height)
        if box:  # straight down all the same: bounds this wide are no guide sideways
            goal[2] = fence.moved_inside(box, estimate, goal)[2]
        slowly = self._limits.model_copy(update={"speed": self._safety.descent_speed})
        self.steering.divert(goal, slowly)
        self.standing = self.standing._replace(state="descending")
