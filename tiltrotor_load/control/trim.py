"""The equilibrium that the estimated wind force, load and airframe imply."""

import math
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.control.heading import turned
from tiltrotor_load.control.settings import ControllerSettings
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import clipped, traced
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME
from tiltrotor_load.vehicle.equilibrium import Equilibrium, EquilibriumSolver
from tiltrotor_load.vehicle.parameters import Vehicle

_NEWTON_STEPS = 4  # to reach an equilibrium that is not next to the last one
_PARTS = _FORCE, _LOAD, _AIRFRAME = slice(0, 3), slice(3, 5), slice(5, None)


class Trim(NamedTuple):
    """The model's `force`, `load` and `airframe` as they are assumed, and hover under them."""

    force: Array
    load: Array
    airframe: Array
    equilibrium: Equilibrium


def _low_pass(
    force: ca.SX,
    load: ca.SX,
    airframe: ca.SX,
    share: ca.SX,
    rotation: ca.SX,
    assumed: ca.SX,
    used: ca.SX,
    aircraft: ca.SX,
) -> list[ca.SX]:
    """Move the `assumed` force, load and airframe by a share of the way to their estimates.

    Return them as one vector, and then the force and the airframe in the heading's frame. `used`
    says which parts of the force count. `aircraft` is gravity, and its own mass if it has no load.
    """
    assumed = assumed + share * (ca.vertcat(used * force, load, airframe) - assumed)
    force, load, airframe = (assumed[part] for part in _PARTS)
    # No equilibrium with a taut rope exists far beyond these limits.
    weight = (load[0] + aircraft[1]) * aircraft[0]
    force = clipped(force, weight * ca.DM([-2, -2, -2]), weight * ca.DM([2, 2, 0.7]))
    return [ca.vertcat(force, load, airframe), turned(force, rotation), turned(airframe, rotation)]


class TrimTracker:
    """Low-passes the estimates that the settings allow, and follows their equilibrium."""

    def __init__(self, vehicle: Vehicle, settings: ControllerSettings, step: float) -> None:
        self._settings = settings
        self._share = -math.expm1(-step / settings.trim_time)
        adapts = settings.wind_feedforward or settings.load_adaptation
        self._solver = EquilibriumSolver(vehicle, compiled=adapts)
        force = np.zeros(3)
        self._assumed = np.concatenate([force, vehicle.load, NOMINAL_AIRFRAME])
        # An unknown mass shows as a vertical force, so adaptation needs that component too.
        used = np.array([settings.wind_feedforward] * 2 + [adapts], dtype=float)
        aircraft = np.array([vehicle.gravity, 0.0 if vehicle.load_mass else vehicle.total_mass])
        shapes = 3, 2, layout.AIRFRAME_COUNT, 1, (2, 2), len(self._assumed), 3, 2
        self._low_pass = traced(_low_pass, *shapes).interpreted(self._assumed, used, aircraft)
        self._trim = Trim(
            force, vehicle.load, NOMINAL_AIRFRAME, self._solver.solve(force, vehicle.load)
        )

    def update(self, estimate: Estimate, rotation: Array, at_once: bool = False) -> Trim:
        """Advance one step, or go all the way `at_once`.

        `rotation` takes horizontal vectors to the heading's frame.
        """
        share = 1.0 if at_once else self._share
        wind, adapt = self._settings.wind_feedforward, self._settings.load_adaptation
        found = estimate.airframe if self._settings.airframe_adaptation else None
        if not (wind or adapt) and found is None:
            return self._trim
        load = estimate.load if adapt and estimate.load is not None else self._trim.load
        airframe = self._trim.airframe if found is None else found
        self._assumed[:], turned_force, turned_airframe = self._low_pass.borrow(
            estimate.state[layout.FORCE], load, airframe, share, rotation
        )
        assumed = self._assumed.copy()
        for _ in range(_NEWTON_STEPS if at_once else 1):
            equilibrium = self._solver.refine(turned_force, assumed[_LOAD], turned_airframe)
        self._trim = Trim(assumed[_FORCE], assumed[_LOAD], assumed[_AIRFRAME], equilibrium)
        return self._trim
