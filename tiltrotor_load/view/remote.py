"""The view of a flight in this process. ros/nodes/view.py is its counterpart over ROS."""

import math
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.simulation.pacing import Pacer
from tiltrotor_load.trajectory.reference import Reference, Trajectory
from tiltrotor_load.view.live import FRAME_PERIOD, LiveView

_ALERTING = ("failsafe", "mission")  # kinds of event


class ViewRemote:
    """The flight loop's `Remote`. Call `attend` after each step, and close it when done.

    It keeps the flight's pace, since the user may change that.

    Args:
        scenario: What is flown.
        trajectory: Its path.
        port: That the view listens on.
        speed: The real-time factor at the start; 0: no limit.
        stay: Hover at the end, until the user finishes the flight.
    """

    def __init__(
        self, scenario: Scenario, trajectory: Trajectory, port: int, speed: float, stay: bool
    ) -> None:
        self._view = view = LiveView(scenario, trajectory, port, speed)
        self.url = view.url
        self._pacer, self._flight = Pacer(scenario.step, speed), Flight(scenario)
        self._stay = stay and not scenario.delivery.enabled  # which ends on the ground
        self._guidance = Guidance(scenario, trajectory)
        self._settings, self._drawn_revision = view.panel.settings, self._guidance.revision
        self._drawn_at = -math.inf
        view.open_browser()

    @property
    def steps(self) -> int:
        if self._view.panel.finish_is_wanted:
            return 0
        return sys.maxsize if self._stay else self._guidance.steps

    @property
    def wind_strength(self) -> float:
        return self._settings.wind_strength

    @property
    def route(self) -> Trajectory:
        """The scenario's path, or the way to the latest goal."""
        return self._guidance.route

    def name_report(self, path: Path) -> None:
        """Have the page say, when the flight has ended, that its report is there."""
        self._view.report = path

    def window(self, index: int, count: int) -> Reference:
        return self._guidance.window(index, count)

    def attend(self, flight: Flight, is_interrupted: Callable[[], bool]) -> None:
        """Draw the last step if a frame is due, obey the controls, and wait for the next."""
        self._flight = flight
        self._view.faults.note(flight.log["time"][-1].item(), flight.faulty, flight.dropped)
        self._guidance.update(len(flight.log))
        self._pacer.wait()
        if time.monotonic() - self._drawn_at < FRAME_PERIOD:
            return
        self._refresh(flight)
        while self._settings.paused or self._view.awaits_browser():
            if is_interrupted() or self._view.panel.finish_is_wanted:
                return
            time.sleep(FRAME_PERIOD)
            self._refresh(flight)

    def close(self) -> None:
        """Show how the flight ended, and stop the server."""
        if len(self._flight.log):
            self._draw(self._flight)
        self._view.close(
            self._flight.status, "" if self._flight.is_running else self._flight.reason
        )

    def _refresh(self, flight: Flight) -> None:
        view = self._view
        before, self._settings = self._settings, view.panel.settings
        if self._settings.speed != before.speed:
            self._pacer.set_factor(self._settings.speed)
        if (goal := view.take_goal()) is not None:
            self._guidance.set_goal(len(flight.log), np.append(goal, np.nan))
        self._draw(flight)

    def _draw(self, flight: Flight) -> None:
        view, guidance, log = self._view, self._guidance, flight.log
        view.panel.alerts = [
            f"at {event['time']:.1f} s, {event['text']}"
            for event in getattr(flight, "events", ())
            if event["kind"] in _ALERTING
        ]
        while guidance.news:
            _, state, reason = guidance.news.pop(0)
            view.panel.goal_news = f"{state}: {reason}" if reason else state
        truth, estimate, _, _ = log.step(len(log) - 1)
        if guidance.revision != self._drawn_revision:
            self._drawn_revision = guidance.revision
            view.draw_route(guidance.route, truth.time)
        estimate = estimate._replace(faults=flight.faulty)
        phase = log.column("phase")[-1]
        label = "flying" if math.isnan(phase) else Phase(int(phase)).label
        view.draw(truth, estimate, flight.dropped, label)
        self._drawn_at = time.monotonic()
