"""`LinearSetEstimator` in machine code, for as many states as the vehicle has."""

import ctypes
import math
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.sets.interval import Interval
from tiltrotor_load.sets.linear_estimator import LinearSetEstimator
from tiltrotor_load.sets.strips import Strips
from tiltrotor_load.sets.zonotope import Zonotope
from tiltrotor_load.support import native
from tiltrotor_load.support.arrays import Array, padded

_SIZE = 24  # of a tile in zonotope_step.c: the most states, strips and generators of the noise
_TILES = "transition", "noise", "noise_gram", "normals", "gram"
_ROWS = "noise_center", "drive", "centers", "half_widths", "center", "radius"
_LISTS = "generators", "lengths", "unused", "candidates"
_COUNTS = "dimension", "noise_count", "tiles", "limit", "unused_count"
_SIZES = "longest_boxed", "frobenius_norm"


class _Set(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in _TILES + _ROWS + _LISTS),
        *((name, ctypes.c_int) for name in _COUNTS),
        *((name, ctypes.c_double) for name in _SIZES),
    )


def quickest_estimator(
    transition: Array, noise: Zonotope, initial: Zonotope, order: int, max_strips: int
) -> "CompiledSetEstimator | LinearSetEstimator":
    """Return a `LinearSetEstimator` of these arguments, or its compiled like if that can be had."""
    fits = max(*noise.generators.shape, max_strips) <= _SIZE
    if fits and (library := native.loaded(Path(__file__).with_name("zonotope_step.c"))):
        return CompiledSetEstimator(library, transition, noise, initial, order, max_strips)
    return LinearSetEstimator(transition, noise, initial, order, max_strips)


def _restored(given: tuple[Any, ...], arrays: list[Array], numbers: dict[str, float]) -> Any:
    """Return one with the same set, and if it is compiled with each number in the same place."""
    estimator = quickest_estimator(*given)
    if isinstance(estimator, CompiledSetEstimator):
        for own, stored in zip(estimator._arrays, arrays, strict=True):
            own[...] = stored
        for name, number in numbers.items():
            setattr(estimator._set, name, number)
    return estimator


class CompiledSetEstimator:
    """Has the members of `LinearSetEstimator`, and gives its sets to within rounding."""

    def __init__(
        self,
        library: ctypes.CDLL,
        transition: Array,
        noise: Zonotope,
        initial: Zonotope,
        order: int,
        max_strips: int,
    ) -> None:
        initial, self._max_strips = initial.reduce(order), max_strips
        self._transition, self._noise, self._order = transition, noise, order
        (dimension, count), noise_count = initial.generators.shape, noise.generators.shape[1]
        tiles = math.ceil((order * dimension + noise_count + max_strips) / _SIZE)
        columns = _SIZE * tiles
        given = {
            "transition": transition,
            "noise": noise.generators,
            "noise_gram": noise.generators @ noise.generators.T,
            "normals": np.zeros((max_strips, dimension)),
            "gram": initial.generators @ initial.generators.T,
            "noise_center": noise.center,
            "drive": np.zeros(dimension),
            "centers": np.zeros(max_strips),
            "half_widths": np.zeros(max_strips),
            "center": initial.center,
            "radius": initial.hull().radius,
        }
        views = {name: padded(values, *[_SIZE] * values.ndim) for name, values in given.items()}
        self._drive, self._center, self._radius = views["drive"], views["center"], views["radius"]
        strips = views["normals"], views["centers"], views["half_widths"]
        self._strips = [Strips(*(part[:used] for part in strips)) for used in range(max_strips + 1)]

        side_by_side = np.pad(initial.generators, ((0, 0), (0, columns - count)))
        by_tile = side_by_side.reshape(dimension, tiles, _SIZE).swapaxes(0, 1)
        self._generators = padded(by_tile, tiles, _SIZE, _SIZE)
        unused = np.arange(columns, dtype=np.intc)[::-1].copy()  # taken from the end
        lists = self._generators, np.zeros(columns), unused, np.zeros_like(unused)
        self._arrays: list[Any] = [*views.values(), *lists]  # C holds only their addresses
        self._set = _Set(
            *(array.ctypes.data for array in self._arrays),
            *(dimension, noise_count, tiles, order * dimension, columns - count),
            *(0.0, initial.frobenius_norm),
        )
        self._address, self._step = ctypes.byref(self._set), library.step
        self._step.restype = None

    def __reduce__(self) -> tuple[Any, ...]:
        given = self._transition, self._noise, self.zonotope, self._order, self._max_strips
        numbers = {name: getattr(self._set, name) for name in _COUNTS + _SIZES}
        return _restored, (given, self._arrays, numbers)

    @property
    def zonotope(self) -> Zonotope:
        """A copy of the present set."""
        generators = np.hstack(list(self._generators))
        return Zonotope(self._center.copy(), generators[:, generators.any(axis=0)])

    @property
    def frobenius_norm(self) -> float:
        """‖G‖_F of the present set."""
        return float(self._set.frobenius_norm)

    def hull(self) -> Interval:
        """Return the smallest box that holds the present set."""
        return Interval(self._center.copy(), self._radius.copy())

    def step(self, drive: Array | None, strips: Strips) -> None:
        """Predict, intersect with the strips, and reduce the order."""
        if (count := len(strips.centers)) > self._max_strips:
            raise InputError(f"{count} strips in one step; max_strips is {self._max_strips}")
        normals, centers, half_widths = self._strips[count]
        normals[:], centers[:], half_widths[:] = strips
        if drive is not None:
            self._drive[:] = drive
        self._step(self._address, drive is not None, count)
