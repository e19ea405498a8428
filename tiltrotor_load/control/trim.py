"""The equilibrium that the estimated wind force, load and airframe imply."""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.control.heading import heading_from_world, turned
from tiltrotor_load.control.settings import ControllerSettings
from tiltrotor_load.support.records import Record, Value, chosen
from tiltrotor_load.support.steps import composed, step
from tiltrotor_load.support.symbolic import clipped, is_known
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME
from tiltrotor_load.vehicle.equilibrium import Equilibrium, hover, newton_step
from tiltrotor_load.vehicle.integration import DiscreteModel
from tiltrotor_load.vehicle.parameters import Vehicle

_NEWTON_STEPS = 4  # to reach an equilibrium that is not next to the last one


class Conditions(Record):
    """The model's arguments besides its state and inputs. What is NaN was not estimated."""

    force: Value  # (3,) N on the load, world frame
    load: Value  # (2,) its mass (kg) and the rope's length (m)
    airframe: Value  # (10,) `layout.AIRFRAME_NAMES`


class Trim(Record):
    """What the controller assumes, and the hover under it, at zero yaw."""

    assumed: Conditions
    hover: Equilibrium

    @classmethod
    def nominal(cls, vehicle: Vehicle) -> "Trim":
        """Return that of the vehicle as it is stated, in still air."""
        return cls(Conditions(np.zeros(3), vehicle.load, NOMINAL_AIRFRAME), hover(vehicle))


class Adaptation(Record):
    """Which estimates the trim follows, and how quickly."""

    takes_force: Value  # (3,) 1 or 0
    takes_load: Value  # 1 or 0
    takes_airframe: Value  # 1 or 0
    share: Value  # of the way to the estimates that a step goes
    gravity: Value  # m/s²
    own_mass: Value  # kg: the aircraft's if it has no load, and else zero
    nominal: Equilibrium  # for when no other lies near

    @classmethod
    def of(cls, vehicle: Vehicle, settings: ControllerSettings, step: float) -> "Adaptation | None":
        """Return None if the settings allow none."""
        wind, load = settings.wind_feedforward, settings.load_adaptation
        if not (wind or load or settings.airframe_adaptation):
            return None
        return cls(
            # An unknown mass shows as a vertical force, so adaptation needs that component too.
            takes_force=np.array([wind, wind, wind or load], float),
            takes_load=float(load),
            takes_airframe=float(settings.airframe_adaptation),
            share=-math.expm1(-step / settings.trim_time),
            gravity=vehicle.gravity,
            own_mass=0.0 if vehicle.load_mass else vehicle.total_mass,
            nominal=hover(vehicle),
        )


def _towards(assumed: Value, found: Value, share: Value) -> Value:
    return ca.if_else(is_known(found), assumed + share * (found - assumed), assumed)


@step
def _low_pass(
    assumed: Conditions, found: Conditions, share: Value, position: Value, how: Adaptation
) -> tuple[Conditions, Conditions]:
    """Go a share of the way to what was found. Return that, also in the heading's frame."""
    force = _towards(assumed.force, how.takes_force * found.force, share)
    load = _towards(assumed.load, found.load, how.takes_load * share)
    airframe = _towards(assumed.airframe, found.airframe, how.takes_airframe * share)
    # No equilibrium with a taut rope exists far beyond these limits.
    weight = (load[0] + how.own_mass) * how.gravity
    force = clipped(force, weight * ca.DM([-2, -2, -2]), weight * ca.DM([2, 2, 0.7]))
    rotation = heading_from_world(position)
    ahead = Conditions(turned(force, rotation), load, turned(airframe, rotation))
    return Conditions(force, load, airframe), ahead


@composed
def adapted(
    trim: Trim, found: Conditions, position: Value, how: Adaptation, model: DiscreteModel, pace: str
) -> Trim:
    """Return the trim a step later. `position` is the reference's x, y, z and yaw.

    If the `pace` is "at once", it goes all the way to what was found.
    """
    share, steps = (1.0, _NEWTON_STEPS) if pace == "at once" else (how.share, 1)
    assumed, ahead = _low_pass(trim.assumed, found, share, position, how)
    better = trim.hover
    for _ in range(steps):
        better = newton_step(
            better, ahead.force, ahead.load, ahead.airframe, model.constants, model.parts
        )
    return Trim(assumed, chosen(is_known(better.inputs[0]), better, how.nominal))
