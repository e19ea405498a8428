"""The equilibrium that the estimated wind force, load and airframe imply."""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.control.heading import heading_from_world, turned
from tiltrotor_load.control.settings import ControllerSettings
from tiltrotor_load.control.signals import Signals
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.support.symbolic import clipped
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import constants_of
from tiltrotor_load.vehicle.equilibrium import newton_step
from tiltrotor_load.vehicle.parameters import Vehicle

_NEWTON_STEPS = 4  # to reach an equilibrium that is not next to the last one


def _low_pass(
    force: ca.SX,
    load: ca.SX,
    airframe: ca.SX,
    found_force: ca.SX,
    found_load: ca.SX,
    found_airframe: ca.SX,
    share: ca.SX,
    position: ca.SX,
    used: ca.SX,
    aircraft: ca.SX,
) -> list[ca.SX]:
    """Move the assumed force, load and airframe by a share of the way to those that were found.

    Return them, and then the force and the airframe in the heading's frame. `used` says which parts
    of the force count. `aircraft` is gravity, and its own mass if it has no load.
    """
    force = force + share * (used * found_force - force)
    load = load + share * (found_load - load)
    airframe = airframe + share * (found_airframe - airframe)
    # No equilibrium with a taut rope exists far beyond these limits.
    weight = (load[0] + aircraft[1]) * aircraft[0]
    force = clipped(force, weight * ca.DM([-2, -2, -2]), weight * ca.DM([2, 2, 0.7]))
    rotation = heading_from_world(position)
    return [force, load, airframe, turned(force, rotation), turned(airframe, rotation)]


class TrimTracker:
    """Low-passes the estimates that the settings allow, and follows their equilibrium.

    It keeps the signals' `force`, `load`, `airframe`, `trim_state` and `trim_inputs`.
    """

    def __init__(
        self, vehicle: Vehicle, settings: ControllerSettings, step: float, signals: Signals
    ) -> None:
        self._signals, self._usual_share = signals, -math.expm1(-step / settings.trim_time)
        self._takes_force = settings.wind_feedforward or settings.load_adaptation
        self._takes_load = settings.load_adaptation
        self._takes_airframe = settings.airframe_adaptation
        # An unknown mass shows as a vertical force, so adaptation needs that component too.
        used = np.array([settings.wind_feedforward] * 2 + [self._takes_force], dtype=float)
        aircraft = np.array([vehicle.gravity, 0.0 if vehicle.load_mass else vehicle.total_mass])

        assumed = [signals.force, signals.load, signals.airframe]
        self._force, self._load, self._airframe = found = [each.copy() for each in assumed]
        self._share, force, airframe = np.zeros(1), np.zeros(3), np.zeros(layout.AIRFRAME_COUNT)
        self._low_pass = wired(
            _low_pass,
            reads=[*assumed, *found, self._share, signals.position, used, aircraft],
            writes=[*assumed, force, airframe],
            compiled=self._takes_force,
        )
        equilibrium = [signals.trim_state, signals.trim_inputs]
        self._nominal = [each.copy() for each in equilibrium]
        self._refine = wired(
            newton_step(),
            reads=[*equilibrium, force, signals.load, airframe, constants_of(vehicle)],
            writes=equilibrium,
            compiled=self._takes_force,
        )

    def update(self, estimate: Estimate, at_once: bool = False) -> None:
        """Advance one step, or go all the way `at_once`."""
        airframe = estimate.airframe if self._takes_airframe else None
        if not self._takes_force and airframe is None:
            return
        load = estimate.load if self._takes_load else None
        self._force[:] = estimate.state[layout.FORCE]
        self._load[:] = self._signals.load if load is None else load
        self._airframe[:] = self._signals.airframe if airframe is None else airframe
        self._share[0] = 1.0 if at_once else self._usual_share
        self._low_pass()
        for _ in range(_NEWTON_STEPS if at_once else 1):
            self._refine()
        if not math.isfinite(self._signals.trim_inputs.item(0)):  # no equilibrium lay near
            self._signals.trim_state[:], self._signals.trim_inputs[:] = self._nominal
