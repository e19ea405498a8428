"""Calls CasADi functions on NumPy arrays without CasADi's cost of converting arguments."""

from collections.abc import Sequence
from typing import TypeVar

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.native import compiled

Symbolic = TypeVar("Symbolic", ca.SX, ca.MX)


def jacobian(expression: ca.SX, variables: ca.SX) -> ca.SX:
    """Differentiate in forward mode, which needs half the operations on this vehicle."""
    return ca.jacobian(expression, variables, {"allow_reverse": False})


class Kernel:
    """A function of dense vectors that is built once, and compiled once, for all who use it.

    Whatever differs between its users, such as a vehicle's parameters, is among its last
    arguments. `merge` looks for repeated subexpressions, which takes long in a large function.
    """

    def __init__(
        self, name: str, arguments: list[Symbolic], results: list[Symbolic], merge: bool = True
    ) -> None:
        rows_first = [ca.densify(result).T for result in results]
        self.function = ca.Function(name, arguments, ca.cse(rows_first) if merge else rows_first)

    def compiled(self, *constants: Array) -> "Evaluator":
        """Return an evaluator in machine code, whose last arguments are these."""
        return Evaluator.of(compiled(self.function), constants)

    def interpreted(self, *constants: Array) -> "Evaluator":
        """Return the same without the compiler, for a function that is called only a few times."""
        return Evaluator.of(self.function, constants)


class Evaluator:
    """A function of dense vectors, evaluated through fixed buffers. Not safe to share by threads.

    A column comes back as a one-dimensional array, anything else as a matrix. To save the copies
    of a call, write into `arguments`, call `run`, and read `results` before the next run.
    """

    def __init__(
        self, arguments: list[Symbolic], results: list[Symbolic], merge: bool = True
    ) -> None:
        self._attach(Kernel("evaluator", arguments, results, merge).function, ())

    @classmethod
    def of(cls, function: ca.Function, constants: Sequence[Array]) -> "Evaluator":
        """Return the evaluator of a `Kernel`'s function, with its last arguments fixed."""
        evaluator = cls.__new__(cls)
        evaluator._attach(function, constants)
        return evaluator

    def _attach(self, function: ca.Function, constants: Sequence[Array]) -> None:
        self._function = function
        self._buffer, self.run = function.buffer()
        free = function.n_in() - len(constants)
        self.arguments = [np.zeros(function.numel_in(index)) for index in range(free)]
        self._constants = [np.array(constant, dtype=float).ravel() for constant in constants]
        shapes = [function.size_out(index) for index in range(function.n_out())]
        self.results = [np.zeros(n if columns == 1 else (n, columns)) for columns, n in shapes]
        for index, argument in enumerate(self.arguments + self._constants):
            self._buffer.set_arg(index, argument.data)
        for index, result in enumerate(self.results):
            self._buffer.set_res(index, result.reshape(-1).data)

    def __call__(self, *arguments: Array | Sequence[float] | float) -> list[Array]:
        for buffer, argument in zip(self.arguments, arguments, strict=True):
            buffer[...] = argument
        self.run()
        return list(map(np.ndarray.copy, self.results))
