"""Keeps single wild samples from a filter, and notices when the filter has lost its way.

A position or an angle cannot jump, but a rate or an acceleration can: the rope snags, or a rotor
weakens. So a step in one blames nobody. The filter is told that either the sensor or its model may
have changed, and the other sensors then show which.
"""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.symbolic import is_known
from tiltrotor_load.vehicle.tolerances import Tolerances

_WILD = 1.5  # times the noise's bound, beyond which and the filter's 3σ a reading is held back
_AVERAGED = 12  # samples over which the mean innovation is taken, if they come within `_LONGEST`
_LONGEST = 0.5  # s
_STRAYING = 6.0  # standard deviations of that mean
# Besides, of the noise's bound: what gusts do to the mean of a sound sensor's innovations.
_IN_GUSTS: dict[str, Array | float] = {
    "imu": np.repeat([1.2, 2.5], 3),
    "servos": 0.5,
    "accelerometer": 0.35,
    "camera": math.inf,
}


class Screen(Record):
    """What the n innovations of a sound sensor stay within."""

    wild: Value  # (n,)
    deviations: Value  # (n,) of its noise
    in_gusts: Value  # (n,), by which their running mean may stray besides
    share: Value  # of each sample in that mean
    spread: Value  # of that mean, for a unit of white noise

    @classmethod
    def of(cls, name: str, sensor: SensorSettings, tolerances: Tolerances) -> "Screen":
        """Return a sensor's."""
        share = max(1 / _AVERAGED, -math.expm1(-sensor.period / _LONGEST))
        return cls(
            wild=_WILD * sensor.noise_bounds(tolerances) + 1e-4,
            deviations=sensor.deviations + 1e-5,
            in_gusts=_IN_GUSTS.get(name, 0.0) * (np.array(sensor.bounds) + 1e-5),
            share=share,
            spread=math.sqrt(share / (2 - share)),
        )


class Trend(Record):
    """What a sensor's innovations have lately been."""

    means: Value  # (n,)
    was_wild: Value  # (n,) 1 or 0, at its last sample


class Oddity(Record):
    """What is unexpected in a sample, by reading."""

    held_back: Value  # (n,) 1 if it is wild, and the one before was not
    sizes: Value  # (n,) of a step, or of a lasting drift, from what the filter expects; else zero


def screened(trend: Trend, values: Value, unsure: Value, screen: Screen) -> tuple[Trend, Oddity]:
    """Look at a sample's innovations. `unsure` is the deviation of what the filter expected."""
    values = ca.if_else(is_known(values), values, 0)  # a reading may be missing
    sizes, tamed = ca.fabs(values), ca.fmin(ca.fmax(values, -3 * screen.wild), 3 * screen.wild)
    is_wild = sizes > screen.wild + SIGMAS * unsure
    held_back = is_wild * (1 - trend.was_wild)
    stepped = trend.was_wild * (sizes > screen.wild + 2 * screen.in_gusts + SIGMAS * unsure)
    means = (1 - held_back) * (trend.means + screen.share * (tamed - trend.means))
    by_chance = _STRAYING * screen.spread * ca.sqrt(screen.deviations**2 + unsure**2)
    strays = (1 - stepped) * (ca.fabs(means) - screen.in_gusts > by_chance)
    oddity = Oddity(held_back, stepped * sizes + strays * 2 * ca.fabs(means))
    return Trend((1 - stepped - strays) * means, is_wild), oddity
