"""Publishers and subscriptions for the table of topics, and messages built from fields."""

import importlib
from collections.abc import Callable
from functools import cache
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from tiltrotor_load.ros.geometry import Fields
from tiltrotor_load.ros.topics import Topic

try:
    from rclpy import event_handler as events
except ImportError:  # before Iron
    from rclpy import qos_event as events


@cache
def message_class(name: str) -> Any:
    """Return the class of `package/msg/Type` or `package/Type`."""
    package, *_, kind = name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), kind)


def is_available(topic: Topic) -> bool:
    """Tell whether the topic's message package is installed."""
    try:
        message_class(topic.type)
    except ImportError:
        return False
    return True


def filled(message: Any, fields: Fields) -> Any:
    """Set a message's fields, and return it."""
    for name, value in fields.items():
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            kind = message.get_fields_and_field_types()[name].removeprefix("sequence<")[:-1]
            setattr(message, name, [filled(message_class(kind)(), each) for each in value])
        else:
            setattr(message, name, value)
    return message


def _qos(topic: Topic, reliable: bool = True) -> QoSProfile:
    return QoSProfile(
        depth=topic.depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE,
    )


class Outlet:
    """A publisher that is called with fields."""

    def __init__(self, node: Node, topic: Topic) -> None:
        self._class = message_class(topic.type)
        # Each default event handler would be one more entity in every wait of the executor.
        quiet = events.PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher = node.create_publisher(
            self._class, topic.name, _qos(topic), event_callbacks=quiet
        )

    @property
    def is_wanted(self) -> bool:
        """Whether anyone subscribes."""
        return bool(self._publisher.get_subscription_count())

    def __call__(self, fields: Fields) -> None:
        self._publisher.publish(filled(self._class(), fields))


def subscribe(
    node: Node, topic: Topic, callback: Callable[[Any], None], reliable: bool = True
) -> Any:
    """Subscribe with the table's quality of service."""
    quiet = events.SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        message_class(topic.type),
        topic.name,
        callback,
        _qos(topic, reliable),
        event_callbacks=quiet,
    )


class Inlet:
    """A subscription that asks for the most that all of the topic's publishers offer.

    So it loses nothing from this package's nodes, and still hears a best-effort driver.
    """

    def __init__(self, node: Node, topic: Topic, callback: Callable[[Any], None]) -> None:
        self._node, self._topic, self._callback = node, topic, callback
        self._name = node.resolve_topic_name(topic.name)
        self._asked = True, topic.latched
        self._subscription = subscribe(node, topic, callback)

    def adapt(self) -> None:
        """Look at the publishers, and subscribe again if one of them offers less."""
        offers = [info.qos_profile for info in self._node.get_publishers_info_by_topic(self._name)]
        reliable, latched = self._asked
        reliable &= all(offer.reliability != ReliabilityPolicy.BEST_EFFORT for offer in offers)
        latched &= all(offer.durability != DurabilityPolicy.VOLATILE for offer in offers)
        if (reliable, latched) != self._asked:
            self._asked = reliable, latched
            self._node.destroy_subscription(self._subscription)
            topic = self._topic._replace(latched=latched)
            self._subscription = subscribe(self._node, topic, self._callback, reliable)
