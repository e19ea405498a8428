"""The plant node: it owns the clock, and advances on the command stamped with the present step."""

import math
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from tiltrotor_load.autopilot.guidance import step_count
from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import geometry, states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import OK, WARN, Ending, FlightNode, status_fields
from tiltrotor_load.ros.nodes.scene import Scene
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.ros.nodes.watchdog import Watchdog
from tiltrotor_load.simulation.pacing import Pacer
from tiltrotor_load.simulation.world import World

_RECORDER_LAG = 60  # steps
_DISCOVERY_TIME = 1.0  # s after the first step, for readers of which it knows nothing
_LONGEST_WAIT = 15.0  # s for a reader, after which the flight goes on regardless


class PlantNode(FlightNode):
    """It starts once every node of `wait_for` has been heard from."""

    tick_period = 0.1

    def __init__(self) -> None:
        super().__init__("plant")
        gui = self.parameter("gui", False, "Open Gazebo's window, with the Gazebo plant")
        self._paused = self.parameter("paused", False, "Start paused")
        expected = self.parameter("wait_for", list(graph.SIMULATION), "Nodes that must be running")
        self._pacer = Pacer(self.scenario.step, 0.0)
        self.follow_pace(0.0, "Pace; 0: as fast as possible", self._set_pace)
        self._wind_strength = 1.0
        self.follow_factor("wind_strength", 1.0, "Times the scenario's wind", self._set_wind)
        plan = plan_of(self.scenario)
        self._steps = step_count(self.scenario, plan.route)
        self._world = World(self.scenario, plan, gui, self._wind_strength)
        self._started = self._hook_was_open = False
        self._command: Command | None = None
        self._pilot_decides = False  # when the flight ends, since it knows how that went
        self._commanded_at, self._waits_for_readers = 0.0, True

        self._clock_out, self._scene = Outlet(self, topics.CLOCK), Scene(self)
        self.listen(topics.COMMAND, self._on_command)
        self.create_service(Trigger, "~/pause", partial(self._on_pause, True))
        self.create_service(Trigger, "~/resume", partial(self._on_pause, False))
        self._watchdog = Watchdog(self, list(filter(None, expected)))

    def statuses(self) -> Iterable[Fields]:
        if missing := self._watchdog.missing:
            yield status_fields(self.role, WARN, f"waiting for {', '.join(missing)}", step=0)
        else:
            yield status_fields(
                self.role, OK, "paused" if self._paused else "flying", step=self.index
            )

    def tick(self) -> None:
        super().tick()
        self._watchdog.check()
        if not self._started and not self._watchdog.missing:
            self._started = True
            self._publish()

    def close(self) -> None:
        self._world.close()

    def _set_pace(self, factor: float) -> None:
        self._pacer.set_factor(factor)
        self._due = 0.0  # a step that is waiting at the old pace goes on

    def _set_wind(self, strength: float) -> None:
        self._wind_strength = strength

    def _on_pause(self, paused: bool, _request: Any, response: Any) -> Any:
        self._paused, response.success = paused, True
        response.message = (
            f"{'paused' if paused else 'flying'} at t = {self._world.truth.time:.3f} s"
        )
        return response

    def _on_command(self, message: Any) -> None:
        if self._command is None and self.index_of(message.header.stamp) == self._world.index:
            self._command, self._due = states.read_command(message), self._pacer.next_due()
            self._pilot_decides = states.decode_progress(message) is not None
            self.index, self._commanded_at = self._world.index + 1, time.monotonic()

    def work(self) -> float:
        if self._command is None or self._paused or self.ending or self._is_ahead_of_readers():
            return math.inf
        if (wait := self._due - time.monotonic()) > 0:
            return wait
        # A new goal makes the trajectory, and so the flight, longer.
        steps = int(self._watchdog.values.get("trajectory", {}).get("steps", self._steps))
        if self._command.phase == Phase.DISARMED:
            return math.inf
        if self.index >= steps and not self._pilot_decides:
            self.end_flight(Ending("completed", steps=self.index))
        else:
            command, self._command = self._command, None
            self._world.wind_strength = self._wind_strength
            hooks_on = self._hook_was_open and not command.hook_open
            self._hook_was_open = command.hook_open
            with self._heartbeat_in_a_thread() if hooks_on else nullcontext():
                self._world.advance(command)
            self._publish()
        return math.inf

    @contextmanager
    def _heartbeat_in_a_thread(self) -> Iterator[None]:
        """For another load Gazebo starts anew, which takes longer than a node may be silent."""
        done = threading.Event()

        def beat() -> None:
            while not done.wait(0.5):
                self.report()

        (thread := threading.Thread(target=beat)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _is_ahead_of_readers(self) -> bool:
        """Tell whether a node that no step waits for could miss a message if the flight went on.

        A topic keeps only its last message, so each must have had the first step, and the
        recorder must not be far behind.
        """
        if not self._waits_for_readers:
            return False
        heartbeats = self._watchdog.values
        if self.index == 1:
            is_ahead = time.monotonic() - self._commanded_at < _DISCOVERY_TIME
            is_ahead |= any(values.get("begun") == "False" for values in heartbeats.values())
        else:
            recorded = heartbeats.get("recorder", {}).get("step", "")
            is_ahead = recorded.isdecimal() and self.index > int(recorded) + _RECORDER_LAG
        if is_ahead and time.monotonic() - self._commanded_at > _LONGEST_WAIT:
            self._waits_for_readers = False
        return is_ahead

    def _publish(self) -> None:
        self._scene.publish(self._world.truth)
        self._clock_out({"clock": geometry.stamp(self._world.truth.time)})
