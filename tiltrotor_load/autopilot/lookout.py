"""Watches that the set which holds the vehicle stays clear of the site, all the way to a stop."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.estimation.bounds.expected import expected_half_widths
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.clearance import bounded_centers
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import airspace_of, shape_of
from tiltrotor_load.site.airspace import ON_THE_SPOT
from tiltrotor_load.site.distances import Boxes, Rangefinder, holding
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Approach, stopping_time


class Lookout:
    """Judges estimates. The load and its rope count if it `is_loaded`."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._site = scenario, airspace_of(scenario).site
        self._shape, self._limits = shape_of(scenario), scenario.trajectory.limits
        self._finder = Rangefinder(self._site, self._shape)
        self._last = np.zeros((8, 3)), 0.0  # the corners of a set, and by how much it was clear

    def warning(
        self, estimate: Estimate, is_loaded: bool, motion: Array, spots: Sequence[Array]
    ) -> str:
        """Name what the set touches, or would while the reference brakes, or return nothing.

        Args:
            estimate: For its bounds.
            is_loaded: Whether a load hangs.
            motion: The reference's position, velocity and acceleration, as rows.
            spots: The x and y of landing places. Above them, their roofs do not count.
        """
        if not self._site:
            return ""
        pose, velocity, acceleration = motion[:, :3]
        is_on_a_spot = any(math.dist(pose[:2], spot) < ON_THE_SPOT for spot in spots)
        aside = self._site.beneath(pose) if is_on_a_spot else []
        time = stopping_time(math.hypot(*velocity), self._limits)
        move, doubt = velocity * time / 2, math.hypot(*acceleration) * time**2 / 6
        aircraft, load = bounded_centers(estimate, self._scenario)
        bounds = np.vstack([aircraft, load if is_loaded else aircraft])
        corners, (before, room) = np.vstack([bounds, bounds + move]), self._last
        if math.hypot(*np.abs(corners - before).max(axis=0)) + doubt < room:
            return ""  # the set has moved by less than it was clear
        if (boxes := self._boxes(estimate, is_loaded)) is None:
            return ""
        gap = self._finder.of_boxes(boxes, move, aside)
        self._last = corners, 0.0 if aside else gap.distance
        if gap.distance <= doubt:  # the true stop takes longer to find
            stop = Approach(motion, None, self._limits).end[:3]
            gap = self._finder.of_boxes(boxes, stop - pose, aside)
        return "" if gap.distance > 0 else self._site.obstacles[gap.obstacle].name

    def rise_to_clear(self, estimate: Estimate, is_loaded: bool) -> float:
        """Return the climb (m) after which the set is above all that it is near."""
        if not self._site or (boxes := self._boxes(estimate, is_loaded)) is None:
            return 0.0
        lower, upper, radii = boxes
        room = self._scenario.site.tracking_error
        shadows = shapely.box(lower[:, 0], lower[:, 1], upper[:, 0], upper[:, 1])
        box, near = self._site.tree.query(shadows, predicate="dwithin", distance=radii + room)
        return float((self._site.heights[near] + room + radii[box] - lower[box, 2]).max(initial=0))

    def excess(self, estimate: Estimate) -> float:
        """Return by how much the bounds on the aircraft are wider across than expected, in m."""
        aircraft, _ = bounded_centers(estimate, self._scenario)
        expected = expected_half_widths(AutopilotView.of(self._scenario).knowledge).center
        excess = math.hypot(*(aircraft[1] - aircraft[0])[:2]) / 2 - math.hypot(*expected[:2])
        return excess if 0 < excess < math.inf else 0.0

    def _boxes(self, estimate: Estimate, is_loaded: bool) -> Boxes | None:
        """Bounds that are not finite are left to the failsafe `wide_bounds`."""
        aircraft, load = bounded_centers(estimate, self._scenario)
        boxes = holding(self._shape, aircraft, load if is_loaded else None)
        return boxes if np.isfinite(boxes.upper - boxes.lower).all() else None
