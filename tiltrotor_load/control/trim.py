"""The equilibrium that the estimated wind force, load and airframe imply."""

import math
from typing import NamedTuple

import numpy as np

from tiltrotor_load.control.settings import ControllerSettings
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME
from tiltrotor_load.vehicle.equilibrium import Equilibrium, EquilibriumSolver
from tiltrotor_load.vehicle.parameters import Vehicle

_NEWTON_STEPS = 4  # to reach an equilibrium that is not next to the last one


class Trim(NamedTuple):
    """The model's `force`, `load` and `airframe` as they are assumed, and hover under them."""

    force: Array
    load: Array
    airframe: Array
    equilibrium: Equilibrium


class TrimTracker:
    """Low-passes the estimates that the settings allow, and follows their equilibrium."""

    def __init__(self, vehicle: Vehicle, settings: ControllerSettings, step: float) -> None:
        self._settings, self._gravity = settings, vehicle.gravity
        self._share = -math.expm1(-step / settings.trim_time)
        adapts = settings.wind_feedforward or settings.load_adaptation
        self._solver = EquilibriumSolver(vehicle, compiled=adapts)
        self._aircraft_mass = 0.0 if vehicle.load_mass else vehicle.total_mass
        force = np.zeros(3)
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
        force, load, airframe, _ = self._trim
        if found is not None:
            airframe = airframe + share * (found - airframe)
        if adapt and estimate.load is not None:
            load = load + share * (estimate.load - load)
        # An unknown mass shows as a vertical force, so adaptation needs that component too.
        used = wind, wind, wind or adapt
        force = force + share * (estimate.state[layout.FORCE] * used - force)
        # No equilibrium with a taut rope exists far beyond these limits.
        weight = (load[0] + self._aircraft_mass) * self._gravity
        force = np.minimum(np.maximum(force, -2 * weight), (2 * weight, 2 * weight, 0.7 * weight))
        turned_force, turned_airframe = force.copy(), airframe.copy()
        for turned in (turned_force, turned_airframe[layout.BODY_FORCE]):
            turned[layout.HORIZONTAL] = rotation.dot(turned[layout.HORIZONTAL])
        for _ in range(_NEWTON_STEPS if at_once else 1):
            equilibrium = self._solver.refine(turned_force, load, turned_airframe)
        self._trim = Trim(force, load, airframe, equilibrium)
        return self._trim
