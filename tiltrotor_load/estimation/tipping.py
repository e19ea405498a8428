"""Reads the wind from the thrust at which it begins to tip a standing aircraft.

The ground hides the wind from the accelerometer. But a rotor's drag grows with its thrust while the
weight on the feet shrinks, so every wind lifts the upwind feet before the aircraft leaves them.
"""

import math

import casadi as ca
import numpy as np
from scipy.optimize import brentq

from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.rotors import thrust_in_flow

_TIPS = 0.015  # rad beyond the IMU's noise
_AHEAD = 0.1  # s by which the lean is foreseen from its rate
_LATE = 0.15  # s that it takes to lean so far
_IDLE, _LIGHT = 0.3, 0.85  # of the weight: the thrusts between which a tipping is the wind's
_STRONGEST = 12.0  # m/s


def tipping_wind(vehicle: Vehicle, gear: Gear, thrust: float, foot: float, across: float) -> float:
    """Return the wind V (m/s) that just lifts the upwind feet, from 0 to 12.

    Its moment about the other feet then equals that of the weight W which they still bear:
    d T V h_rotors + ½ρa V² h_centre = (W - T) foot.

    Args:
        vehicle: Its load does not count.
        gear: On which it stands.
        thrust: Of both upright rotors in still air, in N. The wind adds to it, which gives T.
        foot: From the centre to the downwind feet, in m.
        across: The wind at right angles to V, in m/s.
    """
    speed = math.sqrt(thrust / 2 / vehicle.thrust_coefficient)

    def excess(wind: float) -> float:
        lift = 2 * float(thrust_in_flow(vehicle, thrust / 2, speed, ca.DM([wind, across, 0])))
        moment = vehicle.rotor.drag * lift * wind * gear.rotor_height(vehicle)
        moment += vehicle.body_drag_factor * wind**2 * gear.center_height(vehicle)
        return moment - (vehicle.aircraft_mass * vehicle.gravity - lift) * foot

    if excess(0) >= 0:
        return 0.0
    if excess(_STRONGEST) <= 0:
        return _STRONGEST
    return float(brentq(excess, 0, _STRONGEST, xtol=0.01))


class Tipping:
    """Watches an aircraft whose rotors have drag as they spool up. Each axis tips once."""

    def __init__(self, known: Knowledge, gear: Gear) -> None:
        self._vehicle, self._gear, self._share = known.vehicle, gear, min(known.step / _LATE, 1)
        self._weight = known.vehicle.aircraft_mass * known.vehicle.gravity
        self._least = _TIPS + known.sensors.imu.bounds[0]
        self._earlier_thrust = 0.0
        # These are forwards and to the left.
        self._level, self._wind, self._has_tipped = np.zeros(2), np.zeros(2), [False, False]

    def wind(self, aircraft: Array, thrust: float) -> Array:
        """Take a step's states and both rotors' thrust (N). Return the wind's x and y, in m/s."""
        self._earlier_thrust += self._share * (thrust - self._earlier_thrust)
        roll, pitch, yaw = aircraft[layout.ORIENTATION]
        lean = np.array([pitch, -roll])
        if thrust < _IDLE * self._weight:
            self._level += self._share * (lean - self._level)
            self._wind, self._has_tipped = np.zeros(2), [False, False]
        elif thrust < _LIGHT * self._weight:
            roll_rate, pitch_rate, _ = aircraft[layout.ORIENTATION_RATES]
            self._notice(lean - self._level + _AHEAD * np.array([pitch_rate, -roll_rate]))
        cos, sin = math.cos(yaw), math.sin(yaw)
        return np.array([[cos, -sin], [sin, cos]]) @ self._wind

    def _notice(self, lean: Array) -> None:
        vehicle, gear = self._vehicle, self._gear
        for axis, foot in enumerate((gear.half_length, gear.half_width)):
            if abs(lean[axis]) > self._least and not self._has_tipped[axis]:
                across = self._wind[1 - axis]
                speed = tipping_wind(vehicle, gear, self._earlier_thrust, foot, across)
                self._wind[axis], self._has_tipped[axis] = math.copysign(speed, lean[axis]), True
