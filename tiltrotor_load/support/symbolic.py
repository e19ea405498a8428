"""Small functions of CasADi symbols, and a quick way to call an expression on NumPy arrays."""

import math
from typing import Any, TypeVar

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array

Symbolic = TypeVar("Symbolic", ca.SX, ca.MX)


def jacobian(expression: ca.SX, variables: ca.SX) -> ca.SX:
    """Differentiate in forward mode, which needs half the operations on this vehicle."""
    return ca.jacobian(expression, variables, {"allow_reverse": False})


def clipped(value: ca.SX, lowest: ca.SX, highest: ca.SX) -> ca.SX:
    """Return a value within limits. NaN stays NaN, where `fmin` and `fmax` would hide it."""
    return ca.if_else(value < lowest, lowest, ca.if_else(value > highest, highest, value))


def is_known(values: ca.SX) -> ca.SX:
    """Return 1 for each finite entry, and 0 for each other."""
    return ca.fabs(values) < math.inf


def wrapped(angle: ca.SX) -> ca.SX:
    """Return the same angle in [-π, π), in rad."""
    return angle - math.tau * ca.floor(angle / math.tau + 0.5)


class Evaluator:
    """A function of dense vectors that is short or seldom called, and so is not compiled.

    A column comes back as a one-dimensional array, anything else as a matrix. `merge` looks for
    repeated subexpressions, which takes long in a large function. Not safe to share by threads.
    """

    def __init__(
        self, arguments: list[Symbolic], results: list[Symbolic], merge: bool = True
    ) -> None:
        rows_first = [ca.densify(result).T for result in results]
        function = ca.Function("evaluator", arguments, ca.cse(rows_first) if merge else rows_first)
        self._function, (self._buffer, self._run) = function, function.buffer()
        self._arguments = [_room_for(*each.shape) for each in arguments]
        self._results = [_room_for(*each.shape) for each in rows_first]
        for index, argument in enumerate(self._arguments):
            self._buffer.set_arg(index, argument.reshape(-1).data)
        for index, result in enumerate(self._results):
            self._buffer.set_res(index, result.reshape(-1).data)

    def __call__(self, *arguments: Any) -> list[Array]:
        for buffer, argument in zip(self._arguments, arguments, strict=True):
            buffer[...] = argument
        self._run()
        return [result.copy() for result in self._results]


def _room_for(rows: int, columns: int) -> Array:
    """CasADi stores by columns and NumPy by rows, so each sees the other's matrix transposed."""
    return np.zeros(columns if rows == 1 else (columns, rows))
