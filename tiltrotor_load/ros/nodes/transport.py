"""Publishers for the table of topics, and messages built from fields."""

import importlib
from functools import cache
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.topics import Topic

try:
    from rclpy import event_handler as events
except ImportError:  # before Iron
    from rclpy import qos_event as events  # type: ignore[no-redef]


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


def qos(topic: Topic, reliable: bool = True) -> QoSProfile:
    """Return the table's quality of service."""
    return QoSProfile(
        depth=topic.depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE,
    )


class Outlet:
    """A publisher that is called with fields. Those that a call leaves out stay as they were.

    `as_driver` makes it best-effort and unlatched, as the drivers of real sensors are.
    """

    def __init__(self, node: Node, topic: Topic, as_driver: bool = False) -> None:
        self._node, self._name, self._message = node, topic.name, message_class(topic.type)()
        offered = topic._replace(depth=1) if topic.latched else topic
        self._qos = (
            qos(topic._replace(depth=5, latched=False), False) if as_driver else qos(offered)
        )
        self._advertise()

    def _advertise(self) -> None:
        # Each default event handler would be one more entity in every wait of the executor.
        quiet = events.PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher = self._node.create_publisher(
            type(self._message), self._name, self._qos, event_callbacks=quiet
        )

    def forget(self) -> None:
        """Keep the last message from readers that join later."""
        self._node.destroy_publisher(self._publisher)
        self._advertise()

    def repeat(self) -> None:
        """Publish the last message again."""
        self._publisher.publish(self._message)

    @property
    def is_wanted(self) -> bool:
        """Whether anyone subscribes."""
        return bool(self._publisher.get_subscription_count())

    def __call__(self, fields: Fields) -> None:
        self._publisher.publish(filled(self._message, fields))
