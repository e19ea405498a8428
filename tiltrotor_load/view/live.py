"""The server of the view. It knows nothing of where the flight runs."""

import io
import math
import os
import queue
import threading
import time
import webbrowser
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import viser

from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.clearance import UNKNOWN
from tiltrotor_load.results.log import Truth
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import airspace_of
from tiltrotor_load.site.solids import first_hit, solids_of
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.view import address
from tiltrotor_load.view.faults import LastingFaults
from tiltrotor_load.view.panel import Panel
from tiltrotor_load.view.scene import Scene

FRAME_PERIOD = 0.04  # s of wall time
CAMERA = (1.2, -2.0, 1.1)  # m from the load, at the start
_ROUTE_POINTS = 600
_FARTHEST_CLICK = 60.0  # m; beyond it the ground is not drawn
_LARGEST_DRAWN = 1e9  # of a state; a flight that blows up keeps its last picture
_BROWSER_START = 15.0  # s for which a flight waits for the browser that was opened for it


class _LocalServer(viser.ViserServer):
    """viser's own opens a tunnel to the internet for any client that asks."""

    def request_share_url(self, verbose: bool = True) -> None:
        return None


class LiveView:
    """Serves the page on loopback. Drawing never waits for a browser. Close it when done.

    Args:
        scenario: For the vehicle.
        trajectory: The scenario's path.
        port: To listen on; 0: any.
        speed: The real-time factor at the start, or None if the clock and the wind cannot be set.
        legs: On a site, those of the plan.

    Attributes:
        faults: `draw` tells it of its step. Tell it of the steps that are not drawn.
        report: Where the flight's report will be, if there is to be one.
        time_zero: What the steps' clock reads at the flight's start, in s.
    """

    def __init__(
        self,
        scenario: Scenario,
        trajectory: Trajectory,
        port: int,
        speed: float | None,
        legs: Sequence[Array] = (),
    ) -> None:
        port = address.free_port(port)
        with redirect_stdout(io.StringIO()):  # it prints a banner, however it is asked
            self._server = _LocalServer(address.HOST, port, "tiltrotor_load", verbose=False)
        self.url = address.url(self._server.get_port())
        self._server.initial_camera.position = CAMERA
        self._server.initial_camera.look_at = (0.0, 0.0, 0.0)
        times = np.linspace(0, trajectory.duration, _ROUTE_POINTS)
        points = trajectory.sample(times).position[:, layout.POSITION]
        start, lands = points[0], scenario.delivery.enabled
        height = float(points[:, 2].max() if lands else start[2])
        self.panel = Panel(self._server.gui, speed, height, can_finish=not lands)
        self.panel.tell(Time="0.0 s", Phase="starting")
        self.faults = LastingFaults(scenario)
        self.report: Path | None = None
        self.time_zero = 0.0
        self.scene = Scene(self._server.scene, scenario, start)
        self._solids = solids_of(airspace_of(scenario).site)
        self.scene.draw_site(self._solids, legs)
        self.draw_route(trajectory, 0.0)
        self._goals: queue.SimpleQueue[Array] = queue.SimpleQueue()
        self._awaited_until = 0.0
        self._server.scene.on_click()(self._on_click)

    def open_browser(self) -> None:
        """Open the page, unless there is no screen: a text browser would take over the terminal."""
        if any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
            self._awaited_until = time.monotonic() + _BROWSER_START
            threading.Thread(target=webbrowser.open, args=[self.url], daemon=True).start()

    def awaits_browser(self) -> bool:
        """Tell whether the flight's start should wait for the page that is being opened."""
        if self._server.get_clients():
            self._awaited_until = 0.0
        return time.monotonic() < self._awaited_until

    def _on_click(self, click: viser.SceneClickEvent) -> None:
        eye, direction = self.scene.focus + click.ray_origin, np.array(click.ray_direction)
        to_ground = -eye[2] / direction[2] if eye[2] * direction[2] < 0 else math.inf
        to_site, triangle = first_hit(self._solids.triangles, eye, direction)
        is_on_a_wall = to_site < to_ground and triangle >= len(self._solids.roofs)
        if math.isinf(reach := min(to_ground, to_site)) or is_on_a_wall:
            self.panel.refuse_click("that click was not on the ground")
            return
        point = eye + reach * direction
        if np.linalg.norm((point - self.scene.focus)[layout.HORIZONTAL]) > _FARTHEST_CLICK:
            self.panel.refuse_click(f"that click was over {_FARTHEST_CLICK:g} m away")
            return
        point[2] = round(point[2], 6) + self.panel.goal_height
        self.scene.draw_goal(point)
        self._goals.put(point)

    def take_goal(self) -> Array | None:
        """Return the x, y and z of a goal that was clicked, once."""
        if self._goals.empty():
            return None
        self.panel.expect_goal(goal := self._goals.get())
        return goal

    def draw_route(self, route: Trajectory, since: float) -> None:
        """Draw a path from a time on."""
        times = np.linspace(since, max(route.duration, since), _ROUTE_POINTS)
        self.scene.draw_route(route.sample(times).position[:, layout.POSITION])

    def draw(
        self,
        truth: Truth,
        estimate: Estimate,
        dropped: Mapping[str, str],
        phase: str,
        clearance: Sequence[float] = UNKNOWN,
    ) -> None:
        """Show one step. `clearance` is the true one and the guaranteed one, in m."""
        self.faults.note(truth.time, estimate.faults, dropped)
        with self._server.atomic():
            if np.abs(truth.state).max() < _LARGEST_DRAWN:
                self.scene.draw(truth, estimate, self.panel.follow.value)
            truth = truth._replace(time=max(truth.time - self.time_zero, 0.0))
            self.panel.note_clearance(truth.time, *clearance)
            self.panel.describe(truth, estimate, self.faults.present(), phase)

    def close(self, status: str = "aborted", reason: str = "") -> None:
        """Leave the flight's ending on the page, and stop serving it."""
        where = {"Report": str(self.report.absolute())} if self.report else {}
        self.panel.conclude(Phase=f"{status}: {reason}" if reason else status, **where)
        self._server.flush()
        if self._server.get_clients():
            time.sleep(0.2)  # lets that message leave
        with redirect_stdout(io.StringIO()):
            self._server.stop()
