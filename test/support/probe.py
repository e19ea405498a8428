"""A real ROS 2 node from which tests watch, and speak to, a flight."""

import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from tiltrotor_load.ros.nodes.transport import filled, message_class, qos


class Probe:
    def __init__(self):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def listen(self, topic, callback):
        self.node.create_subscription(message_class(topic.type), topic.name, callback, qos(topic))

    def collect(self, topic):
        """Return a list that fills with the topic's messages while the probe spins."""
        self.listen(topic._replace(depth=max(topic.depth, 2000)), (received := []).append)
        return received

    def publisher(self, topic, reliable=True):
        """Return a function that publishes fields, as a driver would: without latching."""
        kind = message_class(topic.type)
        publisher = self.node.create_publisher(
            kind, topic.name, qos(topic._replace(latched=False), reliable)
        )

        def publish(fields):
            publisher.publish(filled(kind(), fields))

        publish.readers = publisher.get_subscription_count
        return publish

    def spin_until(self, condition, timeout=180):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, "the condition was never met"
            self._executor.spin_once(0.05)

    def spin_for(self, seconds):
        end = time.monotonic() + seconds
        self.spin_until(lambda: time.monotonic() > end)

    def call(self, kind, name, request=None):
        client = self.node.create_client(kind, name)
        self.spin_until(client.service_is_ready)
        future = client.call_async(request or kind.Request())
        self.spin_until(future.done)
        return future.result()
