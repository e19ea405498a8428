"""The view of a flight in this process. ros/nodes/view.py is its counterpart over ROS."""

import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tiltrotor_load.autopilot.assembly import Autopilot
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.simulation.pacing import Pacer
from tiltrotor_load.view.live import FRAME_PERIOD, LiveView

_ALERTING = ("failsafe", "mission")  # kinds of event


class ViewRemote:
    """The flight loop's `Remote`. Call `attend` after each step, and close it when done.

    It keeps the flight's pace, since the user may change that.

    Args:
        scenario: What is flown.
        autopilot: Which flies it.
        port: That the view listens on.
        speed: The real-time factor at the start; 0: no limit.
        stay: Hover at the end, until the user finishes the flight.
    """

    def __init__(
        self, scenario: Scenario, autopilot: Autopilot, port: int, speed: float, stay: bool
    ) -> None:
        self._view = view = LiveView(
            scenario, autopilot.plan.route, port, speed, autopilot.plan.legs
        )
        self.url = view.url
        self._pacer, self._flight = Pacer(scenario.step, speed), Flight(scenario)
        self._pilot, self._guidance = autopilot.pilot, autopilot.guidance
        self._guidance.stays = stay
        self._settings, self._drawn_revision = view.panel.settings, self._guidance.revision
        self._drawn_at = -math.inf
        view.open_browser()

    @property
    def finish_is_wanted(self) -> bool:
        return self._view.panel.finish_is_wanted

    @property
    def wind_strength(self) -> float:
        return self._settings.wind_strength

    def name_report(self, path: Path) -> None:
        """Have the page say, when the flight has ended, that its report is there."""
        self._view.report = path

    def attend(self, flight: Flight, is_interrupted: Callable[[], bool]) -> None:
        """Draw the last step if a frame is due, obey the controls, and wait for the next."""
        self._flight = flight
        self._view.faults.note(flight.log["time"][-1].item(), flight.faulty, flight.dropped)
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
        now = flight.log["time"][-1].item()
        if (strength := self._settings.wind_strength) != before.wind_strength:
            flight.note(now, "wind", f"the wind was set to {strength:g} times the scenario's")
        if (goal := view.take_goal()) is not None:
            flight.note(now, "goal", "a goal was given at ({:.2f}, {:.2f}, {:.2f})".format(*goal))
            self._guidance.set_goal(self._pilot.index, np.append(goal, np.nan))
        self._draw(flight)

    def _draw(self, flight: Flight) -> None:
        view, guidance, log = self._view, self._guidance, flight.log
        view.panel.alerts = [
            f"at {event['time']:.1f} s, {event['text']}"
            for event in flight.events
            if event["kind"] in _ALERTING
        ]
        while guidance.news:
            _, state, reason = guidance.news.pop(0)
            view.panel.goal_news = f"{state}: {reason}" if reason else state
        truth, estimate, _, _ = log.step(len(log) - 1)
        if guidance.revision != self._drawn_revision:
            self._drawn_revision = guidance.revision
            view.draw_route(guidance.route, self._pilot.index * flight.scenario.step)
        estimate = estimate._replace(faults=flight.faulty)
        phase = log.column("phase")[-1]
        label = "flying" if math.isnan(phase) else Phase(int(phase)).label
        view.draw(truth, estimate, flight.dropped, label, log["clearance"][-1].tolist())
        self._drawn_at = time.monotonic()
