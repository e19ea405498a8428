"""The settings that follow from the vehicle, for those who state only its data sheets.

The shipped tuning is for the paper's airframe. Each rule here keeps a ratio of it, such as the
share of the hover thrust that costs as much as a given error. docs/hardware.md lists them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tiltrotor_load.scenario.schema import Scenario
from tiltrotor_load.vehicle.parameters import Vehicle

# The paper's vehicle, against which every other is measured.
_AIRCRAFT_MASS, _LOAD_MASS, _HALF_SPAN = 1.88636, 0.5, 0.275433  # kg, kg, m
# It keeps the shipped tuning up to these factors in mass and span, and with a rope up to this (m).
_LIKE_MASS, _LIKE_SPAN, _LIKE_ROPE = 2.0, 1.5, 2.0

# What costs one unit in the gain's design.
_THRUST, _TILT = 0.031, 0.12  # of the hover thrust; rad
_ROLLING, _PITCHING = 12.0, 45.0  # rad/s² that those may give at most, for the delay's sake
_TILT_FREQUENCY = 12.0  # rad/s at which a torque is compared with a tilt
_PLANNED = 4.0  # times as much is spent by the planner, which has neither noise nor delay
_SHORT_ROPE = 0.6  # m; the load on a longer one is held more softly
_SOFT = 1.4
_RATTLE = 0.05  # rad/s in a step, by which a thruster in its gears strays from the model
_MAX_BOUND = 2.0  # m, as shipped
_WINDIEST = 15.0  # m/s of air past the load, for the bound on its drag


class Size(NamedTuple):
    """A vehicle in multiples of the paper's."""

    mass: float  # of the aircraft alone
    load: float
    span: float

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Size":
        """Measure a vehicle."""
        masses = vehicle.aircraft_mass / _AIRCRAFT_MASS, vehicle.load_mass / _LOAD_MASS
        return cls(*masses, _half_span(vehicle) / _HALF_SPAN)


def following_from_the_vehicle(scenario: Scenario) -> dict[str, Any]:
    """Return values by dotted key. There are none where the shipped tuning serves as it stands."""
    vehicle, size = scenario.vehicle, Size.of(scenario.vehicle)
    if scenario.controller.feedforward != "planned" or not size.span:
        return {}
    if _is_like_the_papers(vehicle, size):
        bound = _rounded(_widest_bound(scenario))
        return {"safety.max_bound": bound} if bound > _MAX_BOUND else {}
    values = {
        **_control(vehicle, size, scenario.step, scenario.sensors.servos.enabled),
        **_estimation(vehicle, size, scenario.sensors.imu.vibration > 0),
        **_limits(scenario),
        **_ground(vehicle, size),
    }
    return {key: _rounded(value) for key, value in values.items()}


def _is_like_the_papers(vehicle: Vehicle, size: Size) -> bool:
    return (
        1 / _LIKE_MASS <= size.mass <= _LIKE_MASS
        and 1 / _LIKE_SPAN <= size.span <= _LIKE_SPAN
        and vehicle.rope_length <= _LIKE_ROPE
        and not (vehicle.servo.takes_angles or vehicle.rotor.drag)
    )


def _control(vehicle: Vehicle, size: Size, step: float, sees_tilts: bool) -> dict[str, Any]:
    """Return the weights of the gain and of the planner."""
    hover = vehicle.total_mass * vehicle.gravity / 2
    roll_inertia, pitch_inertia, _ = vehicle.aircraft_inertias
    lever = abs(vehicle.right_thruster.pivot[2] - vehicle.aircraft_center[2])
    thrust = min(_THRUST * hover, _ROLLING * roll_inertia / (2 * _half_span(vehicle)))
    tilt = min(_TILT, _PITCHING * pitch_inertia / (2 * hover * lever + 1e-9))
    # Servos without feedback are moved less, and more to damp the pitch than to hold it or x.
    share, forward, pitch, pitch_rate = (1, 6, 4, 0.7) if sees_tilts else (0.55, 4.5, 0.1, 2)
    tilt *= share
    if not vehicle.servo.takes_angles:  # the torque that swings a thruster so far
        frequency = _TILT_FREQUENCY / math.sqrt(max(size.span, 1))
        inertial = vehicle.right_thruster.tilt_inertia * frequency
        tilt *= frequency * math.hypot(inertial, vehicle.servo_friction) / 2
    headroom = max(vehicle.max_thrust - hover, 0.01 * hover), vehicle.input_limits[1][-1]
    large, slowness = max(size.span, 1), _slowness(vehicle, size)
    # Without feedback a quick trim would follow the pitching, and undamp it.
    trim_time = min(0.06 * slowness, 0.1) if sees_tilts else 0.2
    softening = max((vehicle.rope_length / _SHORT_ROPE) ** _SOFT / large, 1)
    return {
        "design.state_weights": [
            # Stiffer in attitude than `enhanced`, for a wind on the rotors upsets that first.
            *([forward / large] + [6 / large] * 2 + [0.45, 0.45, 8, 4, pitch, 0.064, 0.064]),
            *([2 / large**0.5] * 3 + [0.95, 0.95, 2.5, 0.8, pitch_rate, 0.0106, 0.0106]),
            *([2 / large**1.5] * 3 + [1.5]),
        ],
        "design.input_weights": np.repeat(np.divide(headroom, (thrust, tilt)) ** 2, 2).tolist(),
        "design.softening": softening,
        "design.hinf_bound": 2e4 * max(slowness**2 / size.load, 1) ** 2,
        "design.poles.max_modulus": 1 - _rounded(step / (3 * slowness)),
        "controller.lean_compensation": True,
        "controller.trim_time": trim_time,
        "controller.planner.position": 0.05 * large,
        "controller.planner.velocity": 0.3 * large**0.5,
        "controller.planner.thrust": _PLANNED * thrust,
        "controller.planner.torque": _PLANNED * tilt,
        "controller.planner.angle": 0.08,
        "controller.planner.angle_rate": 2,
        "controller.planner.softening": softening,
        "controller.planner.horizon": min(2 * slowness, 10),
        "controller.planner.max_error": 0.3 * slowness**2,
    }


def _estimation(vehicle: Vehicle, size: Size, shakes: bool) -> dict[str, Any]:
    """Return the filter's deviations. A force on the load goes with its weight or its drag."""
    drag = max(size.load, vehicle.load_drag_area / 0.01)
    reach = max(vehicle.rope_length, 1)
    first, wander = (f"estimator.nonlinear.{each}_deviations" for each in ("initial", "process"))
    return {
        f"{first}.position": 0.5 * reach,
        f"{first}.horizontal_force": 0.2 * size.load,
        f"{first}.vertical_force": 0.05 * size.load,
        f"{wander}.joint_rate": _RATTLE if vehicle.servo.takes_angles else 3e-3,
        f"{wander}.horizontal_force": (0.012 if shakes else 3e-3) * drag,  # or it hides a gust
        f"{wander}.vertical_force": 5e-4 * drag,
        "estimator.nonlinear.initial_bounds.position": 1.5 * reach,
    }


def _limits(scenario: Scenario) -> dict[str, Any]:
    """Return the starting swing, what the bounds assume, and where the failsafes begin."""
    vehicle = scenario.vehicle
    swing = float(np.interp(vehicle.rope_length, (15, 30), (15, 5)))
    return {
        "start.rope_angles_deg": [swing, swing],
        "max_position_error": max(10, vehicle.rope_length),
        "tolerances.limits.swing_speed": max(3, math.sqrt(vehicle.gravity * vehicle.rope_length)),
        "tolerances.limits.speed": max(10, 2 * scenario.trajectory.limits.speed),
        "tolerances.limits.load_force": max(vehicle.load_drag_factor * _WINDIEST**2, 0.01),
        "tolerances.limits.sustained_acceleration": max(
            1.2, 1.2 * scenario.trajectory.limits.acceleration
        ),
        "safety.max_bound": max(_MAX_BOUND, _widest_bound(scenario)),
    }


def _widest_bound(scenario: Scenario) -> float:
    """Return the bound on the load's position (m) that sound sensors stay well within."""
    sensors, tolerances, rope = scenario.sensors, scenario.tolerances, scenario.vehicle.rope_length
    errors = [each.error_bounds(tolerances) for each in (sensors.gps, sensors.barometer)]
    lean = sensors.imu.error_bounds(tolerances)[0] * bool(sensors.imu.acceleration_share)
    seen = sensors.camera.excess(np.array([0, 0, 1.25 * rope]), tolerances).max()
    return float(2 * np.concatenate(errors).max() + (0.1 + 2 * lean) * rope + 2 * seen)


def _ground(vehicle: Vehicle, size: Size) -> dict[str, Any]:
    """Return legs in proportion to the span, and springs that the weights stretch as far."""
    pod = vehicle.right_thruster.tilt_inertia / 2.87e-4
    slowness = _slowness(vehicle, size)
    return {
        "gear.height": 0.12 * size.span,
        "gear.half_length": 0.15 * size.span,
        "gear.half_width": 0.15 * size.span,
        "gear.load_radius": 0.05 * size.load ** (1 / 3),
        "delivery.beside": 0.22 * size.span,
        "delivery.take_up_speed": min(0.06 * slowness, 0.2),
        "delivery.lift_off_rate": 2.0,  # the wind cannot be felt until the feet are clear
        "plant.ground.rope_stiffness": 1000 * size.load / slowness,
        "plant.ground.rope_damping": 10 * size.load,
        "plant.ground.contact_stiffness": 5000 * size.mass,
        "plant.ground.contact_damping": 60 * size.mass,
        "plant.ground.stop_stiffness": 30 * pod,
        "plant.ground.stop_damping": 0.1 * pod,
    }


def _slowness(vehicle: Vehicle, size: Size) -> float:
    """Return how many times longer its motions take than those of the paper's vehicle."""
    return math.sqrt(max(vehicle.rope_length / _SHORT_ROPE, size.span, 1))


def _half_span(vehicle: Vehicle) -> float:
    return abs(vehicle.left_thruster.pivot[1] - vehicle.right_thruster.pivot[1]) / 2


def _rounded(value: Any) -> Any:
    """Keep five digits, so that a stored gain's key does not hang on the last bit of a root."""
    if isinstance(value, list):
        return [*map(_rounded, value)]
    return value if isinstance(value, bool) else float(f"{value:.5g}")
