"""How a pilot is spoken to: the arm and disarm services, its state, and its commands."""

from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from tiltrotor_load.autopilot.pilot import Pilot, Standing
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import ERROR, OK, WARN, FlightNode, status_fields
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.support.arrays import Array


class Cockpit:
    """The ROS side of a `Pilot`. Call `update` after each step, and now and then.

    Args:
        node: The one that flies.
        command: Its publisher of commands.
        refusal: Says why it cannot be armed, or nothing.
        arm: Arms it, or returns that refusal.
        disarm: Disarms it.
        arms_itself: Arm as soon as that is allowed, until the disarm service says otherwise.
    """

    def __init__(
        self,
        node: FlightNode,
        command: Outlet,
        refusal: Callable[[], str],
        arm: Callable[[], str],
        disarm: Callable[[], None],
        arms_itself: bool,
    ) -> None:
        self._node, self._command, self.arms_itself = node, command, arms_itself
        self._refusal, self._arm, self._disarm = refusal, arm, disarm
        self._standing, self._unready = Standing("disarmed"), "starting"
        self._state = Outlet(node, topics.AUTOPILOT_STATE)
        node.create_service(Trigger, topics.ARM, self._on_arm)
        node.create_service(Trigger, topics.DISARM, self._on_disarm)

    def send(self, stamp: float, command: Array) -> None:
        """Publish a command."""
        self._command(states.encode_command(stamp, command))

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
        return status_fields(name, level, text, **values, reason=reason)

    def update(self, pilot: Pilot) -> None:
        """Arm if it is to do so by itself, and publish the state if that has changed."""
        unready = self._refusal() if pilot.standing.state == "disarmed" else ""
        if self.arms_itself and pilot.standing.state == "disarmed" and not unready:
            self._arm()
        # A refusal's figures change at every step; `publish` keeps them up to date.
        is_news = pilot.standing != self._standing or _words(unready) != _words(self._unready)
        was_commanding = self._standing.is_commanding
        self._standing, self._unready = pilot.standing, unready
        if is_news:
            self._node.report()
            self._node.get_logger().info(self.status()["message"])
        if was_commanding and not pilot.standing.is_commanding:
            self._command.forget()

    def publish(self) -> None:
        """Publish the state."""
        self._state(self.status())

    def _on_arm(self, _request: Any, response: Any) -> Any:
        refusal = self._arm()
        response.success, response.message = not refusal, refusal or "armed"
        return response

    def _on_disarm(self, _request: Any, response: Any) -> Any:
        self.arms_itself = False
        self._disarm()
        response.success, response.message = True, "disarmed"
        return response


def _words(text: str) -> str:
    return "".join(filter(str.isalpha, text))
