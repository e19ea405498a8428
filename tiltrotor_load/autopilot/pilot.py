"""Arms, and turns each step's navigation into a command."""

import math
from collections.abc import Callable

import numpy as np

from tiltrotor_load.autopilot import arming
from tiltrotor_load.autopilot.commander import Commander
from tiltrotor_load.autopilot.control import Control
from tiltrotor_load.autopilot.failsafes import Failsafes
from tiltrotor_load.autopilot.gauge import Gauge
from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.autopilot.messages import Command, Navigation, Outcome, Standing
from tiltrotor_load.autopilot.plan import Plan
from tiltrotor_load.autopilot.steering import ReferenceSource, Steering
from tiltrotor_load.autopilot.tasks.craft import Craft
from tiltrotor_load.errors import Aborted, Diverged
from tiltrotor_load.results.flight import Status
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout


class Pilot:
    """Commands while it is armed. It reads no clock: times are given to it.

    Args:
        scenario: What the autopilot is told.
        source: Of the reference. A flight from the ground needs a `Guidance`.
        plan: What is to be flown.
        new_control: Builds controllers that have not flown.
        in_lockstep: Whether the world waits for each step, of which the first is at time zero.

    Attributes:
        arms_itself: Whether it arms as soon as it may, and takes a load that it sees for hooked on.
        steps: How many it has flown since it was armed, or in lockstep since the first.
        command: The latest. Until it is armed, one that says so.
    """

    def __init__(
        self,
        scenario: Scenario,
        source: ReferenceSource,
        plan: Plan,
        new_control: Callable[[], Control],
        in_lockstep: bool = False,
    ) -> None:
        self._scenario, self._source, self.plan = scenario, source, plan
        self._safety, self.in_lockstep = scenario.safety, in_lockstep
        self._has_ground = scenario.delivery.enabled
        self._new_control, self._control = new_control, new_control()
        self._guidance = source if isinstance(source, Guidance) else None
        self._gauge = Gauge(scenario)
        self._latest: Navigation | None = None
        self._ending: Outcome | None = None
        self._places: dict[str, Array] = {}  # where each load was last left, by any flight
        self._refused_for, self._last_step = 0.0, math.inf
        if scenario.duration is not None:
            self._last_step = max(1, math.ceil(scenario.duration / scenario.step - 1e-6))
        self.standing, self.steps, self.arms_itself = Standing("disarmed"), 0, in_lockstep
        phase = Phase.ON_THE_GROUND if self._has_ground else math.nan
        self.command = Command(np.zeros(layout.INPUT_COUNT), False, plan.start, phase, False)
        self._reference: Reference | None = None

    @property
    def enforces(self) -> bool:
        """Whether the failsafes act, and do not only warn."""
        enforce = self._safety.enforce
        return self._has_ground or not self.in_lockstep if enforce is None else enforce

    @property
    def index(self) -> int:
        """The source's next step, from which a new goal applies."""
        return 0 if self.standing.state == "disarmed" else self.craft.steering.index

    @property
    def window_length(self) -> int:
        """How many steps of the reference it asks for at once."""
        return self._control.preview_steps + 2

    @property
    def ends_the_flight(self) -> bool:
        """Whether only it can tell when the flight ends, since that may differ from the path's."""
        is_given_up = self.standing.state != "disarmed" and bool(self.commander.trouble)
        return self.enforces or self._has_ground or is_given_up or bool(self.plan.refusal)

    @property
    def ahead_of_the_load(self) -> Reference | None:
        """The reference from the latest step on, if it is the load's."""
        return self._reference if self._control.mode == "loaded" else None

    def refusal(self, now: float) -> str:
        """Say why it cannot be armed now, or nothing if it can."""
        if self.standing.state != "disarmed":
            return f"it is {self.standing.state}; disarm it first"
        if self._latest is None:
            return "there is no estimate yet"
        if self._is_flying_already:
            return self.plan.refusal
        planned = self.command.reference if self._has_ground else self.plan.start
        refusal = self.plan.refusal or arming.refusal(self._scenario, self._latest, now, planned)
        return refusal or self._want_of_energy(self._latest)

    def _want_of_energy(self, navigation: Navigation) -> str:
        """Say that the battery is too low for a take-off, unless that failsafe only warns."""
        is_heeded = self.enforces and self._safety.low_battery.action != "warn"
        return self._gauge.warning(navigation.estimate) if is_heeded else ""

    @property
    def _is_flying_already(self) -> bool:
        """Whether the start is known, and in the air, with nothing to hold the vehicle."""
        return self.in_lockstep and not (self.enforces or self._has_ground)

    def arm(self, now: float) -> str:
        """Begin the plan, from where the vehicle is. Return any `refusal`."""
        if refusal := self.refusal(now):
            return refusal
        assert self._latest is not None
        estimate, scenario = self._latest.estimate, self._scenario
        pose = (estimate.aircraft or estimate).state[layout.REGULATED]
        steering = Steering(self._source, pose, scenario.step, self.window_length - 1)
        self.craft = craft = Craft(scenario, self._control, steering, self._guidance)
        craft.home, craft.is_hooked_on = pose[:2], None if self.arms_itself else False
        craft.spot, craft.places = self.command.reference, self._places
        if self._has_ground:
            is_fresh = not (self._places or self.command.hook_open)
            craft.phase, craft.load = Phase.ON_THE_GROUND, self.plan.hooked if is_fresh else None
            craft.hook_open = craft.load is None
        elif self._is_flying_already:
            steering.follow()
        else:
            steering.resume()
        failsafes = Failsafes(scenario, self.enforces, self._gauge)
        self.commander = Commander(craft, self._source, self.plan.tasks, failsafes)
        self.standing, self._sent_at, self._ending = self.commander.standing, now, None
        self.steps = self.steps if self.in_lockstep else 0
        return ""

    def adopt(self, plan: Plan) -> None:
        """Take another plan for the next arming."""
        self.plan, self._ending, self._refused_for = plan, None, 0.0

    def disarm(self, reason: str = "") -> None:
        """Stop commanding at once, wherever the vehicle is."""
        if self.standing.state != "disarmed":
            self._control = self._new_control()
            if self._guidance is not None:
                self._guidance.reset()
        self.standing = Standing("disarmed", reason=reason)
        self.command = self.command._replace(is_armed=False)
        self._update_the_guidance()

    def forget(self, reason: str) -> None:
        """Disarm and drop the latest estimate, as when the clock has jumped back."""
        self.disarm(reason)
        self._latest, self._ending, self.steps = None, None, 0

    def lose_estimate(self, cause: str) -> None:
        """Stop commanding, for want of an estimate."""
        if self.standing.is_commanding:
            self._stop(f"estimate lost: {cause}", failsafe="estimate_lost")

    def watch(self, now: float, culprit: str) -> None:
        """Stop if no command could be sent for too long. `culprit` is who was late."""
        after = self._safety.estimate_lost.after
        if self.standing.is_commanding and now - self._sent_at > after:
            self.lose_estimate(f"{culprit} gave none in time for {after:g} s")

    def may_send(self, stamp: float, now: float) -> bool:
        """Tell whether a step's command is still fresh. If so, it counts as sent."""
        if now - stamp > self._safety.max_command_age:
            return False
        self._sent_at = stamp
        return True

    def step(self, navigation: Navigation, now: float | None = None) -> Command | None:
        """Return this step's command, which is finite, or None. Call it for each step, in order.

        `now` is the time on its clock, if the step is late.
        """
        if self._latest is not None and navigation.running_time < self._latest.running_time:
            self.lose_estimate("the estimator was restarted")
        self._latest = navigation
        if self._has_ground and navigation.estimate.aircraft is None:
            self._stop("a delivery needs the estimate of the aircraft alone, and got none")
        if self.standing.state == "disarmed" and self.arms_itself:
            self._try_to_arm(navigation.time if now is None else now)
        command = self._fly(navigation) if self.standing.is_commanding else None
        self.steps += command is not None or self.in_lockstep
        self._update_the_guidance()
        return command

    def _try_to_arm(self, now: float) -> None:
        if refusal := self.arm(now):
            self._refused_for += self._scenario.step
            if self.plan.refusal or self._refused_for > self._safety.arming_time:
                self._ending = Outcome("aborted", f"it was not armed: {refusal}")

    def _fly(self, navigation: Navigation) -> Command | None:
        craft, commander = self.craft, self.commander
        try:
            if craft.is_standing:
                craft.obstacle = arming.unfitness(self._scenario, navigation)
                craft.obstacle = craft.obstacle or self._want_of_energy(navigation)
            commander.step(navigation)
            self.standing = commander.standing
            if self.standing.state == "stopped":
                self._stop(self.standing.reason, failsafe=self.standing.failsafe)
                return None
            self._reference = craft.steering.advance(craft.limits)
            inputs = self._control.command(navigation.estimate, self._reference)
            if not math.isfinite(sum(inputs.tolist())):
                time = self.steps * craft.step
                raise Diverged(f"at t = {time:.3f} s the command is not finite")
        except (Aborted, Diverged) as error:
            self._stop(str(error), error.status)
            return None
        self._gauge.spend(inputs)
        wanted = self._reference.position[0] if craft.is_carrying else craft.spot
        has_landed = commander.is_finished and craft.is_standing
        phase = Phase.DISARMED if has_landed else craft.phase
        self.command = Command(inputs, craft.hook_open, wanted, phase)
        if has_landed:
            trouble = commander.trouble and f"{commander.trouble}; it has landed"
            self._ending = Outcome("aborted" if trouble else "completed", trouble)
            self.arms_itself = False
            self.disarm(trouble or "the mission is completed")
            self.command = self.command._replace(is_armed=True)  # the last, which stops the rotors
        return self.command

    def _stop(self, reason: str, status: Status = "aborted", failsafe: str = "") -> None:
        self._ending = Outcome(status, self.with_its_trouble(reason))
        self.standing = Standing("stopped", failsafe, reason)

    def _update_the_guidance(self) -> None:
        if self._guidance is None:
            return
        obstacle = goal_obstacle(self.standing)
        if self._has_ground and not obstacle:
            if self.standing.state == "disarmed":
                obstacle = "it stands on the ground, disarmed"
            elif not self.craft.may_pause:
                obstacle = f"it cannot be interrupted now: {Phase(int(self.craft.phase)).label}"
        self._guidance.obstacle, self._guidance.router.is_patient = obstacle, self.in_lockstep
        self._guidance.update(self.index)

    def with_its_trouble(self, reason: str) -> str:
        """Return the reason for an end, after any for which the mission had been given up."""
        trouble = "" if self.standing.state == "disarmed" else self.commander.trouble
        return f"{trouble}; then {reason}" if trouble and trouble != reason else reason

    def outcome_if_cut_short(self, by: str = "the user") -> Outcome:
        """Say how the flight stands, if it is ended now."""
        if self._ending is not None:
            return self._ending
        if self._has_ground:
            phase = Phase(int(self.command.phase)).label
            return Outcome("aborted", self.with_its_trouble(f"{by} ended the mission ({phase})"))
        state, _, reason = self.standing
        return (
            Outcome("completed")
            if state == "flying"
            else Outcome("aborted", f"{reason}; {state}".lstrip("; "))
        )

    def outcome(self) -> Outcome | None:
        """Say how the flight has ended, for a driver that ends it. None: it has not."""
        if self._ending is not None:
            return self._ending
        (state, failsafe, reason), is_up = self.standing, self.steps >= self._last_step
        if state == "disarmed":
            is_cut = is_up and self.in_lockstep
            return (
                Outcome("aborted", "duration ended the flight before it was armed")
                if is_cut
                else None
            )
        steering, trouble = self.craft.steering, self.commander.trouble
        if self._has_ground:
            return self.outcome_if_cut_short("duration") if is_up else None
        if self.commander.is_finished:
            return Outcome("aborted", f"{trouble}; descended to z = {self.craft.pose[2]:.2f} m")
        if state == "flying":
            is_timed = self._scenario.duration is not None
            is_done = (self.steps if is_timed else steering.index) >= self._source.steps
            return Outcome("completed") if is_done else None
        is_stuck = steering.rested_for > self._safety.hold_time + 1 and state == "holding"
        is_stuck &= self.steps >= self._source.steps or failsafe == "fence_reached"
        return Outcome("aborted", f"{reason}; {state}") if is_stuck or is_up else None


def reference_of_the_load(ahead: Reference | None, command: Command) -> Reference:
    """Return a step's own, with its derivatives, from a pilot's `ahead_of_the_load` and command."""
    return Resting(command.reference).sample(np.zeros(1)) if ahead is None else ahead.window(0, 1)


def goal_obstacle(standing: Standing) -> str:
    """Say why goals are refused in a standing, or nothing if they are not."""
    is_final = standing.state in ("descending", "stopped")
    return f"the autopilot is {standing.state}: {standing.reason}" if is_final else ""
