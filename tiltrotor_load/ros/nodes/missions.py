"""The topics and services by which a mission is sent, interrupted and ended."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from tiltrotor_load.autopilot.orders import Orders
from tiltrotor_load.autopilot.plan import Plan
from tiltrotor_load.errors import InputError
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.nodes.base import OK, WARN, FlightNode, status_fields
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.scenario.documents import parse


def serve(node: FlightNode, name: str, order: Callable[[], str | None], done: str) -> None:
    """Offer a Trigger service. `order` returns why it is refused, if it is."""

    def answer(_request: Any, response: Any) -> Any:
        refusal = order()
        response.success, response.message = not refusal, refusal or done
        return response

    node.create_service(Trigger, name, answer)


def serve_pauses(node: FlightNode, pause: Callable[[], Any], resume: Callable[[], Any]) -> None:
    """Offer the services that belong to whichever node holds the route."""
    serve(node, topics.PAUSE, pause, "pausing")
    serve(node, topics.RESUME, resume, "resuming")


class MissionTopics:
    """Missions are planned by `planner`, so that no step waits for one. Call `update` often."""

    def __init__(self, node: FlightNode, orders: Orders, planner: Executor) -> None:
        self._node, self._orders, self._planner = node, orders, planner
        self._planning: list[Future[tuple[Plan, str | None]]] = []
        self._answered, self._status = 0, Outlet(node, topics.MISSION_STATUS)
        node.listen(topics.MISSION, self._on_mission)
        serve(node, topics.RETURN, orders.go_back, "returning")
        serve(node, topics.LAND, orders.land, "landing")
        serve(node, topics.HOOKED_ON, orders.say_hooked_on, "the load is taken to be hooked on")

    def _on_mission(self, message: Any) -> None:
        self._planning.append(self._planner.submit(partial(self._planned, message.data)))

    def _planned(self, text: str) -> tuple[Plan, str | None]:
        return self._orders.planned(parse(text, topics.MISSION.name)[0])

    def update(self) -> None:
        """Fly a mission whose planning has ended, and answer it."""
        while self._planning and self._planning[0].done():
            try:
                plan, carried = self._planning.pop(0).result()
                refusal = self._orders.adopt(plan, carried)
                reason = refusal or "; ".join(plan.notes)
            except InputError as error:
                refusal = reason = str(error)
            self._answered += 1
            state, level = ("refused", WARN) if refusal else ("accepted", OK)
            text = f"{state}: {reason}" if reason else state
            values = {"mission": self._answered, "state": state, "reason": reason}
            self._status(status_fields("mission", level, text, **values))
            self._node.get_logger().info(f"mission {text}")
