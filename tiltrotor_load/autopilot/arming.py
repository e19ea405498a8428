"""What must be true before the first command."""

import math

import numpy as np

from tiltrotor_load.autopilot import fence
from tiltrotor_load.autopilot.datum import ORIGIN_HINT
from tiltrotor_load.autopilot.failsafes import widest_bound
from tiltrotor_load.autopilot.messages import Navigation
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

_FRESH = 0.15  # s by which a reading or an estimate may be overdue
_HARMLESS = 0.7  # m of GPS error, with which even a load on a shorter rope is lifted
_LEANS = [layout.ROLL, layout.PITCH, *range(layout.ROPE.start, layout.ROPE.stop)]


def refusal(scenario: Scenario, navigation: Navigation, now: float, planned: Array) -> str:
    """Say why the vehicle may not be armed, or nothing if it may.

    Args:
        scenario: For its `safety` block.
        navigation: The latest.
        now: The time on its clock, in s.
        planned: The first x, y, z and yaw of the path.
    """
    safety, estimate = scenario.safety, navigation.estimate
    if poor := unfit_gps(scenario):
        return poor
    if now - navigation.time > _FRESH + scenario.step:
        return f"the estimate is {now - navigation.time:.1f} s old"
    if stale := _stale(navigation):
        return stale
    if not navigation.knows_vertical:
        return (
            "the IMU gives no orientation; without one, only a nonlinear estimator with "
            "sensors.accelerometer.enabled=true can find the vertical"
        )
    distance = math.dist(estimate.state[layout.POSITION], planned[:3])
    if distance > safety.max_start_distance:
        return (
            f"the load is {distance:,.0f} m from the path's start, beyond "
            f"safety.max_start_distance; if sensors.origin is wrong, {ORIGIN_HINT}"
        )
    if navigation.running_time < safety.settle_time:
        return "the estimate has not settled"
    if unfit := unfitness(scenario, navigation):
        return unfit
    if (lean := math.degrees(np.abs(estimate.state[_LEANS]).max())) > safety.max_start_lean_deg:
        return f"the load or its rope leans by {lean:.0f}°, beyond safety.max_start_lean_deg"
    box, watched, limits = (
        fence.in_force(scenario),
        fence.watched(estimate),
        scenario.trajectory.limits,
    )
    still = np.pad(watched.position[None], ((0, 2), (0, 1)))
    if (
        box
        and safety.enforce is not False
        and (side := fence.side_reached(box, watched, still, limits))
    ):
        return f"the bounds reach safety.fence at {side}"
    return ""


def unfit_gps(scenario: Scenario) -> str:
    """Say why the stated GPS cannot serve, starting with the key; or nothing."""
    gps, rope = scenario.sensors.gps, scenario.vehicle.rope_length
    if (noise := max(gps.bounds)) > scenario.safety.max_gps_noise:
        return f"sensors.gps.bounds: its fixes scatter by ±{noise:g} m, beyond safety.max_gps_noise"
    error = float(np.max(gps.bounds + gps.drift_bounds))
    if scenario.delivery.enabled and error > max(rope, _HARMLESS):
        return (
            f"vehicle.rope_length: to lift its load the aircraft must stay within the rope's "
            f"{rope:g} m, and sensors.gps may be wrong by {error:.2g} m"
        )
    return ""


def _stale(navigation: Navigation) -> str:
    late = [name for name, overdue in navigation.overdue.items() if overdue > _FRESH]
    keys = ", ".join(f"sensors.{name}" for name in late)
    return f"no fresh reading from {', '.join(late)} ({keys})" if late else ""


def unfitness(scenario: Scenario, navigation: Navigation) -> str:
    """Say what is wrong with the sensors or the estimate for a take-off, or nothing."""
    safety, estimate = scenario.safety, navigation.estimate
    if stale := _stale(navigation):
        return stale
    if estimate.faults:
        return f"the estimator distrusts {', '.join(estimate.faults)}"
    if estimate.guaranteed is False:
        return "the bounds are not guaranteed"
    if not (bound := widest_bound(estimate)) <= safety.max_bound:
        return f"the position is only known to ±{bound:.1f} m, beyond safety.max_bound"
    return ""
