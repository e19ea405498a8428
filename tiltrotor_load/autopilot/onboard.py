"""The whole autopilot in one object, for a vehicle that does not wait for it."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.autopilot.navigator import Navigation, Navigator
from tiltrotor_load.autopilot.pilot import Pilot, Standing
from tiltrotor_load.results.flight import Status
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.reference import Reference


class Cycle(NamedTuple):
    """What one step produced. `reference` holds that step alone, or is None if it was not flown."""

    navigation: Navigation
    reference: Reference | None


def goal_obstacle(standing: Standing) -> str:
    """Say why goals are refused in a standing, or nothing if they are not."""
    is_final = standing.state in ("descending", "stopped")
    return f"the autopilot is {standing.state}: {standing.reason}" if is_final else ""


class Autopilot:
    """Samples go to `navigator.offer` and goals to `guidance`; `advance` sends the commands.

    Args:
        scenario: What it is told.
        clock: Returns the present time in s, on the clock of the samples' stamps.
        send: Is given each command, after its stamp. It is never given a stale one.
        planner: See `Guidance`.
    """

    def __init__(
        self,
        scenario: Scenario,
        clock: Callable[[], float],
        send: Callable[[float, Array], None],
        planner: Executor | None = None,
    ) -> None:
        self._scenario, self._clock, self._send = scenario, clock, send
        trajectory = build_trajectory(scenario.trajectory)[0]
        planned = trajectory.sample(np.zeros(1)).position[0]
        self.navigator = Navigator(scenario, planned)
        self.guidance = Guidance(scenario, trajectory, planner)
        self.pilot = Pilot(
            scenario, self.guidance, planned, lambda: parts.build_controller(scenario)
        )
        self._in_force: Array | None = None  # the last command sent, which the motors hold
        self._clock_jumps = 0

    @property
    def index(self) -> int:
        """The guidance's next step, from which a new goal applies."""
        return 0 if self.pilot.standing.state == "disarmed" else self.pilot.steering.index

    def refusal(self) -> str:
        """Say why it cannot be armed now, or nothing if it can."""
        is_disarmed = self.pilot.standing.state == "disarmed"
        return (is_disarmed and self.navigator.obstacle) or self.pilot.refusal(self._clock())

    def arm(self) -> str:
        """Arm, or return the `refusal`."""
        return self.refusal() or self.pilot.arm(self._clock())

    def disarm(self) -> None:
        """Stop commanding. The next flight begins with the scenario's path again."""
        if self.pilot.standing.state != "disarmed":
            self.guidance.reset()
        self.pilot.disarm()

    def advance(self) -> list[Cycle]:
        """Do the steps that are due. Of several, only the last one's command is sent."""
        navigator, pilot, cycles = self.navigator, self.pilot, []
        now = self._clock()
        is_due = navigator.is_due(now)
        if navigator.clock_jumps != self._clock_jumps:
            self._clock_jumps = navigator.clock_jumps
            self.disarm()
            pilot.forget("restarted: the clock jumped back")
        pilot.watch(now, "the autopilot node")
        while is_due:
            self._in_force = self._in_force if pilot.standing.is_commanding else None
            if (navigation := navigator.step(self._in_force)) is None:
                pilot.lose_estimate(navigator.news[-1])
                break
            command = pilot.step(navigation)
            is_due = not navigator.obstacle and navigator.is_due(now)
            if (
                command is not None
                and not is_due
                and pilot.may_send(navigation.time, self._clock())
            ):
                self._send(navigation.time, command)
                self._in_force = command
            flown = pilot.reference if command is not None else None
            cycles.append(Cycle(navigation, flown and flown.window(0, 1)))
        self.guidance.obstacle = goal_obstacle(pilot.standing)
        self.guidance.update(self.index)
        return cycles

    def outcome(self) -> tuple[Status, str] | None:
        """Say how the flight has ended, if it is not to stay in the air. None: it has not."""
        pilot, (state, failsafe, reason) = self.pilot, self.pilot.standing
        if state == "disarmed":
            return None
        is_timed, rested_for = self._scenario.duration is not None, pilot.steering.rested_for
        is_time = pilot.steps >= self.guidance.steps
        if state == "flying":
            is_done = is_time and (is_timed or self.index >= self.guidance.steps)
            return ("completed", "") if is_done else None
        if state == "stopped":
            return "aborted", reason
        if state == "descending" and rested_for >= 0:
            return "aborted", f"{reason}; descended to z = {pilot.steering.motion[0, 2]:.2f} m"
        is_stuck = rested_for > self._scenario.safety.hold_time + 1 and (
            is_time or failsafe == "fence_reached"
        )
        return ("aborted", f"{reason}; {state}") if is_stuck or (is_time and is_timed) else None
