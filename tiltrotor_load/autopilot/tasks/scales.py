"""Weighs what hangs on the hook, in spite of a rotor that weakens meanwhile."""

import operator

from tiltrotor_load.estimation.estimate import AircraftEstimate
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle

_QUICK, _SLOW = 0.3, 1.0  # s over which the pull is averaged


class Scales:
    """The estimator can hardly tell a harder pull from weaker rotors, and shares the blame out.

    But a rotor weakens alone, which rolls the aircraft, and none grows stronger. So of the lift
    that has gone missing since the rope was slack, all that is not lopsided is the rope's.

    Attributes:
        pull: In N, downwards.
        mean: The same, without its noise.
        usual: The same, without a swing or a jerk.
    """

    def __init__(self, vehicle: Vehicle, step: float) -> None:
        self._arm, self._step = vehicle.right_thruster.pivot[1], step
        self._tare = [0.0] * layout.AIRFRAME_COUNT
        self.pull = self.mean = self.usual = 0.0

    def read(
        self, aircraft: AircraftEstimate, thrust: float, is_lifting: bool, hangs: bool
    ) -> None:
        """Take a step's estimate, and the thrust of both rotors in N."""
        errors = aircraft.airframe.tolist()
        if not (is_lifting or hangs):
            self._tare = errors
        change = list(map(operator.sub, errors, self._tare))
        right, left = change[layout.THRUST_ERRORS]
        gained = (right + left) / 2 * thrust + change[layout.BODY_FORCE][2]
        lopsided = (right - left) / 2 * thrust + change[layout.BODY_TORQUE][0] / self._arm
        self.pull = -aircraft.state[layout.FORCE].item(2) - gained - abs(lopsided)
        self.mean += self._step / _QUICK * (self.pull - self.mean)
        self.usual += self._step / (_SLOW if hangs else _QUICK) * (self.pull - self.usual)
