"""Smooth paths through dense or noisy samples."""

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import solveh_banded
from scipy.ndimage import median_filter

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.polynomial import MATCHED, PolynomialPath, connect

_DEGREE = 5
_ORDER = 3  # of the derivative that is penalised
_FINEST = 0.03  # s; the vehicle cannot follow detail shorter than this
_ERROR_FLOOR = 0.002  # m or rad that a fit may be off even from clean samples


def smooth(times: Array, points: Array) -> PolynomialPath:
    """Fit rows of (x, y, z, yaw), as smoothly as their noise allows. `times` start at zero."""
    finest = max(_FINEST, float(np.median(np.diff(times))) / 3)
    splines = [_smoothest(times, part, finest) for part in np.hsplit(points, [3])]
    breaks = max((spline.t[_DEGREE:-_DEGREE] for spline in splines), key=len)
    motions = np.stack(
        [np.hstack([spline(breaks, order) for spline in splines]) for order in range(MATCHED)], 1
    )
    return PolynomialPath(np.diff(breaks), connect(motions[:-1], motions[1:], np.diff(breaks)))


def distances_along(points: Array) -> Array:
    """Return how far along the path each sample without a time is, not counting its noise."""
    index = np.arange(len(points), dtype=float)
    steps = np.linalg.norm(np.diff(_smoothest(index, points, 0.5)(index), axis=0), axis=1)
    return np.append(0, np.cumsum(np.maximum(steps, 1e-3 * steps.mean() + 1e-9)))


def _noise(times: Array, values: Array) -> float:
    """Estimate the noise's deviation from each sample's distance to its neighbours' cubic."""
    if len(times) < 5:
        return 0.0
    windows = np.lib.stride_tricks.sliding_window_view(times, 5)
    offsets = np.delete(windows, 2, axis=1) - windows[:, 2:3]
    residuals, gains = values[2:-2].copy(), np.ones(len(offsets))
    for column, start in enumerate((0, 1, 3, 4)):
        others = np.delete(offsets, column, axis=1)
        weight = np.prod(others / (others - offsets[:, column, None]), axis=1)
        residuals -= weight[:, None] * values[start : start + len(offsets)]
        gains += weight**2
    return float(np.sqrt(np.mean(np.sum(residuals**2, axis=1) / gains)))


def _smoothest(times: Array, values: Array, finest: float) -> BSpline:
    """Search for the longest smoothing time whose fit stays within the noise of the samples."""
    noise = _noise(times, values)
    allowed = np.hypot(noise * (1.01 + 1 / np.sqrt(len(times))), _ERROR_FLOOR)
    fine, coarse, best = finest, max(finest, times[-1]), None
    for _ in range(9):
        scale = np.sqrt(fine * coarse)
        spline = _fit(times, values, scale)
        residuals = values - spline(times)
        # The second test keeps a short manoeuvre in a long, quiet record from being averaged away.
        local = np.column_stack([median_filter(column, 15) for column in residuals.T])
        if np.sqrt(np.mean(np.sum(residuals**2, axis=1))) <= allowed and (
            np.linalg.norm(local, axis=1).max() <= 1.8 * noise + 4 * _ERROR_FLOOR
        ):
            fine, best = scale, spline
        else:
            coarse = scale
    return _fit(times, values, finest) if best is None else best


def _fit(times: Array, values: Array, scale: float) -> BSpline:
    """Minimise ∫ |spline - samples|² + scale⁶ |jerk|² dt, on knots about `scale` apart."""
    pieces = int(np.clip(np.ceil(times[-1] / scale), 1, 50_000))
    spacing = times[-1] / pieces
    knots = np.arange(-_DEGREE, pieces + _DEGREE + 1) * spacing
    knots[-_DEGREE - 1] = times[-1]
    basis = BSpline.design_matrix(times, knots, _DEGREE)
    count, weight = pieces + _DEGREE, float(np.median(np.diff(times))) / spacing
    differences = sparse.diags([-1.0, 3.0, -3.0, 1.0], range(4), (count - _ORDER, count))
    roughness = (scale / spacing) ** (2 * _ORDER) * (differences.T @ differences)
    normal = weight * (basis.T @ basis) + roughness
    bands = [np.pad(normal.diagonal(-lag), (0, lag)) for lag in range(_DEGREE + 1)]
    bands[0] *= 1 + 1e-13
    origin = values[0]
    coefficients = solveh_banded(
        np.array(bands), weight * (basis.T @ (values - origin)), lower=True
    )
    return BSpline(knots, coefficients + origin, _DEGREE)
