"""Calls CasADi functions on NumPy arrays without CasADi's cost of converting arguments."""

from typing import TypeVar

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array

Symbolic = TypeVar("Symbolic", ca.SX, ca.MX)


def jacobian(expression: ca.SX, variables: ca.SX) -> ca.SX:
    """Differentiate in forward mode, which needs half the operations on this vehicle."""
    return ca.jacobian(expression, variables, {"allow_reverse": False})


class Evaluator:
    """A function of dense vectors, evaluated through fixed buffers. Not safe to share by threads.

    A column comes back as a one-dimensional array, anything else as a matrix. `merge` looks for
    repeated subexpressions, which takes long in a large function.
    """

    def __init__(
        self, arguments: list[Symbolic], results: list[Symbolic], merge: bool = True
    ) -> None:
        rows_first = [ca.densify(result).T for result in results]
        self._function = ca.Function(
            "evaluator", arguments, ca.cse(rows_first) if merge else rows_first
        )
        self._buffer, self._run = self._function.buffer()
        self._arguments = [np.zeros(argument.numel()) for argument in arguments]
        self._results = [
            np.zeros(result.shape[0] if result.shape[1] == 1 else result.shape)
            for result in results
        ]
        for index, argument in enumerate(self._arguments):
            self._buffer.set_arg(index, argument.data)
        for index, result in enumerate(self._results):
            self._buffer.set_res(index, result.reshape(-1).data)

    def __call__(self, *arguments: Array) -> list[Array]:
        for buffer, argument in zip(self._arguments, arguments, strict=True):
            buffer[:] = argument
        self._run()
        return [result.copy() for result in self._results]
