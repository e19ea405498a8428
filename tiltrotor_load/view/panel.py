"""The view's panel: how the flight stands, and its controls."""

import html
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import viser

from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.log import Truth
from tiltrotor_load.vehicle import layout

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 0.0)
_LOWEST_GOAL = 0.3  # m


class Settings(NamedTuple):
    """What the user has set."""

    paused: bool
    speed: float  # the real-time factor; 0: no limit
    wind_strength: float  # multiplies the scenario's wind


def _speed_label(speed: float) -> str:
    return f"{speed:g}×" if speed else "no limit"


class Panel:
    """All tabs share it. viser's thread changes the controls, and the flight's only reads them.

    Args:
        api: The server's.
        speed: The real-time factor at the start, or None if the clock and the wind cannot be set.
        height: That of a goal at the start (m), or None if the flight takes no goals.

    Attributes:
        goal_news: What has become of the latest goal.
        finish_is_wanted: Whether the user has asked to end the flight.
    """

    def __init__(self, api: viser.GuiApi, speed: float | None, height: float | None) -> None:
        api.configure_theme(show_logo=False, show_share_button=False)
        self._status = api.add_html("")
        settable, takes_goals = speed is not None, height is not None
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
        self.goal_height = api.add_number(
            "Goal height",
            max(round(height or 0.0, 1), _LOWEST_GOAL),
            min=_LOWEST_GOAL,
            step=0.1,
            visible=takes_goals,
            hint="Metres above the point that is clicked",
        )
        self.goal_news = "click the ground" if takes_goals else "a delivery takes none"
        self.finish_is_wanted = False
        api.add_button("Finish", visible=takes_goals).on_click(self._on_finish)

    def _on_finish(self, _event: object) -> None:
        self.finish_is_wanted = True

    @property
    def settings(self) -> Settings:
        """The controls as they stand."""
        wind = float(self._wind.value)
        wind = min(max(wind, 0.0), self._wind.max) if math.isfinite(wind) else 1.0
        return Settings(self._paused.value, self._speeds[self._speed.value], wind)

    def describe(
        self, truth: Truth, estimate: Estimate, dropped: Mapping[str, str], phase: str
    ) -> None:
        """Say how a step stands."""
        faults = [f"{sensor}: contradicts the bounds" for sensor in estimate.faults]
        faults += [f"{sensor}: {reason}" for sensor, reason in dropped.items()]
        if estimate.guaranteed is False:
            faults.append("the bounds are not guaranteed")
        self.tell(
            Time=f"{truth.time:.1f} s",
            Phase=f"{phase}, paused" if self._paused.value else phase,
            Load=", ".join(f"{part:.2f}" for part in truth.state[layout.POSITION]) + " m",
            Wind=f"{np.linalg.norm(truth.wind):.1f} m/s",
            Faults="; ".join(faults) or "none",
            Goal=self.goal_news,
        )

    def tell(self, **rows: str) -> None:
        """Replace the lines above the controls."""
        lines = [f"<b>{name}:</b> {html.escape(text)}" for name, text in rows.items()]
        style = "padding: 0 0.9em 0.8em; font-size: 0.8em; min-height: 11em"
        self._status.content = f'<div id="status" style="{style}">{"<br>".join(lines)}</div>'
