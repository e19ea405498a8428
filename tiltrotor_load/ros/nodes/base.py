"""What every node has: its scenario, a heartbeat in the diagnostics, and an orderly end."""

import gc
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from tiltrotor_load.errors import Diverged, InputError, TiltrotorError
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.inlets import Inlets
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.scenario.loading import load_scenario, parse_changes
from tiltrotor_load.support.processes import caught_signals, is_alive

OK, WARN, ERROR = b"\x00", b"\x01", b"\x02"  # DiagnosticStatus levels
TICK = 0.25  # s
_HEARTBEAT = 1.0  # s
_LINGER = 3.0  # s at most that a node stays after the end, for the recorder to get its messages

_CLEAN_UP_TIME = 4  # s, after which a node that is leaving is killed

_Value = TypeVar("_Value", str, bool, int, float, list[str])


class Ending(NamedTuple):
    """How the flight ended. `steps` is how many of them a whole log has; -1 if that is unknown."""

    status: str
    reason: str = ""
    steps: int = -1


def status_fields(name: str, level: bytes, message: str, **values: object) -> Fields:
    """Return a DiagnosticStatus."""
    pairs = [{"key": key, "value": str(value)} for key, value in values.items()]
    return {"name": name, "level": level, "message": message, "values": pairs}


def values_of(status: Any) -> dict[str, str]:
    """Return the values of a DiagnosticStatus."""
    return {pair.key: pair.value for pair in status.values}


class FlightNode(Node):
    """A callback that raises a `TiltrotorError` ends the flight for all nodes, with its message."""

    tick_period = TICK  # s of wall time between calls of `tick`
    batches = False  # whether it may sleep while messages gather, which saves wake-ups

    def __init__(self, role: str) -> None:
        super().__init__(role)
        self.role = role
        source = self.parameter("scenario", "paper", "paper, enhanced or a YAML file")
        changes = self.parameter("set", [""], "KEY=VALUE changes to the scenario")
        self._owner = self.parameter("owner_pid", 0, "End if this process is gone; 0: none")
        self.scenario = load_scenario(source, parse_changes(list(filter(None, changes))))
        self.index = 0  # the step that the node works on
        self.ending: Ending | None = None
        self.leave_at = math.inf  # time.monotonic
        self.inlets = Inlets(self)
        self.listen = self.inlets.add
        self._next_heartbeat = 0.0
        self._diagnostics = Outlet(self, topics.DIAGNOSTICS)
        self._end = Outlet(self, topics.FLIGHT_END)
        self.listen(topics.FLIGHT_END, self._on_end)

    def parameter(self, name: str, default: _Value, description: str) -> _Value:
        """Declare a read-only parameter, and return its value."""
        descriptor = ParameterDescriptor(description=description, read_only=True)
        descriptor.dynamic_typing = True
        value = self.declare_parameter(name, default, descriptor).value
        if type(value) is int and isinstance(default, float):
            value = float(value)
        if type(value) is not type(default):
            raise InputError(
                f"parameter {name}: expected a {type(default).__name__}, not {value!r}"
            )
        return value

    def index_of(self, stamp: Any) -> int:
        """Return the step of a stamp."""
        return round(geometry.seconds(stamp) / self.scenario.step)

    def statuses(self) -> Iterable[Fields]:
        """Return the node's diagnostics. The first is its own, by which others know it lives."""
        yield status_fields(self.role, OK, "running", step=self.index)

    def report(self) -> None:
        """Publish the diagnostics."""
        self._next_heartbeat = time.monotonic() + _HEARTBEAT - TICK / 2
        header = geometry.header(self.index * self.scenario.step, "")
        source = {"hardware_id": self.get_fully_qualified_name()}
        self._diagnostics({"header": header, "status": [s | source for s in self.statuses()]})

    def tick(self) -> None:
        """Do what depends on wall time."""
        if time.monotonic() >= self._next_heartbeat:
            self.report()
        self.inlets.adapt()
        if self._owner and not is_alive(self._owner):
            self.leave("the process that started the nodes is gone")

    def end_flight(self, ending: Ending) -> None:
        """End the flight for all nodes, unless it has ended."""
        if self.ending is None:
            self._accept(ending)
            self.announce(ending)
            if ending.reason:
                self.get_logger().error(f"{ending.status}: {ending.reason}")

    def announce(self, ending: Ending, saved: bool = False) -> None:
        """Publish an ending. Once it is `saved`, the other nodes need not stay."""
        level = OK if ending.status == "completed" else ERROR
        values = {"status": ending.status, "steps": ending.steps, "saved": saved}
        self._end(status_fields(self.role, level, ending.reason, **values))

    def leave(self, reason: str) -> None:
        """Abort the flight, and go at once."""
        self.end_flight(Ending("aborted", reason))
        self.leave_at = min(self.leave_at, time.monotonic() + 0.1)

    def close(self) -> None:
        """Release what the node holds."""

    def _accept(self, ending: Ending) -> None:
        self.ending, self.leave_at = ending, time.monotonic() + _LINGER

    def _on_end(self, message: Any) -> None:
        values = values_of(message)
        if self.ending is None:
            status = values.get("status")
            status = status if status in ("completed", "diverged") else "aborted"
            steps = values.get("steps", "")
            self._accept(Ending(status, message.message, int(steps) if steps.isdecimal() else -1))
        if values.get("saved") == "True":
            self.leave_at = 0.0


def _spin(node: FlightNode) -> None:
    """Deliver messages as they come. The executor, which has the services, runs at each tick."""
    executor, next_tick = SingleThreadedExecutor(), 0.0
    executor.add_node(node)
    gc.freeze()
    with caught_signals() as caught, np.errstate(all="ignore"):
        while (now := time.monotonic()) < node.leave_at:
            try:
                if now >= next_tick:
                    next_tick = now + node.tick_period
                    while node.inlets.deliver(0) and time.monotonic() < next_tick:
                        pass  # so that `tick` blames nobody for what has in fact arrived
                    executor.spin_once(0)
                    node.tick()
                elif not node.inlets.deliver(0 if node.batches else next_tick - now):
                    time.sleep(max(0.0, next_tick - time.monotonic()))
            except TiltrotorError as error:
                status = "diverged" if isinstance(error, Diverged) else "aborted"
                node.end_flight(Ending(status, str(error), node.index))
            if caught:
                node.leave(f"the {node.role} node was stopped by {caught.pop()}")
        node.close()
    executor.shutdown()


def run(build: Callable[[], FlightNode]) -> int:
    """Run a node until its flight ends. Return the process's exit status."""
    for name, value in graph.loopback_environment().items():
        os.environ.setdefault(name, value)
    node = None
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = build()
        for number in (signal.SIGINT, signal.SIGTERM):  # after `_spin`, the node is leaving anyway
            signal.signal(number, signal.SIG_IGN)
        _spin(node)
    except TiltrotorError as error:
        print(f"error: {error}", file=sys.stderr)
        return error.exit_status
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    finally:
        # Fast DDS can deadlock in its own clean-up when other nodes leave at the same moment.
        signal.alarm(_CLEAN_UP_TIME)
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()
    return 0
