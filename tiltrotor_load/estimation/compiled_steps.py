"""The matrix operations of a filter's step, in machine code where that can be had."""

import ctypes
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.estimation.lagged import Innovations, LaggedGaussian
from tiltrotor_load.estimation.rounds import Readings
from tiltrotor_load.support import native
from tiltrotor_load.support.arrays import Array, padded
from tiltrotor_load.support.records import like, packed
from tiltrotor_load.vehicle.linearisation import held_response

_SOURCE = Path(__file__).with_name("filter_steps.c")
_CHUNK = 32  # as it is there
_NUMBERS = "mean", "covariance", "point", "limits", "values", "weights", "found", "room"
_INTEGERS = "entries", "terms", "rings", "depths", "filled"
_SIZES = "size", "stride", "count", "outputs", "deepest"


class _Belief(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in _NUMBERS + _INTEGERS),
        *((name, ctypes.c_int) for name in _SIZES),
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


def quickest_gaussian(
    mean: Array, covariance: Array, outputs: int, limits: Array
) -> LaggedGaussian:
    """Return a `LaggedGaussian`, which is compiled if that can be had."""
    if library := native.loaded(_SOURCE):
        return CompiledGaussian(library, mean, covariance, outputs, limits)
    return LaggedGaussian(mean, covariance, outputs, limits)


class CompiledGaussian(LaggedGaussian):
    """Gives the same beliefs to within rounding.

    Arguments go to C as bytes: for so few numbers, copying is quicker than asking for an address.
    """

    def __init__(self, library: ctypes.CDLL, *given: Any) -> None:
        self._library = library
        self._example: Innovations | None = None
        super().__init__(*given)

    def __reduce__(self) -> tuple[Any, ...]:
        count = self.count
        given = self.states, self.covariance[:count, :count], len(self.values), self._limits
        return quickest_gaussian, given, self.__getstate__()

    def _hold(self, mean: Array, covariance: Array, point: Array) -> None:
        size, outputs = len(mean), len(self.values)
        stride = _CHUNK * math.ceil(max(size, outputs) / _CHUNK)
        super()._hold(padded(mean, stride), padded(covariance, size, stride), padded(point, stride))
        depths = [len(ring) for ring in self._rings]
        rings = [ring + [0] * (max(depths) - len(ring)) for ring in self._rings]
        self._found = np.zeros(len(Innovations._names) * outputs)
        numbers = [self.mean, self.covariance, self._point, np.array(self._limits, float)]
        numbers += np.zeros(outputs), np.zeros(self.slopes.shape), self._found
        integers = np.zeros(self.slopes.shape), np.zeros(outputs), rings, depths, self._filled
        self._arrays: list[Any] = [  # C holds only their addresses
            *(*numbers, padded(np.zeros(1), 3 * stride * stride)),
            *(np.array(each, np.intc) for each in integers),
        ]
        addresses = (each.ctypes.data for each in self._arrays)
        sizes = size, stride, self.count, outputs, max(depths)
        self._address = ctypes.byref(_Belief(*addresses, *sizes))
        self.observe(self.values, self.slopes)
        self._point[:] = point

    def remember(self) -> None:
        self._library.remember(self._address, self._turn)
        self._turn += 1

    def move(self, after: Array, slopes: Array, errors: Array, kept: Array, added: Array) -> None:
        (moved, columns), count = slopes.shape, self.count
        if not len(after) == moved <= count == len(kept) == len(added) >= columns - len(errors):
            raise ValueError(f"slopes of the shape {slopes.shape} do not fit {count} states")
        self._library.move(
            self._address, moved, columns, len(errors),
            after.tobytes(), slopes.tobytes(), errors.tobytes(), kept.tobytes(), added.tobytes(),
        )  # fmt: skip

    def observe(self, values: Array, slopes: Array) -> None:
        if slopes.shape != self.slopes.shape or len(values) != len(slopes):
            raise ValueError(f"slopes of the shape {slopes.shape} are not {self.slopes.shape}")
        self.values, self.slopes = values, slopes
        self._library.observe(self._address, values.tobytes(), slopes.tobytes())

    def compare(self, readings: Readings, deviations: Array) -> tuple[Innovations, bool]:
        if self._example is None:  # all rounds have one size
            self._example = super().compare(readings, deviations)[0]
            self._readings, self._filled_in = len(deviations), slice(packed(self._example)[0].size)
        given = readings._packed[1].tobytes(), deviations.tobytes()
        missed = self._library.compare(self._address, self._turn, self._readings, *given)
        return like(self._example, self._found[self._filled_in].copy()), not missed

    def correct(self, innovations: Innovations) -> None:
        vector = innovations._packed[1]
        readings = len(vector) // len(Innovations._names)
        if self._library.correct(self._address, self._turn, readings, vector.tobytes()):
            raise np.linalg.LinAlgError("its covariance is not positive")

    def pin(self, place: slice, values: Array, deviations: Array) -> None:
        pinned = range(self.count)[place]
        given = np.array([values, deviations], float).reshape(2, len(pinned)).tobytes()
        if self._library.pin(self._address, pinned.start, len(pinned), given):
            raise np.linalg.LinAlgError("its covariance is not positive")
