"""The physical parameters of a vehicle. config/paper.yaml holds the paper's values."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings, Vector3
from tiltrotor_load.vehicle.rotors import Rotor
from tiltrotor_load.vehicle.servos import Drive, Servo

_USUAL_WIND = 8.0  # m/s
_LEAST_DRAG = 0.1  # 1/s, so that a small error of force is never taken for a storm


def _expand_inertia(value: Any) -> Any:
    """Accept one number or a diagonal in place of the 3×3 matrix."""
    if isinstance(value, int | float):
        value = [value] * 3
    if isinstance(value, list | tuple) and all(isinstance(v, int | float) for v in value):
        if len(value) != 3:
            raise ValueError("an inertia is one number, a diagonal of three, or a 3×3 matrix")
        return [[value[row] if row == column else 0.0 for column in range(3)] for row in range(3)]
    return value


def _check_inertia(rows: tuple[Vector3, Vector3, Vector3]) -> tuple[Vector3, Vector3, Vector3]:
    matrix = np.array(rows)
    if np.abs(matrix - matrix.T).max() > 1e-9 * np.abs(matrix).max():
        raise ValueError("the inertia is not symmetric")
    if (smallest := np.linalg.eigvalsh(matrix)[0]) <= 0:
        raise ValueError(f"the inertia is not positive definite (eigenvalue {smallest:.3g})")
    return rows


Inertia = Annotated[
    tuple[Vector3, Vector3, Vector3],
    BeforeValidator(_expand_inertia),
    AfterValidator(_check_inertia),
]


class Thruster(Settings):
    """A rotor with its tilting mechanism."""

    mass: Positive = Field(description="Mass [kg]")
    inertia: Inertia = Field(description="Inertia about its centre of mass [kg·m²]")
    pivot: Vector3 = Field(description="Tilting axis, from the aircraft's centre [m]")
    center_of_mass: Vector3 = Field(description="Centre of mass, from the pivot [m]")
    spin: Literal[1, -1] = Field(description="1 clockwise seen from above, -1 counter-clockwise")

    @property
    def tilt_inertia(self) -> float:
        """About its tilting axis, in kg·m²."""
        forward, _, up = self.center_of_mass
        return self.inertia[1][1] + self.mass * (forward**2 + up**2)


class Vehicle(Settings):
    """The aircraft, the rope and the load, with the air and gravity that they fly in."""

    load_mass: Positive = Field(description="Mass of the load [kg]")
    load_inertia: Inertia = Field(
        description="Of the load: one number, a diagonal or a matrix [kg·m²]"
    )
    load_drag_area: NonNegative = Field(description="Flat-plate area of the load [m²]")
    rope_length: Positive = Field(description="From the load to the attachment point [m]")
    attachment_to_center: Vector3 = Field(
        description="From the rope's attachment point to the aircraft's centre [m]"
    )
    body_mass: Positive = Field(description="Mass of the main body [kg]")
    body_inertia: Inertia = Field(description="Inertia about its centre of mass [kg·m²]")
    body_drag_area: NonNegative = Field(0.0, description="Flat-plate area of the airframe [m²]")
    body_center_of_mass: Vector3 = Field(description="From the aircraft's centre [m]")
    right_thruster: Thruster
    left_thruster: Thruster
    thruster_inclination_deg: Annotated[Number, Field(gt=-60, lt=60)] = Field(
        description="Fixed lean β of the thrusters towards the centre [deg]"
    )
    torque_coefficient: NonNegative = Field(description="Propeller drag constant k_τ [N·m·s²]")
    thrust_coefficient: Positive = Field(description="Propeller thrust constant b [N·s²]")
    rope_friction: NonNegative = Field(description="Friction at the attachment point [N·m·s/rad]")
    servo_friction: NonNegative = Field(description="Friction in each servo [N·m·s/rad]")
    max_thrust: Positive = Field(description="Largest thrust of one rotor [N]")
    max_servo_torque: Positive = Field(description="Largest torque of one servo [N·m]")
    gravity: Positive = Field(description="Acceleration of gravity [m/s²]")
    air_density: NonNegative = Field(description="Density of the air [kg/m³]")
    rotor: Rotor = Rotor.model_validate({})
    _servo: Servo = PrivateAttr(Servo.model_validate({}))

    @model_validator(mode="after")
    def _check_lift(self) -> "Vehicle":
        weight = self.total_mass * self.gravity
        lift = 2 * self.max_thrust * math.cos(self.thruster_inclination)
        if weight < lift:
            return self
        figures = f"the vehicle weighs {weight:.4g} N and max_thrust gives {lift:.4g} N"
        thrusters = self.right_thruster.mass + self.left_thruster.mass
        if (self.body_mass + thrusters) * self.gravity >= lift:
            raise ValueError(
                f"the rotors cannot lift even the bare aircraft, with a body_mass of "
                f"{self.body_mass:g} kg and {thrusters:g} kg of thrusters: {figures}"
            )
        if self.body_mass > self.load_mass:
            raise ValueError(
                f"the rotors cannot lift a body_mass of {self.body_mass:g} kg with its load of "
                f"{self.load_mass:g} kg: {figures}"
            )
        raise ValueError(f"the rotors cannot lift a load_mass of {self.load_mass:g} kg: {figures}")

    @property
    def servo(self) -> Servo:
        """A scenario states it under `actuators.servo`, but the equations of motion need it."""
        return self._servo

    def with_servo(self, servo: Servo) -> "Vehicle":
        """Return the same vehicle with other servos."""
        vehicle = self.model_copy()
        vehicle._servo = servo
        return vehicle

    @property
    def drive(self) -> Drive:
        """The constants of the servos' equations."""
        if not self.servo.takes_angles:
            return Drive()
        aircraft = self.aircraft_center, self.aircraft_inertias[1]
        parts = self.right_thruster, self.left_thruster
        felt = min(self._felt_inertia(part, *aircraft) for part in parts)
        return Drive.of(self.servo, self.max_servo_torque, felt)

    def _felt_inertia(self, part: Thruster, center: Array, in_pitch: float) -> float:
        """Return what a servo feels of its thruster as both tilt and the aircraft recoils."""
        arm = np.array(part.center_of_mass)[::2]  # forward and up
        place = arm + np.subtract(part.pivot, center)[::2]
        pitching = (part.inertia[1][1] + part.mass * arm @ place) ** 2 / in_pitch
        shifting = part.mass**2 * (arm @ arm) / self.aircraft_mass
        return float(max(part.tilt_inertia - 2 * (pitching + shifting), 0.01 * part.tilt_inertia))

    def _point_masses(self) -> tuple[Array, Array]:
        parts = self.right_thruster, self.left_thruster
        places = [self.body_center_of_mass, *(np.add(p.pivot, p.center_of_mass) for p in parts)]
        return np.array([self.body_mass, *(part.mass for part in parts)]), np.array(places)

    @property
    def aircraft_center(self) -> Array:
        """The centre of mass without the load and with upright thrusters, from the centre, in m."""
        masses, places = self._point_masses()
        return masses @ places / self.aircraft_mass

    @property
    def aircraft_inertias(self) -> Array:
        """Its inertias in roll, pitch and yaw about that point, in kg·m²."""
        masses, places = self._point_masses()
        spread = masses @ (places - self.aircraft_center) ** 2
        own = self.body_inertia, self.right_thruster.inertia, self.left_thruster.inertia
        return np.sum(own, axis=0).diagonal() + spread.sum() - spread

    @property
    def aircraft_mass(self) -> float:
        """Mass without the load, in kg."""
        return self.body_mass + self.right_thruster.mass + self.left_thruster.mass

    @property
    def wind_per_force(self) -> float:
        """The wind, in m/s, for each newton with which it pushes the aircraft at rest.

        It is zero unless the rotors feel the wind. The airframe's drag is taken at a usual speed.
        """
        if not (self.rotor.drag or self.rotor.radius):
            return 0.0
        resistance = self.rotor_resistance + _USUAL_WIND * self.body_drag_factor
        return 1 / max(resistance, _LEAST_DRAG * self.aircraft_mass)

    @property
    def rotor_resistance(self) -> float:
        """The drag of both rotors as they bear the aircraft alone, in N for each m/s."""
        return self.rotor.drag * self.aircraft_mass * self.gravity

    @property
    def total_mass(self) -> float:
        """Mass of the four bodies, in kg."""
        return self.load_mass + self.body_mass + self.right_thruster.mass + self.left_thruster.mass

    @property
    def thruster_inclination(self) -> float:
        """β in rad."""
        return math.radians(self.thruster_inclination_deg)

    @property
    def drag_torque_ratio(self) -> float:
        """Propeller drag torque per unit of thrust, k_τ / b, in m."""
        return self.torque_coefficient / self.thrust_coefficient

    @property
    def load_drag_factor(self) -> float:
        """½ρa in kg/m: along each of the load's axes, drag is this times |v|v."""
        return 0.5 * self.air_density * self.load_drag_area

    @property
    def body_drag_factor(self) -> float:
        """The same for the airframe, along the aircraft's axes and at the body's centre of mass."""
        return 0.5 * self.air_density * self.body_drag_area

    @property
    def load(self) -> Array:
        """(load_mass, rope_length): the two parameters that the model keeps symbolic."""
        return np.array([self.load_mass, self.rope_length])

    @property
    def input_limits(self) -> tuple[Array, Array]:
        """Lowest and highest input, in N, and in N·m or rad."""
        thrust, servo = self.max_thrust, self.servo
        tilt = math.radians(servo.max_angle_deg) if servo.takes_angles else self.max_servo_torque
        return np.array([0.0, 0.0, -tilt, -tilt]), np.array([thrust, thrust, tilt, tilt])
