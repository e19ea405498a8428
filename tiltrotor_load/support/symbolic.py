"""Calls CasADi functions on NumPy arrays without CasADi's cost of converting arguments."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.native import compiled

Symbolic = TypeVar("Symbolic", ca.SX, ca.MX)


def jacobian(expression: ca.SX, variables: ca.SX) -> ca.SX:
    """Differentiate in forward mode, which needs half the operations on this vehicle."""
    return ca.jacobian(expression, variables, {"allow_reverse": False})


def clipped(value: ca.SX, lowest: ca.SX, highest: ca.SX) -> ca.SX:
    """Return a value within limits. NaN stays NaN, where `fmin` and `fmax` would hide it."""
    return ca.if_else(value < lowest, lowest, ca.if_else(value > highest, highest, value))


def wrapped(angle: ca.SX) -> ca.SX:
    """Return the same angle in [-π, π), in rad."""
    return angle - math.tau * ca.floor(angle / math.tau + 0.5)


@cache
def traced(function: Callable[..., Sequence[ca.SX]], *shapes: int | tuple[int, int]) -> "Kernel":
    """Return the kernel of a function of symbols, whose arguments have these lengths or shapes."""
    sizes = [shape if isinstance(shape, tuple) else (shape, 1) for shape in shapes]
    rows_first = [ca.SX.sym("argument", columns, rows) for rows, columns in sizes]
    results = function(*(symbol.T for symbol in rows_first))
    return Kernel(function.__name__.strip("_"), rows_first, list(map(ca.SX, results)))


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
        """Return an evaluator in machine code, whose last arguments are these arrays.

        They are not copied: each call sees what they hold by then.
        """
        return Evaluator.of(compiled(self.function), constants)

    def interpreted(self, *constants: Array) -> "Evaluator":
        """Return the same without the compiler, for a function that is short or seldom called."""
        return Evaluator.of(self.function, constants)


class Evaluator:
    """A function of dense vectors, evaluated through fixed buffers. Not safe to share by threads.

    A column comes back as a one-dimensional array, anything else as a matrix.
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
        self._buffer, self._run = function.buffer()
        given = range(function.n_in() - len(constants))
        self._arguments = [_room_for(*function.size_in(index)) for index in given]
        self._results = [_room_for(*function.size_out(index)) for index in range(function.n_out())]
        self._constants = constants
        for index, argument in enumerate([*self._arguments, *constants]):
            if argument.dtype != float or not argument.flags.c_contiguous:
                raise ValueError(f"argument {index} of {function.name()} is not a row of floats")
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
