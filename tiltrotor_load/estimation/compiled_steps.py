"""The filter's three costly matrix operations, in machine code where that can be had."""

import ctypes
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.estimation.lagged import LaggedGaussian, Place
from tiltrotor_load.support import native
from tiltrotor_load.support.arrays import Array, padded
from tiltrotor_load.vehicle.linearisation import held_response

_SOURCE = Path(__file__).with_name("filter_steps.c")
_CHUNK = 32  # as it is there


class _Belief(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("mean", "covariance", "room")),
        *((name, ctypes.c_int) for name in ("size", "stride")),
    )


def quickest_held_response() -> Callable[[Array, float], Array]:
    """Return `held_response`, or a compiled one that gives the same to within rounding."""
    library = native.loaded(_SOURCE)
    return held_response if library is None else _CompiledResponse(library)


class _CompiledResponse:
    def __init__(self, library: ctypes.CDLL) -> None:
        self._library = library

    def __call__(self, slopes: Array, step: float) -> Array:
        response = np.empty(slopes.shape)
        first = ctypes.byref(ctypes.c_double.from_buffer(response.data))
        self._library.held_response(first, slopes.tobytes(), *slopes.shape, ctypes.c_double(step))
        return response

    def __reduce__(self) -> tuple[Any, ...]:
        return quickest_held_response, ()


def quickest_gaussian(mean: Array, covariance: Array) -> LaggedGaussian:
    """Return a `LaggedGaussian`, which is compiled if that can be had."""
    if library := native.loaded(_SOURCE):
        return CompiledGaussian(library, mean, covariance)
    return LaggedGaussian(mean, covariance)


class CompiledGaussian(LaggedGaussian):
    """Gives the same beliefs to within rounding.

    Arguments go to C as bytes: for so few numbers, copying is quicker than asking for an address.
    """

    def __init__(self, library: ctypes.CDLL, mean: Array, covariance: Array) -> None:
        self._assign, self._correct = library.assign, library.correct
        super().__init__(mean, covariance)

    def __reduce__(self) -> tuple[Any, ...]:
        return quickest_gaussian, (self.mean, self.covariance), self.__getstate__()

    def _hold(self, mean: Array, covariance: Array) -> None:
        size, stride = len(mean), _CHUNK * math.ceil(len(mean) / _CHUNK)
        super()._hold(padded(mean, stride), padded(covariance, size, stride))
        self._entries, self._most_rows = np.arange(size, dtype=np.intp), stride
        self._room = padded(np.zeros(1), 3 * stride * stride)
        addresses = (each.ctypes.data for each in (self.mean, self.covariance, self._room))
        self._address = ctypes.byref(_Belief(*addresses, size, stride))

    def assign(self, place: Place, mean: Array, slopes: Array, noise: Array | None = None) -> None:
        entries, (count, used) = self._entries[place], slopes.shape
        if not len(entries) == len(mean) == count or used > len(self._entries):
            raise ValueError(
                f"slopes of the shape {slopes.shape} do not fit {len(entries)} entries"
            )
        arrays = entries.tobytes(), mean.tobytes(), slopes.tobytes()
        self._assign(
            self._address, count, used, *arrays, None if noise is None else noise.tobytes()
        )

    def correct(self, slopes: Array, innovation: Array, deviations: Array) -> None:
        count = len(innovation)
        fits = slopes.shape == (count, len(self.mean)) and len(deviations) == count
        if not (fits and 0 < count <= self._most_rows):
            return super().correct(slopes, innovation, deviations)
        arrays = slopes.tobytes(), innovation.tobytes(), deviations.tobytes()
        if self._correct(self._address, count, *arrays):
            raise np.linalg.LinAlgError("its covariance is not positive")
