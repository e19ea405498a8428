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
    """A publisher that is called with fields. Those that a call leaves out stay as they were."""

    def __init__(self, node: Node, topic: Topic) -> None:
        self._message = message_class(topic.type)()
        # Each default event handler would be one more entity in every wait of the executor.
        quiet = events.PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher = node.create_publisher(
            type(self._message), topic.name, qos(topic), event_callbacks=quiet
        )

    @property
    def is_wanted(self) -> bool:
        """Whether anyone subscribes."""
        return bool(self._publisher.get_subscription_count())

    def __call__(self, fields: Fields) -> None:
        self._publisher.publish(filled(self._message, fields))
