"""What a rotor does besides its thrust in still air, T₀ = b ω², which is its input.

Vectors are in the thruster's frame, whose z is the rotor's axis. A rotor with `spin` 1 turns
clockwise seen from above, so its momentum is along -z and the air's drag on it acts along +z.
"""

from typing import TYPE_CHECKING, Annotated

import casadi as ca
import numpy as np
from pydantic import Field

from tiltrotor_load.support.settings import NonNegative, Number, Settings

if TYPE_CHECKING:
    from tiltrotor_load.vehicle.parameters import Vehicle

_LIFT_SLOPE = 5.7  # of a blade, per radian
_NEWTON_STEPS = 3
_TINY = 1e-9  # keeps roots and quotients smooth at a rotor that stands still


class Rotor(Settings):
    """Both propellers, with the turning parts of their motors. A zero leaves its effect out."""

    radius: Annotated[NonNegative, Field(le=10)] = Field(
        0.0, description="With it, the thrust depends on the air's flow through the disc [m]"
    )
    solidity: Annotated[Number, Field(gt=0, le=1)] = Field(
        0.1, description="The share of the disc that the blades cover"
    )
    inertia: Annotated[NonNegative, Field(le=100)] = Field(
        0.0, description="About its axis, for the gyroscopic torque and that of speeding up [kg·m²]"
    )
    drag: Annotated[NonNegative, Field(le=0.2)] = Field(
        0.0, description="Share of the thrust for each m/s of edgewise air [s/m]"
    )

    @property
    def area(self) -> float:
        """Of the disc, in m²."""
        return np.pi * self.radius**2

    @property
    def lift_volume(self) -> float:
        """σ a A R / 4, in m³. Times ρ ω it is the thrust that each m/s of inflow costs."""
        return self.solidity * _LIFT_SLOPE / 4 * self.area * self.radius


def thrust_in_flow(vehicle: "Vehicle", still: ca.SX, speed: ca.SX, velocity: ca.SX) -> ca.SX:
    """Return the thrust (N) of a rotor at `speed` (rad/s) that moves through the air at `velocity`.

    Blade elements give T = T₀ - k (v_z + v - v₀) for the induced velocity v, which is v₀ in still
    air. Glauert's momentum balance T = 2ρA v |velocity + v e_z| closes it.
    """
    cost = vehicle.air_density * vehicle.rotor.lift_volume * speed
    flow = ca.fmax(2 * vehicle.air_density * vehicle.rotor.area, _TINY)
    induced = hovering = speed * ca.sqrt(vehicle.thrust_coefficient / flow)
    for _ in range(_NEWTON_STEPS):
        through = velocity[2] + induced
        total = ca.sqrt(ca.sumsqr(velocity[:2]) + through**2 + _TINY)
        excess = flow * induced * total - still + cost * (through - hovering)
        induced -= excess / (flow * (total + ca.fabs(induced * through) / total) + cost)
    return still - cost * (velocity[2] + induced - hovering)


def rotor_wrench(
    vehicle: "Vehicle", spin: int, still: ca.SX, velocity: ca.SX, turning: ca.SX
) -> tuple[ca.SX, ca.SX]:
    """Return the force (N) and the torque (N·m) on a thruster, beyond those at rest in still air.

    Args:
        vehicle: Its parameters may be symbols.
        spin: The thruster's.
        still: The thrust T₀, in N.
        velocity: Of the thruster's centre of mass through the air, in m/s.
        turning: Its angular velocity, in rad/s.
    """
    speed = ca.sqrt(ca.fmax(still, _TINY) / vehicle.thrust_coefficient)
    thrust = thrust_in_flow(vehicle, still, speed, velocity)
    force = ca.vertcat(-vehicle.rotor.drag * thrust * velocity[:2], thrust - still)
    momentum = ca.vertcat(0, 0, -spin * vehicle.rotor.inertia * speed)
    return force, ca.cross(momentum, turning)
