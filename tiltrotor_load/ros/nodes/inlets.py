"""Subscriptions that fit any publisher, and a quick way to wait for them."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from tiltrotor_load.ros.nodes.transport import events, message_class, qos
from tiltrotor_load.ros.topics import Topic

_LONGEST_DRAIN = 0.1  # s


class _NotForExecutors(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class _Inlet:
    """It asks for the most that all of the topic's publishers offer.

    So it loses nothing from this package's nodes, and still hears a best-effort driver.
    """

    def __init__(self, node: Node, topic: Topic, callback: Callable[[Any], None]) -> None:
        self._node, self._topic, self.callback = node, topic, callback
        self._name = node.resolve_topic_name(topic.name)
        self._publishers = 0
        self._subscribe(True, topic.latched)

    def _subscribe(self, reliable: bool, latched: bool) -> None:
        self._asked = reliable, latched
        self.subscription = self._node.create_subscription(
            message_class(self._topic.type),
            self._topic.name,
            self.callback,
            qos(self._topic._replace(latched=latched), reliable),
            callback_group=_NotForExecutors(),
            event_callbacks=events.SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def take(self) -> bool:
        """Pass on one message, if there is one."""
        taken = self.subscription.handle.take_message(self.subscription.msg_type, False)
        if taken:
            self.callback(taken[0])
        return bool(taken)

    def adapt(self) -> None:
        known, self._publishers = self._publishers, self._node.count_publishers(self._name)
        if self._publishers == known:
            return
        offers = [info.qos_profile for info in self._node.get_publishers_info_by_topic(self._name)]
        reliable, latched = self._asked
        reliable &= all(offer.reliability != ReliabilityPolicy.BEST_EFFORT for offer in offers)
        latched &= all(offer.durability != DurabilityPolicy.VOLATILE for offer in offers)
        if (reliable, latched) != self._asked:
            self._node.destroy_subscription(self.subscription)
            self._subscribe(reliable, latched)


class Inlets:
    """A node's subscriptions.

    An executor builds its wait set anew for each message, with every service of the node in it,
    which costs more than a step's mathematics. This waits as `rclpy.wait_for_message` does, but
    on one wait set that is kept.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._inlets = node, list[_Inlet]()

    def add(self, topic: Topic, callback: Callable[[Any], None]) -> Callable[[], bool]:
        """Subscribe. The result passes on one message out of turn, and tells if there was one."""
        self._inlets.append(_Inlet(self._node, topic, callback))
        self._wait_set = rclpy_implementation.WaitSet(
            len(self._inlets), 0, 0, 0, 0, 0, self._node.context.handle
        )
        return self._inlets[-1].take

    def adapt(self) -> None:
        """Look at the publishers, and subscribe again where one of them offers less."""
        for inlet in self._inlets:
            inlet.adapt()

    def drain(self) -> None:
        """Pass on what has arrived, unless it keeps coming for longer than a heartbeat may wait."""
        deadline = time.monotonic() + _LONGEST_DRAIN
        while self.deliver(0) and time.monotonic() < deadline:
            pass

    def deliver(self, timeout: float) -> int:
        """Wait up to `timeout` s, then pass on one message of each topic that has any."""
        wait_set = self._wait_set
        wait_set.clear_entities()
        for inlet in self._inlets:
            wait_set.add_subscription(inlet.subscription.handle)
        wait_set.wait(int(max(0.0, timeout) * 1e9))
        ready = wait_set.get_ready_entities("subscription")
        for inlet in self._inlets:
            if inlet.subscription.handle.pointer in ready:
                inlet.take()
        return len(ready)
