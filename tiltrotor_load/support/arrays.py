"""The array type that the whole package uses, and a few helpers."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_Angle = TypeVar("_Angle", float, Array)
_ALIGNMENT = 64  # bytes


def wrap_angle(angle: _Angle) -> _Angle:
    """Return the same angle in [-π, π), in rad."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def is_whole(values: Array) -> bool:
    """Tell whether all of a few numbers are finite. For so few, Python is quicker than NumPy."""
    return math.isfinite(sum(values.tolist()))


def is_any_known(values: Array) -> bool:
    """Tell whether any of them is."""
    return math.isfinite(values.item(0)) or any(map(math.isfinite, values.tolist()))


def padded(values: Array, *shape: int) -> Array:
    """Return a copy that is the first corner of an aligned array of zeros of a larger shape."""
    room = np.zeros(math.prod(shape) + _ALIGNMENT // 8)
    first = -room.ctypes.data % _ALIGNMENT // 8
    corner = room[first : first + math.prod(shape)].reshape(shape)[tuple(map(slice, values.shape))]
    corner[...] = values
    return corner
