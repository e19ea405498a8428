"""The view's panel: how the flight stands, and its controls."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import viser

from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.log import Truth
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import number, short_numbers
from tiltrotor_load.vehicle import layout
from tiltrotor_load.view.chart import ClearanceChart, in_words

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 0.0)
_LOWEST_GOAL = 0.3  # m
_MAX_ALERTS = 3
_ALERT_STYLE = "color: #b3261e"


class Settings(NamedTuple):
    """What the user has set."""

    paused: bool
    speed: float  # the real-time factor; 0: no limit
    wind_strength: float  # multiplies the scenario's wind


def _speed_label(speed: float) -> str:
    return f"{speed:g}×" if speed else "no limit"


def _point(parts: Iterable[float]) -> str:
    return ", ".join(number(part, 2) for part in parts) + " m"


def _line(name: str, text: str) -> str:
    return f"<b>{name}:</b> {html.escape(short_numbers(text))}"


class Panel:
    """All tabs share it. viser's thread changes the controls, and the flight's only reads them.

    Args:
        api: The server's.
        speed: The real-time factor at the start, or None if the clock and the wind cannot be set.
        height: That of a goal at the start (m).
        can_finish: Whether the user may end the flight. One that lands ends by itself.

    Attributes:
        alerts: The failsafes and aborts so far, in words. The latest few are shown.
        finish_is_wanted: Whether the user has asked to end the flight.
    """

    def __init__(
        self, api: viser.GuiApi, speed: float | None, height: float, can_finish: bool
    ) -> None:
        api.configure_theme(show_logo=False, show_share_button=False)
        self._status = api.add_html("")
        self._chart, self._drawn_chart = ClearanceChart(), api.add_html("")
        settable = speed is not None
        first = 1.0 if speed is None else speed
        self._speeds = {_speed_label(each): each for each in (*_SPEEDS, first)}
        self._paused = api.add_checkbox("Pause", False, visible=settable)
        self._speed = api.add_dropdown(
            "Speed", list(self._speeds), initial_value=_speed_label(first), visible=settable
        )
        self._wind = api.add_slider(
            "Wind strength", 0.0, 2.0, 0.05, 1.0, visible=settable, hint="Times the scenario's wind"
        )
        self.follow = api.add_checkbox("Follow", True)
        self._first_height = max(round(height, 1), _LOWEST_GOAL)
        self._height = api.add_number(
            "Goal height",
            self._first_height,
            min=_LOWEST_GOAL,
            step=0.1,
            hint="Metres above the point that is clicked",
        )
        self._goal_news = "click the ground"
        self._goal, self._unanswered = "", list[str]()  # the points of goals, in words
        self._rows: dict[str, str] = {}
        self.alerts: list[str] = []
        self.finish_is_wanted = False
        finish = api.add_button("Finish", visible=can_finish)
        finish.on_click(self._on_finish)
        self._controls = self._paused, self._speed, self._wind, self.follow, self._height, finish

    def _on_finish(self, _event: object) -> None:
        self.finish_is_wanted = True

    @property
    def settings(self) -> Settings:
        """The controls as they stand."""
        wind = float(self._wind.value)
        wind = min(max(wind, 0.0), self._wind.max) if math.isfinite(wind) else 1.0
        return Settings(self._paused.value, self._speeds[self._speed.value], wind)

    @property
    def goal_height(self) -> float:
        """The control as it stands. The page sends what is typed, even below its minimum."""
        height = float(self._height.value)
        return max(height, _LOWEST_GOAL) if math.isfinite(height) else self._first_height

    def expect_goal(self, point: Array) -> None:
        """Note a goal that has been sent, so that the answer to it can name it."""
        self._unanswered.append(_point(point))

    def refuse_click(self, reason: str) -> None:
        """Say why a click is no goal."""
        self._goal_news = reason

    @property
    def goal_news(self) -> str:
        """What has become of the latest goal. Set it to a goal's state, with any reason."""
        return self._goal_news

    @goal_news.setter
    def goal_news(self, news: str) -> None:
        point = self._goal
        if news.startswith(("accepted", "refused")):  # of a goal from elsewhere, if none is awaited
            point = self._unanswered.pop(0) if self._unanswered else ""
        if news.startswith("accepted"):
            self._goal = point
        self._goal_news = f"{point}, {news}" if point else news

    def describe(self, truth: Truth, estimate: Estimate, faults: Sequence[str], phase: str) -> None:
        """Say how a step stands."""
        if estimate.guaranteed is False:
            faults = [*faults, "the bounds are not guaranteed"]
        self.tell(
            Time=f"{truth.time:.1f} s",
            Phase=f"{phase}, paused" if self._paused.value else phase,
            Load=_point(truth.state[layout.POSITION]),
            Wind=f"{number(float(np.linalg.norm(truth.wind)), 1)} m/s",
            Faults="; ".join(faults) or "none",
            Goal=self._goal_news,
        )

    def note_clearance(self, time: float, true: float, guaranteed: float) -> None:
        """Take a step's, in m, for the next `describe`. Without a site they are NaN."""
        if not math.isnan(true):
            self._rows["Clearance"] = in_words(true, guaranteed)
            if self._chart.add(time, true, guaranteed):
                self._drawn_chart.content = self._chart.html()

    def conclude(self, **rows: str) -> None:
        """Do as `tell` for the last time, and take the controls away."""
        for control in self._controls:
            control.visible = False
        self.tell(**rows)

    def tell(self, **rows: str) -> None:
        """Set some of the lines above the controls. The others stay."""
        self._rows |= rows
        lines = [_line(name, text) for name, text in self._rows.items()]
        lines += [
            f'<span style="{_ALERT_STYLE}">{_line("Alert", alert)}</span>'
            for alert in self.alerts[-_MAX_ALERTS:]
        ]
        style = (
            "padding: 0 0.9em 0.8em; font-size: 0.8em; min-height: 11em; overflow-wrap: anywhere"
        )
        self._status.content = f'<div id="status" style="{style}">{"<br>".join(lines)}</div>'
