"""The table of failsafes: which causes are present, and what each asks for."""

import math
import operator
from typing import NamedTuple, get_args

from tiltrotor_load.autopilot import fence
from tiltrotor_load.autopilot.gauge import Gauge
from tiltrotor_load.autopilot.messages import Navigation
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.safety_settings import Action
from tiltrotor_load.scenario.surroundings import airspace_of
from tiltrotor_load.support.arrays import Array

_SEVERITY = get_args(Action)  # mildest first


class Trip(NamedTuple):
    """A failsafe whose cause has lasted long enough."""

    name: str  # its key in `safety`
    action: Action
    reason: str


def widest_bound(estimate: Estimate) -> float:
    """Return the largest half-width of the bounds on the position that is watched, in m."""
    _, lower, upper = fence.watched(estimate)
    x, y, z = map(operator.sub, upper.tolist(), lower.tolist())
    return math.nan if math.isnan(x + y + z) else max(x, y, z) / 2


class Failsafes:
    """Judges each step of one flight. Unless it `enforces` them, every failsafe only warns."""

    def __init__(
        self, scenario: Scenario, enforces: bool = True, gauge: Gauge | None = None
    ) -> None:
        self.fence, self._enforces = fence.in_force(scenario), enforces
        self._safety, self._step = scenario.safety, scenario.step
        self._limits, self._has_a_site = scenario.trajectory.limits, bool(airspace_of(scenario))
        self._gauge, self._wide_for = gauge or Gauge(scenario), 0.0

    def check(
        self, navigation: Navigation, motion: Array, reference_lost_for: float, obstacle: str = ""
    ) -> list[Trip]:
        """Return the failsafes that trip at this step, the most severe first.

        Args:
            navigation: This step's.
            motion: The reference's position, velocity and acceleration, as rows.
            reference_lost_for: Seconds by which the reference is overdue.
            obstacle: What the `Lookout` warns of.
        """
        safety, estimate, overdue = self._safety, navigation.estimate, navigation.overdue
        reasons = {}
        if overdue.get("imu", overdue.get("truth", 0.0)) > safety.imu_lost.after:
            others = ", nor has any other sensor" if min(overdue.values()) > 0 else ""
            reasons["imu_lost"] = (
                f"IMU lost: it has given no reading for {safety.imu_lost.after:g} s{others}"
            )
        if overdue.get("gps", 0.0) > safety.gps_lost.after:
            reasons["gps_lost"] = f"GPS lost: no fix for {safety.gps_lost.after:g} s"
        if warning := self._gauge.warning(estimate):
            reasons["low_battery"] = warning
        doubt = self._doubt(estimate)
        self._wide_for = self._wide_for + self._step if doubt else 0.0
        if self._wide_for > safety.wide_bounds.after:
            reasons["wide_bounds"] = doubt
        if self.fence and (
            side := fence.side_reached(self.fence, fence.watched(estimate), motion, self._limits)
        ):
            reasons["fence_reached"] = f"fence reached at {side}"
        if obstacle:
            reasons["obstacle_near"] = f"the bounds would reach {obstacle}"
        if reference_lost_for > safety.reference_lost.after:
            reasons["reference_lost"] = "reference lost: the trajectory node does not answer"
        if not reasons:
            return []
        trips = [
            Trip(name, getattr(safety, name).action if self._enforces else "warn", why)
            for name, why in reasons.items()
        ]
        return sorted(trips, key=lambda trip: -_SEVERITY.index(trip.action))

    def _doubt(self, estimate: Estimate) -> str:
        if not widest_bound(estimate) <= self._safety.max_bound:
            return f"bounds too wide: beyond ±{self._safety.max_bound:g} m"
        if self._safety.fence and estimate.guaranteed is False:
            return "bounds not guaranteed, so they cannot keep the fence"
        if self._has_a_site and estimate.guaranteed is False:
            return "bounds not guaranteed, so they cannot keep it clear of the site"
        return ""
