"""What every node has: its scenario, a heartbeat in the diagnostics, and an orderly end."""

import array
import gc
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import rclpy
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from tiltrotor_load.errors import Diverged, InputError, TiltrotorError
from tiltrotor_load.ros import graph, pulses, topics
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.inlets import Inlets
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.ros.parameters import read_parameter_file, scenario_changes
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import load_scenario, parse_changes
from tiltrotor_load.support.processes import caught_signals, is_alive

OK, WARN, ERROR = b"\x00", b"\x01", b"\x02"  # DiagnosticStatus levels
TICK = 0.25  # s
_TICK_COST = 0.001  # s; a tick is put off if work is due sooner
_HEARTBEAT = 1.0  # s
_NEWS_TIME = 10.0  # s for which the heartbeat repeats news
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
        self._owner = self.parameter("owner_pid", 0, "End if this process is gone; 0: none")
        self._pulses = self.parameter("pulse_folder", "", "Where a launch file watches the node")
        self._is_onlooker = self.parameter("onlooker", False, "If it fails, the flight goes on")
        self.uses_sim_time: bool = self.get_parameter("use_sim_time").value
        self.scenario = self._load_scenario()
        self.index = 0  # the step that the node works on
        self.stamp: float | None = None  # that step's, where the clock is not flight time
        self._news = "", -math.inf  # what `tell` was last given, and the time.monotonic
        self.ending: Ending | None = None
        self.leave_at = math.inf  # time.monotonic
        self.each_tick: list[Callable[[], None]] = []  # what its parts do by wall time
        self.inlets = Inlets(self)
        self.listen = self.inlets.add
        self._next_heartbeat = 0.0
        self._end = Outlet(self, topics.FLIGHT_END)
        self.listen(topics.FLIGHT_END, self._on_end)

    def _load_scenario(self) -> Scenario:
        """Load `scenario`, then set the keys that are given as parameters, then those of `set`."""
        # rclpy has no public list of the parameters that were given but not declared.
        overrides = self._parameter_overrides
        changes: dict[str, Any] = {}
        if file := self.parameter("params_file", "", "A file of parameters and scenario keys"):
            changes, by_node, warning = read_parameter_file(Path(file), self.get_namespace())
            if warning:
                self.get_logger().warning(warning)
            for name, value in by_node[self.role].items():
                overrides.setdefault(name, Parameter(name, value=value))
        given = {name: each.value for name, each in overrides.items()}
        for name, value in scenario_changes(given).items():
            changes[name] = value.tolist() if isinstance(value, array.array) else value
            self.declare_parameter(name, given[name], ParameterDescriptor(read_only=True))
        source = self.parameter("scenario", "paper", "paper, enhanced, field or a YAML file")
        assignments = self.parameter("set", [""], "KEY=VALUE changes to the scenario")
        return load_scenario(source, changes | parse_changes(list(filter(None, assignments))))

    def parameter(self, name: str, default: _Value, description: str, fixed: bool = True) -> _Value:
        """Declare a parameter, read-only if it is `fixed`, and return its value."""
        descriptor = ParameterDescriptor(description=description, read_only=fixed)
        descriptor.dynamic_typing = True
        value = self.declare_parameter(name, default, descriptor).value
        if type(value) is int and isinstance(default, float):
            value = float(value)
        if type(value) is not type(default):
            raise InputError(
                f"parameter {name}: expected a {type(default).__name__}, not {value!r}"
            )
        return value

    def follow_pace(self, default: float, description: str, apply: Callable[[float], None]) -> None:
        """Declare `real_time_factor`, which can be set in flight. `apply` may raise ValueError."""
        self.follow_factor("real_time_factor", default, description, apply)

    def follow_factor(
        self, name: str, default: float, description: str, apply: Callable[[float], None]
    ) -> None:
        """Declare a number of 0 or more, and call `apply` with it now and whenever it is set."""

        def refusal(value: Any) -> str:
            try:
                if type(value) not in (int, float) or not 0 <= value < math.inf:
                    raise ValueError(f"must be 0 or a positive number, not {value!r}")
                apply(float(value))
            except ValueError as error:
                return f"parameter {name}: {error}"
            return ""

        def on_set(parameters: list[Parameter]) -> SetParametersResult:
            reason = "".join(refusal(each.value) for each in parameters if each.name == name)
            return SetParametersResult(successful=not reason, reason=reason)

        if reason := refusal(self.parameter(name, default, description, fixed=False)):
            raise InputError(reason)
        self.add_on_set_parameters_callback(on_set)

    def index_of(self, stamp: Any) -> int:
        """Return the step of a stamp."""
        return round(geometry.seconds(stamp) / self.scenario.step)

    def statuses(self) -> Iterable[Fields]:
        """Return the node's diagnostics. The first is its own, by which others know it lives."""
        yield self.own_status()

    def own_status(self, trouble: str = "", **values: object) -> Fields:
        """Return the heartbeat, which warns of any trouble and of recent news."""
        news, told_at = self._news
        is_recent = time.monotonic() - told_at < _NEWS_TIME
        text = "; ".join(filter(None, [trouble, news if is_recent else ""]))
        level = WARN if text else OK
        return status_fields(self.role, level, text or "running", step=self.index, **values)

    def tell(self, news: str) -> None:
        """Put something that the user should know in the log and in the diagnostics."""
        self._news = news, time.monotonic()
        self.get_logger().warning(news)
        self.report()

    @cached_property
    def _diagnostics(self) -> Outlet:
        """It is made last, so whoever hears a heartbeat has discovered the other publishers too."""
        return Outlet(self, topics.DIAGNOSTICS)

    def report(self) -> None:
        """Publish the diagnostics."""
        self._next_heartbeat = time.monotonic() + _HEARTBEAT - TICK / 2
        header = geometry.header(self.stamp or self.index * self.scenario.step, "")
        if self._pulses:
            pulses.beat(Path(self._pulses), self.role)
        source = {"hardware_id": self.get_fully_qualified_name()}
        self._diagnostics({"header": header, "status": [s | source for s in self.statuses()]})

    def tick(self) -> None:
        """Do what depends on wall time."""
        if time.monotonic() >= self._next_heartbeat:
            self.report()
        self.inlets.adapt()
        for act in self.each_tick:
            act()
        if self._owner and not is_alive(self._owner):
            self.leave("the process that started the nodes is gone")

    def work(self) -> float:
        """Do what messages or the clock have made due. Return the seconds until more will be."""
        return math.inf

    def end_flight(self, ending: Ending) -> None:
        """End the flight for all nodes, unless it has ended."""
        if self.ending is None:
            self._accept(ending)
            if not self._is_onlooker:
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
        if self._pulses and ending.status != "completed":
            reason = ending.reason or "no reason was given on flight/end"
            pulses.note_failure(Path(self._pulses), self.role, reason)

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
        while time.monotonic() < node.leave_at:
            try:
                slack = node.work()
                now = time.monotonic()
                if now >= next_tick + (0.0 if slack > _TICK_COST else node.tick_period):
                    next_tick = now + node.tick_period
                    node.inlets.drain()  # so that `tick` blames nobody for what has in fact arrived
                    executor.spin_once(0)
                    node.tick()
                elif not node.batches:
                    node.inlets.deliver(min(slack, next_tick - now) if now < next_tick else slack)
                elif not node.inlets.deliver(0):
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
