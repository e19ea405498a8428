"""The array type that the whole package uses, and angle wrapping."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_Angle = TypeVar("_Angle", float, Array)


def wrap_angle(angle: _Angle) -> _Angle:
    """Return the same angle in [-π, π), in rad."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
