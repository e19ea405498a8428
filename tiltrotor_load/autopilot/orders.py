"""What an operator may tell the autopilot, besides arming it and giving it goals."""

from collections.abc import Mapping
from typing import Any

from tiltrotor_load.autopilot import feasibility
from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.autopilot.pilot import Pilot, goal_obstacle
from tiltrotor_load.autopilot.plan import Plan, tasks_of
from tiltrotor_load.autopilot.rehearsal import Rehearsal
from tiltrotor_load.errors import InputError
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.mission_settings import Mission, check_order
from tiltrotor_load.scenario.validation import validated
from tiltrotor_load.vehicle import layout


class Orders:
    """Each order returns why it is refused, or nothing if it is obeyed.

    Args:
        scenario: What the autopilot is told.
        pilot: Who obeys.
        guidance: The pilot's source, unless that is in another node.
    """

    def __init__(self, scenario: Scenario, pilot: Pilot, guidance: Guidance | None) -> None:
        self._scenario, self._pilot, self._guidance = scenario, pilot, guidance

    def _obstacle(self) -> str:
        standing = self._pilot.standing
        return "it is disarmed" if standing.state == "disarmed" else goal_obstacle(standing)

    def pause(self) -> str:
        """Brake and hover: at once on a leg, and else when the next one begins."""
        if not (obstacle := self._obstacle()) and self._guidance is not None:
            self._guidance.pause(self._pilot.index)
        return obstacle

    def resume(self) -> str:
        """Go on from where the path was left."""
        if not (obstacle := self._obstacle()) and self._guidance is not None:
            self._guidance.resume(self._pilot.index)
        return obstacle

    def go_back(self) -> str:
        """Give up the mission, take any load back to the start, and land there."""
        if not (obstacle := self._obstacle()):
            self._end_any_pause()
            self._pilot.commander.go_back("it was ordered to return")
        return obstacle

    def land(self) -> str:
        """Give up the mission, set any load down where it is, and land beside it."""
        if not (obstacle := self._obstacle()):
            self._pilot.commander.give_up("it was ordered to land", in_place=True)
        return obstacle

    def say_hooked_on(self) -> str:
        """Say that the load is on the hook, and that everybody stands clear."""
        if obstacle := self._obstacle():
            return obstacle
        craft = self._pilot.craft
        if craft.phase != Phase.ON_THE_GROUND or craft.hook_open or craft.load:
            return "it is not waiting for a load"
        craft.is_hooked_on = None if craft.is_hooked_on is None else True
        return ""

    def replace_the_mission(self, document: Any) -> str:
        """Fly a list of tasks, or a mapping of `mission` and `loads`, in place of what is left."""
        try:
            return self.adopt(*self.planned(document))
        except InputError as error:
            return str(error)

    def planned(self, document: Any) -> tuple[Plan, str | None]:
        """Return a mission's plan, and the load with which it begins. Any thread may call it.

        Raises:
            InputError: The mission is wrong, or cannot be finished.
        """
        scenario, pilot, carried = self._scenario, self._pilot, self._carried()
        if not scenario.delivery.enabled:
            raise InputError("a mission needs a flight from the ground: set delivery.enabled")
        given = document if isinstance(document, Mapping) else {"mission": document}
        sent = validated(Mission, dict(given), {})
        loads, notes = {**pilot.plan.loads, **sent.loads}, list[str]()
        try:
            check_order(sent.mission, loads, carried)
        except ValueError as error:
            raise InputError(str(error)) from None
        place = pilot.command.reference[layout.HORIZONTAL]
        tasks = tasks_of(scenario, sent.mission, loads, place, notes)
        pose = pilot.command.reference if pilot.standing.state == "disarmed" else pilot.craft.pose
        rehearsal = Rehearsal(scenario, tasks, pose, bool(carried), pilot.plan.start[:2])
        if refusal := feasibility.refusal(scenario, tasks, loads) or rehearsal.refusal:
            raise InputError(refusal)
        plan = pilot.plan._replace(tasks=tasks, loads=loads, notes=notes, legs=rehearsal.legs)
        return plan._replace(refusal=""), carried

    def adopt(self, plan: Plan, carried: str | None) -> str:
        """Fly what `planned` has returned."""
        pilot = self._pilot
        if pilot.standing.state != "disarmed":
            if obstacle := self._obstacle():
                return obstacle
            if not pilot.craft.may_pause or carried != self._carried():
                return f"it cannot be interrupted now: {Phase(int(pilot.craft.phase)).label}"
            self._end_any_pause()
            pilot.commander.run(plan.tasks)
        pilot.adopt(plan)
        return ""

    def _carried(self) -> str | None:
        return None if self._pilot.standing.state == "disarmed" else self._pilot.craft.load

    def _end_any_pause(self) -> None:
        if self._guidance is not None:
            self._guidance.is_paused = False
