"""Finds a sensor whose readings have jumped.

A position or an angle cannot jump, so a reading that does is at fault. Each sensor is judged by
its own innovations alone, before any sample of the step is used: no other sensor's fault, and no
set, can make it look wrong.
"""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.symbolic import is_known
from tiltrotor_load.vehicle.tolerances import Tolerances

KNOWN_AT_THE_START = ("gps", "barometer")

_MEMORY = 0.5  # s over which the usual innovation is averaged
_NOISE_MARGIN = 1.3  # times the noise's bound, since that average is noisy too
_QUICK = 0.2  # the share of each sample in the quick mean
_CHANCE = 5.5  # standard deviations of that mean


class Allowance(Record):
    """By how much the n innovations of a sound sensor may surprise."""

    usual: Value  # (n,) from their running mean; infinite for a reading that cannot be seen to jump
    sudden: Value  # (n,) from the last one
    angles: range  # those whose rates are the other half of its readings, in their order
    period: Value  # s
    share: Value  # of each sample in the running mean
    least_mean: Value | None  # of the surprises of a few samples, if its jumps are sought in those

    @classmethod
    def of(cls, name: str, sensor: SensorSettings, tolerances: Tolerances) -> "Allowance":
        """Return a sensor's."""
        noise = sensor.noise_bounds(tolerances)
        usual = _NOISE_MARGIN * noise + sensor.surprise_bounds(tolerances)
        half, is_quick = len(usual) // 2, name == "barometer" and sensor.period < _MEMORY / 10
        has_rates = np.isfinite(usual).tolist() == [True] * half + [False] * half
        least_mean = _CHANCE * math.sqrt(_QUICK / (2 - _QUICK)) * sensor.deviations[0] + 1e-3
        return cls(
            usual=usual,
            sudden=usual + noise * (name in KNOWN_AT_THE_START),  # their noise is most of `usual`
            angles=range(half * has_rates),
            period=sensor.period,
            share=-math.expm1(-sensor.period / _MEMORY),
            least_mean=least_mean if is_quick else None,
        )


class Habit(Record):
    """What a sensor's innovations have been."""

    usual: Value  # (n,) their running mean
    last: Value  # (n,) the latest that was not missing
    stamp: Value  # s, of the latest sample
    lately: Value  # the quick mean of the first reading's surprises
    since_jump: Value  # samples

    @classmethod
    def blank(cls, count: int) -> "Habit":
        """Return that of a sensor which has given no sample."""
        return cls(np.zeros(count), np.zeros(count), -math.inf, 0.0, 0.0)


class Surprise(Record):
    """What a sample shows. Each field is zero if it is as expected."""

    jump: Value  # the size of one, as far as one sample tells
    is_sudden: Value  # 1 if it may have been one
    is_gradual: Value  # 1 if it strays more than the filter's doubt explains, but not at once


def surprised(
    habit: Habit, stamp: Value, read: Value, values: Value, unsure: Value, allowed: Allowance
) -> tuple[Habit, Surprise]:
    """Look for a jump in the innovations of some readings. `unsure` is as for `screened`."""
    # After a gap, or at the first sample, the prediction may have strayed by any amount.
    is_steady = stamp - habit.stamp <= 2 * allowed.period + _MEMORY
    surprises = ca.if_else(is_known(values), values - habit.usual, 0)
    sizes, moved = ca.fabs(surprises), ca.SX.zeros(values.numel())
    for angle in allowed.angles:  # as far as its own rate says, for a knock may have turned it
        rate = read[angle + len(allowed.angles)]
        moved[angle] = ca.if_else(is_known(rate), 2 * allowed.period * ca.fabs(rate), 0)
    is_large = is_steady * ca.mmax(sizes > allowed.usual)
    is_sudden = is_large * ca.mmax(ca.fabs(values - habit.last) > allowed.sudden + moved)
    is_unexplained = is_large * ca.mmax(sizes - allowed.usual > SIGMAS * unsure)
    has_jumped, lately = is_sudden * is_unexplained, habit.lately
    if allowed.least_mean is not None:  # a jump that is small against the noise shows in a mean
        is_averaged = is_steady * (1 - has_jumped)
        lately += is_averaged * _QUICK * (surprises[0] - lately)
        has_jumped += is_averaged * (ca.fabs(lately) - allowed.least_mean > SIGMAS * unsure[0])
    size = ca.fmax(ca.mmax(sizes * is_known(allowed.usual)), ca.fabs(lately))
    after = Habit(
        usual=is_steady * (habit.usual + (1 - has_jumped) * allowed.share * surprises),
        last=ca.if_else(is_known(values), values, habit.last),
        stamp=stamp,
        lately=(1 - has_jumped) * lately,
        since_jump=(1 - has_jumped) * (habit.since_jump + 1),
    )
    return after, Surprise(has_jumped * size, is_sudden, is_unexplained * (1 - is_sudden))
