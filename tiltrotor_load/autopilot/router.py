"""Finds ways through a site for the whole hanging vehicle, with the margin its sensors need."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.estimation.bounds.expected import expected_half_widths
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import airspace_of, shape_of
from tiltrotor_load.site.airspace import Margin
from tiltrotor_load.site.geometry import shown_place
from tiltrotor_load.site.routing import NoRoute, points_along, route_between
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Way
from tiltrotor_load.trajectory.itinerary import poses_along
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.trajectory.rounding import STRAYING, Room, RoundedPath
from tiltrotor_load.trajectory.settings import MotionLimits

_SPACING = 0.2  # m between the points at which a path is judged
_ROUNDING = 1e-3  # m


class Planning(Protocol):
    """A way that is being planned. Its result is the way, or why there is none."""

    def done(self) -> bool: ...

    def result(self) -> RoundedPath | str: ...


class _Done(NamedTuple):
    """Unlike a `Future`, it can be copied."""

    way: RoundedPath | str

    def done(self) -> bool:
        return True

    def result(self) -> RoundedPath | str:
        return self.way


def margin_of(scenario: Scenario, is_loaded: bool) -> Margin:
    """Return what must be free around the reference: the load's, or else the hook's.

    It is the body, its expected bounds and `site.tracking_error`. The aircraft is beside the
    load by as much as the rope may lean.
    """
    shape, site = shape_of(scenario), scenario.site
    center, _, load = expected_half_widths(AutopilotView.of(scenario).knowledge)
    lean, reach = math.radians(site.swing_deg), shape.arm + is_loaded * shape.rope_length
    across = reach * math.sin(lean) + shape.aircraft_radius + math.hypot(*center[:2])
    below = shape.aircraft_radius + center[2] - reach * math.cos(lean)
    if is_loaded:
        across = max(across, shape.load_radius + math.hypot(*load[:2]))
        below = max(below, shape.load_radius + load[2])
    above = reach + shape.aircraft_radius + center[2]
    return Margin(*(float(each + site.tracking_error) for each in (across, below, above)))


class Router:
    """Without a site, every straight way is clear.

    Args:
        scenario: What the autopilot is told.
        planner: Plans in another thread. Without one, a route is planned at once.

    Attributes:
        is_loaded: Whether the reference is that of a load which hangs.
        is_patient: Whether the world waits, so that the `planner` is not needed.
        pace: The share of the speed at which the leg is flown.
        excess: What a route keeps beyond the margin if it can, since that proved too little, in m.
    """

    def __init__(self, scenario: Scenario, planner: Executor | None = None) -> None:
        self.airspace, self._scenario, self._planner = airspace_of(scenario), scenario, planner
        self._margins = [
            margin_of(scenario, is_loaded) if self.airspace else Margin(0, 0, 0)
            for is_loaded in (False, True)
        ]
        self.is_loaded, self.is_patient, self.pace, self.excess = True, False, 1.0, 0.0

    @property
    def margin(self) -> Margin:
        return self._margins[self.is_loaded]

    @property
    def limits(self) -> MotionLimits:
        """The scenario's, at the `pace`."""
        limits = self._scenario.trajectory.limits
        if self.pace == 1:
            return limits
        return limits.model_copy(update={"speed": self.pace * limits.speed})

    def ends_of_a_crossing(self, pose: Array, place: Array, height: float) -> tuple[Array, Array]:
        """Return the poses from and to which it crosses to an x and y, with the hook at a height.

        Each is clear of a roof below it, and otherwise they are equally high above their surfaces.
        """
        scenario, site = self._scenario, self.airspace.site
        hanging = self.is_loaded * scenario.vehicle.rope_length
        over_a_roof = max(scenario.delivery.return_height - hanging, self.margin.below + STRAYING)
        start, goal = pose.copy(), np.append(place, pose[2:])
        goal[2] -= site.ground(pose[:3])
        for end in (start, goal):
            roof = site.ground(end[:2])
            end[2] = max(end[2], height - hanging, roof + over_a_roof if roof else -math.inf)
        return start, goal

    def is_clear(self, approach: Way) -> bool:
        """Tell whether it keeps the margin, as nearly as a planned route does."""
        if not self.airspace:
            return True
        points = points_along(poses_along(approach)[:, :3], _SPACING)
        if np.ptp(points[:, :2], axis=0).max() < STRAYING:
            return True  # nothing overhangs, and its end has been judged
        room = self.airspace.spare(points, self._widened())[0]
        return bool(room.min() > -STRAYING)

    def plan(self, start: Array, goals: Sequence[Array]) -> Planning:
        """Plan from rest at an x, y, z and yaw to rest at the first of others that has a route."""
        task = start, goals, self._widened(), self.margin, self.limits
        if self._planner is None or self.is_patient:
            return _Done(self._planned(*task))
        return self._planner.submit(self._planned, *task)

    def _widened(self) -> Margin:
        across, below, above = self.margin
        return Margin(across + self.excess, below + self.excess, above)

    def _planned(
        self,
        start: Array,
        goals: Sequence[Array],
        wanted: Margin,
        least: Margin,
        limits: MotionLimits,
    ) -> RoundedPath | str:
        for goal, margin in product(goals, (wanted, least)):
            try:
                corners = route_between(self.airspace, margin, start, goal)
                return self._rounded(corners, (start[3], goal[3]), margin, limits)
            except NoRoute as error:
                reason = str(error)
        return reason

    def _rounded(
        self, corners: Array, yaws: tuple[float, float], margin: Margin, limits: MotionLimits
    ) -> RoundedPath:
        highest = max(self.airspace.ceiling - margin.above, corners[:, 2].max())
        lowest = corners[:, 2].min()

        def spare(points: Array) -> Array:
            heights = np.minimum(highest - points[:, 2], points[:, 2] - lowest + margin.below / 4)
            return np.minimum(self.airspace.spare(points, margin)[0], heights)

        room = Room(spare, margin.across)
        return RoundedPath(corners, yaws, limits, room)

    def fault_of_a_path(self, path: Trajectory, spots: Sequence[Array] = ()) -> str:
        """Say where a path lacks its margin, or nothing. Roofs at the `spots` do not count."""
        if not self.airspace:
            return ""
        return self.fault_of_a_line(poses_along(path)[:, :3], spots)

    def fault_of_a_line(self, corners: Array, spots: Sequence[Array] = ()) -> str:
        """Do as `fault_of_a_path` for straight legs through rows of x, y and z."""
        if not self.airspace:
            return ""
        points = points_along(corners, _SPACING)
        room, limits = self.airspace.spare(points, self.margin, spots)
        if room[worst := int(room.argmin())] > -_ROUNDING:
            return ""
        return (
            f"is not clear of {self.airspace.name(limits[worst])}: at {shown_place(points[worst])} "
            f"it lacks {-room[worst]:.2f} m of the margin, which is {self.margin.across:.2f} m "
            f"across and {self.margin.below:.2f} m below"
        )

    def fault_of_a_place(self, place: Array) -> str:
        """Say why there is no room to come down at an x and y, or nothing."""
        if not self.airspace:
            return ""
        (room,), (limit,) = self.airspace.spare_to_land(place[None, :2], self.margin.across)
        if room > -_ROUNDING:
            return ""
        edge = "the edge of " if limit in self.airspace.site.beneath(place[:2]) else ""
        return (
            f"there is no room at {shown_place(place[:2])}: {edge}{self.airspace.name(limit)} is "
            f"so near that it lacks {-room:.2f} m of the margin of {self.margin.across:.2f} m"
        )
