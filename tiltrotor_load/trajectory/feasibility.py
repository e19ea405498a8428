"""Warns of a path that is within `trajectory.limits` but beyond the vehicle."""

import math

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.mission import PaperMission
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle.parameters import Vehicle

# Degrees, by `controller.feedforward`. The controllers are designed about hover. On circles and
# figure eights of 1 to 10 m radius, the paper's vehicle began to crash a little beyond these.
_SAFE_TILTS = {"planned": 30.0, "least_squares": 10.0}
_PERIOD = 0.03  # s between the instants that are checked
_SWING_STEPS = 5  # the rope's swing is differenced over this many, so that a kink is no spike


def needs(trajectory: Trajectory, vehicle: Vehicle) -> tuple[Array, Array, Array]:
    """Return times (s), and the thrust of each rotor (N) and the tilt (rad) needed at them.

    The load and the aircraft are taken for point masses in still air. The rope pulls the load with
    T = m_L (a + g e_z) + drag, so it lies along n = T/|T| and the aircraft is at p + l n. The
    rotors then give F = T + m_A (a + l n'' + g e_z). The tilt is that of T or F from the vertical,
    whichever is larger.
    """
    times = np.arange(0, trajectory.duration + _PERIOD / 2, _PERIOD)
    _, velocity, acceleration = (part[:, :3] for part in trajectory.sample(times))
    specific_force = acceleration + np.array([0, 0, vehicle.gravity])
    drag = vehicle.load_drag_factor * np.abs(velocity) * velocity
    tension = vehicle.load_mass * specific_force + drag
    rope = tension / np.maximum(np.linalg.norm(tension, axis=1, keepdims=True), 1e-9)
    lag, swing = _SWING_STEPS, np.zeros_like(rope)
    swing[lag:-lag] = (rope[2 * lag :] - 2 * rope[lag:-lag] + rope[: -2 * lag]) / (
        lag * _PERIOD
    ) ** 2
    aircraft_mass = vehicle.total_mass - vehicle.load_mass
    force = tension + aircraft_mass * (specific_force + vehicle.rope_length * swing)
    thrust = np.linalg.norm(force, axis=1) / (2 * math.cos(vehicle.thruster_inclination))
    tilts = [np.arctan2(np.hypot(x, y), z) for x, y, z in (tension.T, force.T)]
    return times, thrust, np.max(tilts, axis=0)


def beyond_the_vehicle(trajectory: Trajectory, vehicle: Vehicle, feedforward: str) -> list[str]:
    """Return a warning with the thrust and tilt that a path needs, if either is too much.

    `feedforward` is `controller.feedforward`. The paper's mission is flown as printed.
    """
    if isinstance(trajectory, PaperMission):
        return []
    times, thrust, tilt = needs(trajectory, vehicle)
    tilt, safe_tilt = np.degrees(tilt), _SAFE_TILTS.get(feedforward, max(_SAFE_TILTS.values()))
    if thrust.max() <= vehicle.max_thrust and tilt.max() <= safe_tilt:
        return []
    return [
        "warning: the path is beyond the vehicle, and the flight may fail: it needs a tilt of "
        f"{tilt.max():.1f}° at t = {times[tilt.argmax()]:.2f} s (this controller is safe to about "
        f"{safe_tilt:g}°), and a thrust of {thrust.max():.1f} N from each rotor at "
        f"t = {times[thrust.argmax()]:.2f} s (vehicle.max_thrust is {vehicle.max_thrust:g} N); "
        "lower trajectory.limits.acceleration"
    ]
