"""The three ways of commanding, and the changes between them."""

import math
from typing import Literal

import numpy as np

from tiltrotor_load.control.law import Controller
from tiltrotor_load.estimation.estimate import AircraftEstimate, Estimate
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle

Mode = Literal["standing", "unloaded", "loaded"]

_UPRIGHT_STIFFNESS = 2.5  # times the torque per radian with which a thruster topples
_UPRIGHT_DAMPING_TIME = 0.04  # s
_TILT_RATE = 0.03  # in each step
_SHARE_RATE = 0.01  # in each step; a weak rotor must go on getting more as both are stopped
_LEANING_IN = 1.6  # times the moment of a side wind, so that it has begun to roll into it
_UNEVEN = 0.4  # of the thrust, that bracing may shift from one rotor to the other


class Control:
    """Standing, it holds the thrusters upright. Otherwise one of two controllers flies.

    A controller's `take_over` and `observe` are called if it has them.

    Args:
        vehicle: What the autopilot is told of it.
        loaded: Flies the load.
        unloaded: Flies the hook. Without one, the flight is loaded from start to end.

    Attributes:
        thrust: Of both rotors together, in N. While standing, it is the caller's to set.
        pull: With which the unloaded controller expects the rope to pull the hook down, in N.
        preview_steps: The most that either controller needs.
    """

    def __init__(self, vehicle: Vehicle, loaded: Controller, unloaded: Controller | None) -> None:
        self._controllers = {"loaded": loaded} | ({"unloaded": unloaded} if unloaded else {})
        self._previews = {
            mode: getattr(controller, "preview_steps", 0)
            for mode, controller in self._controllers.items()
        }
        self.preview_steps: int = max(self._previews.values())
        parts = vehicle.right_thruster, vehicle.left_thruster
        toppling = [part.mass * vehicle.gravity * abs(part.center_of_mass[2]) for part in parts]
        self._stiffness = _UPRIGHT_STIFFNESS * np.array(toppling)
        self._takes_angles = vehicle.servo.takes_angles
        self.mode: Mode = "standing" if unloaded else "loaded"
        self.thrust = self.pull = 0.0
        self._right_share = 0.5  # of the thrust, as it has lately been in flight
        self._tilts: Array = np.zeros(2)  # likewise
        self._vehicle = vehicle
        self._braced_share = self._braced_tilt = 0.0  # what `brace` adds to those two

    def brace(self, aircraft: AircraftEstimate, gear: Gear) -> None:
        """Until the next `change`, stand against the estimated wind: by tilt and uneven thrust."""
        vehicle, yaw = self._vehicle, aircraft.state[layout.YAW]
        x, y = aircraft.airframe[layout.HORIZONTAL] / (vehicle.aircraft_mass * vehicle.gravity)
        forward, left = x * math.cos(yaw) + y * math.sin(yaw), y * math.cos(yaw) - x * math.sin(yaw)
        span = vehicle.left_thruster.pivot[1] - vehicle.right_thruster.pivot[1]
        share = -_LEANING_IN * left * gear.rotor_height(vehicle) / span
        self._braced_share, self._braced_tilt = min(max(share, -_UNEVEN), _UNEVEN), -forward

    def change(self, mode: Mode) -> None:
        """Hand over, without a jump in the commands."""
        self.mode, self._braced_share, self._braced_tilt = mode, 0.0, 0.0
        if take_over := getattr(self._controllers.get(mode), "take_over", None):
            take_over()

    def command(self, estimate: Estimate, reference: Reference) -> Array:
        """Return this step's 4 inputs. The reference is the hook's while unloaded."""
        active = self._controllers.get(self.mode)
        if active is None:
            inputs = self._standing(estimate)
        else:
            seen = estimate if self.mode == "loaded" else self._aircraft_alone(estimate)
            inputs = active.command(seen, reference.window(0, self._previews[self.mode] + 1))
            self.thrust = float(inputs[0] + inputs[1])
            if self.thrust > 0:
                self._right_share += _SHARE_RATE * (inputs[0] / self.thrust - self._right_share)
            if self._takes_angles and self.mode == "unloaded":
                self._tilts = self._tilts + _TILT_RATE * (inputs[layout.TORQUES] - self._tilts)
        for controller in self._controllers.values():
            if controller is not active and (observe := getattr(controller, "observe", None)):
                observe(inputs)
        return inputs

    def _standing(self, estimate: Estimate) -> Array:
        assert estimate.aircraft is not None
        aircraft = estimate.aircraft.state
        leaning = aircraft[layout.TILT] + _UPRIGHT_DAMPING_TIME * aircraft[layout.TILT_RATES]
        if not self.thrust:  # until then they lean into the wind, which would tip it over
            self._tilts, self._braced_share, self._braced_tilt = np.zeros(2), 0.0, 0.0
        share = self._right_share + self._braced_share
        thrusts = self.thrust * share, self.thrust * (1 - share)
        if not self._takes_angles:
            return np.concatenate([thrusts, -self._stiffness * (leaning - self._braced_tilt)])
        return np.concatenate([thrusts, self._tilts + self._braced_tilt])

    def _aircraft_alone(self, estimate: Estimate) -> Estimate:
        assert estimate.aircraft is not None
        # Answering the estimated pull would only pull harder.
        state = np.concatenate([estimate.aircraft.state[layout.STATE], [0, 0, -self.pull]])
        return Estimate(state, state, state, airframe=estimate.aircraft.airframe)
