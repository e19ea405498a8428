"""The free bodies' equations of motion, apart from contact."""

from typing import Any

import casadi as ca

from tiltrotor_load.simulation.plants.free import motion as at
from tiltrotor_load.simulation.plants.free import rope
from tiltrotor_load.vehicle import kinematics
from tiltrotor_load.vehicle.dynamics import flat_plate_drag, project_newton_euler, rotor_forces

_AIRCRAFT, _LOAD = slice(0, 8), slice(8, 11)  # of the speeds


class FreeEquations:
    """The accelerations of the 11 speeds, as expressions of the arguments.

    `inputs` are the thrusts and the torques on the thrusters, `wind` is in m/s, `hooked` is 1 or 0,
    `since_release` is in s, and `spin_up` is the result of `vehicle.spin_up`.
    The aircraft's equations are the rigid model's, without its load.
    """

    def __init__(
        self,
        constants: Any,
        motion: ca.SX,
        inputs: ca.SX,
        wind: ca.SX,
        hooked: ca.SX,
        since_release: ca.SX,
        spin_up: ca.SX,
    ) -> None:
        vehicle, tether = constants.vehicle, constants.tether
        self._load_mass = vehicle.load_mass
        self._rotation = rotation = at.world_from_aircraft(motion)
        tilts, tilt_rates, spin = motion[at.TILTS], motion[at.TILT_RATES], motion[at.SPIN]
        bodies = kinematics.aircraft_bodies(
            vehicle, ca.SX(3, 1), ca.SX.eye(3), spin, tilts, tilt_rates
        )
        projection = project_newton_euler(
            vehicle, bodies, rotation, tilts, tilt_rates, ca.vertcat(spin, tilt_rates)
        )
        inertia, bias, input_map, body_linear, *_ = projection
        self._factors = ca.ldl(inertia, False)

        # The rope has no mass, so the aircraft feels the opposite of its force at the load's place.
        on_load, self.tension, _ = rope.force_on_load(constants, motion, hooked)
        span, _ = rope.span_of(motion)
        resisting = ca.vertcat(
            on_load, ca.cross(span, on_load), vehicle.servo_friction * tilt_rates
        )
        airflow = wind - at.point_velocity(motion, bodies[0].offset)
        body_drag = rotation.T @ flat_plate_drag(vehicle.body_drag_factor, rotation, airflow)
        on_aircraft = input_map @ inputs + body_linear.T @ body_drag - resisting - bias
        airspeeds = ca.vertcat(rotation.T @ (motion[at.VELOCITY] - wind), spin, tilt_rates)
        on_aircraft += rotor_forces(vehicle, projection, inputs[:2], airspeeds, spin_up)

        position, velocity = motion[at.LOAD_POSITION], motion[at.LOAD_VELOCITY]
        axes = rope.world_from_load(motion, rope.reported_angles(constants, motion, since_release))
        load_drag = flat_plate_drag(vehicle.load_drag_factor, axes, wind - velocity)
        holding, away, _ = rope.pull(
            position - tether.anchor, velocity, tether.length, tether.stiffness, tether.damping
        )
        weight = vehicle.load_mass * vehicle.gravity * kinematics.Z_AXIS
        self.net_force = ca.vertcat(
            rotation @ on_aircraft[:3],
            on_aircraft[3:],
            rotation @ on_load + load_drag - holding * away - weight,
        )

    def accelerations(self, force: ca.SX) -> ca.SX:
        """Return M⁻¹ force, for columns of 11 generalised forces such as `net_force`."""
        to_world = ca.diagcat(self._rotation, ca.SX.eye(5))
        on_aircraft = ca.densify(to_world.T @ force[_AIRCRAFT, :])
        aircraft = to_world @ ca.ldl_solve(on_aircraft, *self._factors)
        return ca.vertcat(aircraft, force[_LOAD, :] / self._load_mass)
