"""The whole autopilot in one object, which every driver steps."""

from collections.abc import Iterable
from concurrent.futures import Executor
from copy import deepcopy
from typing import Any, NamedTuple

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.autopilot.messages import Command, Navigation, Outcome, State
from tiltrotor_load.autopilot.navigator import Navigator
from tiltrotor_load.autopilot.orders import Orders
from tiltrotor_load.autopilot.pilot import Pilot
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.control.law import Controller
from tiltrotor_load.errors import InputError
from tiltrotor_load.estimation.estimate import Estimate, Estimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.trajectory.reference import Reference, Trajectory


class Cycle(NamedTuple):
    """What one step produced. `command` is None if the step was not flown."""

    navigation: Navigation
    command: Command | None
    ahead: Reference | None  # the pilot's `ahead_of_the_load`


class Autopilot:
    """Takes stamped samples, and gives commands. It reads no clock.

    Examples:
        >>> from tiltrotor_load import SteppedVehicle, load_scenario
        >>> scenario = load_scenario("field")
        >>> autopilot, vehicle = Autopilot(scenario), SteppedVehicle(scenario, scenario.step)
        >>> command = None
        >>> while command is None:
        ...     samples = vehicle.advance(command)
        ...     command = autopilot.step(vehicle.time, samples)
        >>> autopilot.state
        'flying'

    Args:
        scenario: What it is told.
        arm: Whether it arms itself once its checks pass, and lifts each later load once it sees
            it. If not, it waits for `arm` and for `orders.say_hooked_on`.
        trajectory: In place of the scenario's.
        estimator: In place of the scenario's. It must expect the vehicle at the path's start.
        controller: In place of the scenario's, for the flight with the load.
        in_lockstep: The world waits for each step, and the first is at time zero with the vehicle
            at its stated start. Otherwise it first listens to the sensors to find the vehicle.
        planner: Plans goals of several poses in another thread. With it, there is no `copy`.

    Attributes:
        orders: Pauses, resumes, ends or replaces the mission.
    """

    def __init__(
        self,
        scenario: Scenario,
        arm: bool = True,
        *,
        trajectory: Trajectory | None = None,
        estimator: Estimator | None = None,
        controller: Controller | None = None,
        in_lockstep: bool = False,
        planner: Executor | None = None,
    ) -> None:
        self._scenario, self._arms_itself, self._in_lockstep = scenario, arm, in_lockstep
        self._estimator, self._controller, self._planner = estimator, controller, planner
        self.plan = plan_of(scenario, trajectory)
        self._assemble()

    def _assemble(self) -> None:
        scenario, plan, in_lockstep = self._scenario, self.plan, self._in_lockstep
        self.navigator = Navigator(scenario, plan, self._estimator, in_lockstep)
        self.guidance = Guidance(scenario, plan.route, self._planner)
        new_control = parts.Controls(scenario, self._controller)
        self.pilot = Pilot(scenario, self.guidance, plan, new_control, in_lockstep)
        self.pilot.arms_itself = self._arms_itself
        self.orders = Orders(scenario, self.pilot, self.guidance)
        self.navigation: Navigation | None = None
        self._in_force: Command | None = None  # the last command sent, which the motors hold
        self._clock_jumps, self._now = 0, 0.0

    def reset(self) -> None:
        """Become as it was when it was made.

        Raises:
            InputError: It was given an estimator or a controller that has no method `reset`.
        """
        given: dict[str, Any] = {"estimator": self._estimator, "controller": self._controller}
        given = {role: part for role, part in given.items() if part is not None}
        for role, part in given.items():
            if not hasattr(part, "reset"):
                raise InputError(
                    f"{role}: {type(part).__name__} has no method reset; "
                    "make a new Autopilot with a new one"
                )
        for part in given.values():
            part.reset()
        self._assemble()

    def copy(self) -> "Autopilot":
        """Return one that shares nothing with it, and goes on as it would. So does a pickle."""
        return deepcopy(self)

    __copy__ = copy

    @property
    def estimate(self) -> Estimate | None:
        """That of the latest step; None until the vehicle has been found."""
        return None if self.navigation is None else self.navigation.estimate

    @property
    def state(self) -> State:
        """`disarmed`, `flying`, `holding`, `descending` or `stopped`."""
        return self.pilot.standing.state

    @property
    def reason(self) -> str:
        """Why it is in that state, or what it warns of. Before a flight, why it cannot be armed."""
        reason = self.pilot.standing.reason
        return reason or (self.refusal() if self.state == "disarmed" else "")

    @property
    def outcome(self) -> Outcome | None:
        """The `status` and the `reason` of a flight that has ended, or None."""
        return self.pilot.outcome()

    def step(self, time: float, samples: Iterable[Sample]) -> Command | None:
        """Take the samples that have arrived, and return the command for the present.

        Call it every `scenario.step` seconds. Steps that were missed are made up for.

        Args:
            time: In s, on the clock of the samples' stamps.
            samples: In any order. Those that are invalid, late or repeated are left out.

        Returns:
            None while it is disarmed or has stopped.
        """
        for sample in samples:
            self.navigator.offer(sample, time)
        cycles = self.advance(time)
        if cycles and cycles[-1].command is not None:
            self.send(cycles[-1], cycles[-1].navigation.time)
            return cycles[-1].command
        return self._in_force if self.pilot.standing.is_commanding else None

    def refusal(self, now: float | None = None) -> str:
        """Say why it cannot be armed, at a time or at the latest step, or nothing if it can."""
        obstacle = self.navigator.obstacle if self.state == "disarmed" else ""
        return obstacle or self.pilot.refusal(self._now if now is None else now)

    def arm(self, now: float | None = None) -> str:
        """Arm, or return the `refusal`."""
        return self.refusal(now) or self.pilot.arm(self._now if now is None else now)

    def disarm(self) -> None:
        """Stop commanding, wherever the vehicle is, until `arm`."""
        self.pilot.arms_itself = False
        self.pilot.disarm()

    def advance(self, now: float) -> list[Cycle]:
        """Do the steps that are due. A driver may `send` the last one's command."""
        navigator, pilot, cycles = self.navigator, self.pilot, []
        self._now, is_due = now, navigator.is_due(now)
        if navigator.clock_jumps != self._clock_jumps:
            self._clock_jumps = navigator.clock_jumps
            pilot.forget("restarted: the clock jumped back")
        pilot.watch(now, "the autopilot")
        while is_due:
            self._in_force = self._in_force if pilot.standing.is_commanding else None
            if (navigation := navigator.step(self._in_force)) is None:
                pilot.lose_estimate(navigator.news[-1])
                break
            self.navigation = navigation
            cycles.append(Cycle(navigation, pilot.step(navigation, now), pilot.ahead_of_the_load))
            is_due = not navigator.obstacle and navigator.is_due(now)
        return cycles

    def send(self, cycle: Cycle, now: float) -> bool:
        """Tell whether a step has a command that is still fresh. If so, it counts as sent."""
        if cycle.command is None or not self.pilot.may_send(cycle.navigation.time, now):
            return False
        self._in_force = cycle.command
        return True
