"""The stand-in node: a vehicle with its drivers, in one process that never waits for a command."""

import heapq
import itertools
import json
import math
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.errors import Aborted, Diverged
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import geometry, states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.nodes.base import OK, WARN, FlightNode, status_fields, values_of
from tiltrotor_load.ros.nodes.scene import Scene
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.ros.nodes.watchdog import Watchdog
from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.simulation.pacing import TIMING, CommandTiming, SlowedClock
from tiltrotor_load.simulation.stepped import SteppedVehicle
from tiltrotor_load.support.files import write_atomically

_WAKE_STEPS = 2  # of the physics, made at a time
_SILENCE = 0.2  # s without a command, after which a crash is the fault of whoever sends them


class StandInNode(FlightNode):
    """Its drivers start once every node of `wait_for` has been heard from.

    With `use_sim_time` it publishes `clock`, which starts at the time of day.
    """

    def __init__(self) -> None:
        super().__init__("stand_in")
        self._jitter = self.parameter("jitter", 0.0, "Most that a message is further delayed [s]")
        yaw = self.parameter("start_yaw", 0.0, "Added to the path's at the start [rad]")
        self._out = self.parameter("out", "", f"Folder for {TIMING}")
        expected = self.parameter(
            "wait_for", list(graph.FREE_RUNNING), "Nodes that must be running"
        )
        self._slowed = SlowedClock(1.0) if self.uses_sim_time else None
        self.follow_pace(1.0, "Pace of `clock`, with use_sim_time", self._set_pace)
        self._vehicle = SteppedVehicle(self.scenario, yaw=yaw)
        self._steps_per_step = round(self.scenario.step / self._vehicle.step)
        self._zero: float | None = None  # the clock at the vehicle's time zero
        self._command: Command | None = None
        self._timing, self._autopilot_says = CommandTiming(), ""
        self._random, self._order = random_stream(self.scenario.seed, "jitter"), itertools.count()
        self._delayed: list[tuple[float, int, str, Fields]] = []
        self._last_due = dict.fromkeys(topics.SENSORS, 0.0)

        self._messages, self._scene = SensorMessages(self.scenario.sensors), Scene(self)
        self._drivers = {
            n: Outlet(self, topic, as_driver=True) for n, topic in topics.SENSORS.items()
        }
        self._clock_out = Outlet(self, topics.CLOCK) if self._slowed else None
        self.listen(topics.COMMAND, self._on_command)
        self.listen(topics.AUTOPILOT_STATE, self._on_state)
        self._watchdog = Watchdog(self, list(filter(None, expected)))

    def _set_pace(self, factor: float) -> None:
        if self._slowed is None and factor != 1:
            raise ValueError("the wall clock cannot be slowed; start with use_sim_time")
        if self._slowed is not None:
            self._slowed.set_factor(factor)

    def statuses(self) -> Iterable[Fields]:
        if missing := self._watchdog.missing:
            yield status_fields(self.role, WARN, f"waiting for {', '.join(missing)}")
        else:
            state = "held still" if self._command is None else "flying"
            yield status_fields(self.role, OK, state, step=self.index, **self._timing.figures())

    def tick(self) -> None:
        super().tick()
        self._watchdog.check()
        if self._zero is None and not self._watchdog.missing:
            # The truth is then stamped as the autopilot's steps are.
            self._zero = math.ceil(time.time() / self.scenario.step) * self.scenario.step
            if self._slowed is not None:
                self._slowed.set_time(self._zero)

    def close(self) -> None:
        self._vehicle.close()
        if self._out:
            write_atomically(Path(self._out, TIMING), json.dumps(self._timing.figures()) + "\n")

    def _now(self) -> float:
        return time.time() if self._slowed is None else self._slowed.now()

    def _on_state(self, message: Any) -> None:
        state = values_of(message).get("state")
        self._autopilot_says = message.message if state in ("stopped", "disarmed") else ""

    def _on_command(self, message: Any) -> None:
        command = states.read_command(message)
        if self._zero is not None and np.isfinite(command.inputs).all():
            self._timing.note(states.time_of(message), self._now())
            self._catch_up(self._zero)
            self._command = command

    def work(self) -> float:
        if self._zero is None or self.ending:
            return math.inf
        vehicle = self._vehicle
        wake = self._zero + (vehicle.index // _WAKE_STEPS + 1) * _WAKE_STEPS * vehicle.step
        if self._slowed is not None:
            self._slowed.forgive(wake + _WAKE_STEPS * vehicle.step)
        if (wait := wake - self._now()) > 0:
            return wait / (self._slowed.factor if self._slowed else 1)
        self._catch_up(self._zero)
        return 0.0

    def _catch_up(self, zero: float) -> None:
        """Step the physics up to the present, and publish what the drivers have by then."""
        vehicle, first = self._vehicle, self._vehicle.index
        # After a long pause a little at a time, so that commands are still taken meanwhile.
        last = min(math.floor((self._now() - zero) / vehicle.step), first + 50)
        while vehicle.index < last and not self.ending:
            samples = [each._replace(stamp=zero + each.stamp) for each in self._advance()]
            now = zero + vehicle.time
            for name, fields in self._messages.messages(samples):
                due = now + self._jitter * self._random.random() if self._jitter else now
                self._last_due[name] = due = max(due, self._last_due[name])  # they stay in order
                heapq.heappush(self._delayed, (due, next(self._order), name, fields))
            while self._delayed and self._delayed[0][0] <= now:
                *_, name, fields = heapq.heappop(self._delayed)
                self._drivers[name](fields)
            if vehicle.index % self._steps_per_step == 0:
                self.index, self.stamp = round(vehicle.truth.time / self.scenario.step), now
                self._scene.publish(vehicle.truth._replace(time=now))
        if self._clock_out is not None and vehicle.index > first:
            self._clock_out({"clock": geometry.stamp(zero + vehicle.time)})

    def _advance(self) -> list[Sample]:
        try:
            return self._vehicle.advance(self._command)
        except Diverged as error:
            if self._now() - self._timing.last_arrival < _SILENCE:
                raise
            cause = f"is {self._autopilot_says}" if self._autopilot_says else "stalled or died"
            raise Aborted(f"the autopilot node {cause}; without commands, {error}") from None
