"""The physical parameters of a vehicle. config/paper.yaml holds the paper's values."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings, Vector3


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
    spin: Literal[1, -1] = Field(description="1 counter-clockwise, -1 clockwise")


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
        """Lowest and highest input, in N and N·m."""
        thrust, torque = self.max_thrust, self.max_servo_torque
        return np.array([0.0, 0.0, -torque, -torque]), np.array([thrust, thrust, torque, torque])
