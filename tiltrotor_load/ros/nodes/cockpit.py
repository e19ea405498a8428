"""How a pilot is spoken to: the arm and disarm services, its state, and its commands."""

import math
from collections.abc import Callable

from tiltrotor_load.autopilot.messages import Command, Standing
from tiltrotor_load.autopilot.pilot import Pilot
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import ERROR, OK, WARN, FlightNode, status_fields
from tiltrotor_load.ros.nodes.missions import serve
from tiltrotor_load.ros.nodes.transport import Outlet


class Cockpit:
    """The ROS side of a `Pilot`. Call `update` after each step, and now and then.

    Args:
        node: The one that flies.
        pilot: Its own.
        refusal: Says why it cannot be armed, or nothing.
        arm: Arms it, or returns that refusal.
    """

    def __init__(
        self, node: FlightNode, pilot: Pilot, refusal: Callable[[], str], arm: Callable[[], str]
    ) -> None:
        self._node, self._pilot, self._refusal = node, pilot, refusal
        self._standing, self._unready, self._phase = Standing("disarmed"), "starting", ""
        self._command = Outlet(node, topics.COMMAND)
        self._state = Outlet(node, topics.AUTOPILOT_STATE)
        serve(node, topics.ARM, arm, "armed")
        serve(node, topics.DISARM, self._disarm, "disarmed")

    def send(self, stamp: float, command: Command, is_whole: bool = False) -> None:
        """Publish a command: its inputs alone, unless it has a phase or `is_whole`."""
        is_whole = is_whole or not math.isnan(command.phase)
        progress, servo = command if is_whole else None, self._node.scenario.actuators.servo
        self._command(states.encode_command(stamp, command.inputs, progress, servo.takes_angles))

    def status(self, name: str = "autopilot") -> Fields:
        """Return the state as a DiagnosticStatus."""
        state, failsafe, reason = self._standing
        if state == "disarmed":
            readiness = f"not ready: {self._unready}" if self._unready else "ready to arm"
            reason = "; ".join(filter(None, [reason, readiness]))
        is_well = not self._unready if state == "disarmed" else not failsafe
        level = ERROR if state == "stopped" else OK if is_well else WARN
        values = {"state": state, "armed": self._standing.is_commanding, "failsafe": failsafe}
        text = f"{state}: {reason}" if reason else state
        return status_fields(name, level, text, **values, reason=reason, phase=self._phase)

    def update(self) -> None:
        """Publish the state if that has changed."""
        pilot, number = self._pilot, self._pilot.command.phase
        unready = self._refusal() if pilot.standing.state == "disarmed" else ""
        phase = "" if math.isnan(number) else Phase(int(number)).label
        # A refusal's figures change at every step; `publish` keeps them up to date.
        is_news = pilot.standing != self._standing or _words(unready) != _words(self._unready)
        was_commanding = self._standing.is_commanding
        is_news |= phase != self._phase
        self._standing, self._unready, self._phase = pilot.standing, unready, phase
        if is_news:
            self._node.report()
            self._node.get_logger().info(self.status()["message"] + (phase and f" ({phase})"))
        has_let_go = not (pilot.standing.is_commanding or pilot.in_lockstep or phase == "disarmed")
        if was_commanding and has_let_go:
            self._command.forget()

    def publish(self) -> None:
        """Publish the state."""
        self._state(self.status())

    def _disarm(self) -> None:
        self._pilot.arms_itself = False
        self._pilot.disarm()


def _words(text: str) -> str:
    return "".join(filter(str.isalpha, text))
