"""The built-in shapes. Each starts and ends at rest."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from tiltrotor_load.trajectory.polynomial import AXES, DEGREE, PolynomialPath
from tiltrotor_load.trajectory.settings import TrajectorySettings

_KNOTS_PER_LAP = 48
_RAMP_LAPS = 0.25  # speeding up takes as long as this much of a lap at full speed


def shape_path(settings: TrajectorySettings) -> PolynomialPath:
    """Return the circle, figure eight or helix that the settings describe."""
    laps = settings.laps
    ramp = min(_RAMP_LAPS, laps)
    clock = np.linspace(0, laps + ramp, math.ceil(max(1, laps + ramp) * _KNOTS_PER_LAP))
    rising = np.clip([clock / ramp, (clock - laps) / ramp], 0, 1)
    eased = ramp * rising**4 * (2.5 - 3 * rising + rising**2)  # the integral of a smooth step
    done = eased[0] + np.maximum(clock - ramp, 0) - eased[1]

    angle = 2 * np.pi * done
    if settings.shape == "figure_eight":
        across = np.sin(angle), np.sin(2 * angle) / 2
    else:
        across = np.cos(angle), np.sin(angle)
    height = settings.climb * done * (settings.shape == "helix")
    position = np.column_stack([*(settings.radius * each for each in across), height])
    points = np.column_stack([position + settings.center, settings.yaw_turns * angle])
    times, still = clock * settings.lap_time, [(order, np.zeros(AXES)) for order in (1, 2, 3)]
    return PolynomialPath.from_spline(
        make_interp_spline(times, points, DEGREE, bc_type=(still, still)), times
    )
