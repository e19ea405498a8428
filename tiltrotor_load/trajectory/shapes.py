"""The built-in shapes. Each starts and ends at rest, and takes as long over that as it needs."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.polynomial import AXES, DEGREE, PolynomialPath
from tiltrotor_load.trajectory.settings import TrajectorySettings

_KNOTS_PER_LAP = 48
_RAMPS = np.geomspace(0.25, 2, 13)  # how long speeding up may take, in laps at full speed
# However high the limits, an entry asks for no more than these, or than a share of what a lap does.
_GENTLE = {"acceleration": (1.0, 1.02), "jerk": (4.0, 1.25)}
_ROUNDING = 1.001


def shape_path(settings: TrajectorySettings) -> PolynomialPath:
    """Return the circle, figure eight or helix that the settings describe.

    Its entry and exit are the shortest that keep the limits, once a lap at full speed does. They
    lie within the `laps`, so with few of those the whole may still have to be slowed.
    """
    flown = settings.model_copy(update={"yaw_turns": 0}) if settings.yaw == "zero" else settings
    done = np.linspace(0, 1, _KNOTS_PER_LAP + 1)
    times = done * settings.lap_time
    lap = PolynomialPath.from_spline(make_interp_spline(times, _points(flown, done), DEGREE), times)
    slowing = max(1.0, lap.excess(settings.limits).max())
    demands = lap.slowed(slowing).demands()
    gentle = {
        name: min(getattr(settings.limits, name), max(least, share * demands[name].max()))
        for name, (least, share) in _GENTLE.items()
    }
    limits = settings.limits.model_copy(update=gentle)
    for ramp in np.unique(np.minimum(_RAMPS, settings.laps)):
        if _with_ramps(flown, ramp).excess(limits).max() <= _ROUNDING * slowing:
            break
    return _with_ramps(settings, ramp)


def _with_ramps(settings: TrajectorySettings, ramp: float) -> PolynomialPath:
    laps = settings.laps
    clock = np.linspace(0, laps + ramp, math.ceil(max(1, laps + ramp) * _KNOTS_PER_LAP))
    rising = np.clip([clock / ramp, (clock - laps) / ramp], 0, 1)
    eased = ramp * rising**4 * (2.5 - 3 * rising + rising**2)  # the integral of a smooth step
    done = eased[0] + np.maximum(clock - ramp, 0) - eased[1]
    times, still = clock * settings.lap_time, [(order, np.zeros(AXES)) for order in (1, 2, 3)]
    return PolynomialPath.from_spline(
        make_interp_spline(times, _points(settings, done), DEGREE, bc_type=(still, still)), times
    )


def _points(settings: TrajectorySettings, done: Array) -> Array:
    """Return x, y, z and yaw after each number of laps."""
    angle = 2 * np.pi * done
    if settings.shape == "figure_eight":
        across = np.sin(angle), np.sin(2 * angle) / 2
    else:
        across = np.cos(angle), np.sin(angle)
    height = settings.climb * done * (settings.shape == "helix")
    position = np.column_stack([*(settings.radius * each for each in across), height])
    return np.column_stack([position + settings.center, settings.yaw_turns * angle])
