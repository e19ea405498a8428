"""Kernels that read and write arrays where they are, so that a call passes nothing.

This is how everything that runs at each step is built. Such a call costs less than one NumPy
operation on a few numbers, and does hundreds. The arrays are wired once, and from then on must be
changed in place, never replaced.

Examples:
    >>> import numpy as np
    >>> def _integrate(total, rate, step):
    ...     return [total + step * rate]
    >>> total, rate = np.zeros(2), np.zeros(2)
    >>> integrate = wired(_integrate, reads=[total, rate, 0.5], writes=[total])
    >>> rate[:] = 1, 2
    >>> integrate(), integrate(), total.tolist()
    (None, None, [1.0, 2.0])
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import casadi as ca
import numpy as np

from tiltrotor_load.support import native
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Kernel, traced

Run = Callable[[], None]

_WORTH_COMPILING = 150  # operations


def wired(
    function: Callable[..., Sequence[ca.SX]] | Kernel,
    reads: Sequence[Array | float],
    writes: Sequence[Array],
    compiled: bool = True,
) -> Run:
    """Return a call that evaluates a function on some arrays, and puts its results into others.

    Args:
        function: Of symbols, which get the shapes of `reads`; a vector is a column. Or a `Kernel`.
        reads: One for each argument. A plain number is a constant.
        writes: One for each result. They may be among `reads`: all is read before any is written.
        compiled: False leaves it to the interpreter, as a short function is in any case.
    """
    arguments = [
        each if isinstance(each, np.ndarray) else np.array([each], float) for each in reads
    ]
    if not isinstance(function, Kernel):
        function = traced(function, *(a.shape if a.ndim == 2 else a.size for a in arguments))
    inner = function.function
    compiled = compiled and inner.is_a("SXFunction") and inner.n_instructions() > _WORTH_COMPILING
    _check(inner.name(), "reads", arguments, map(inner.nnz_in, range(inner.n_in())))
    _check(inner.name(), "writes", writes, map(inner.nnz_out, range(inner.n_out())))
    overwritten = tuple(any(np.shares_memory(read, each) for each in writes) for read in arguments)
    if any(overwritten):
        inner = _reading_first(inner, overwritten)
    if compiled:
        inner = native.compiled(inner)

    buffer, run = inner.buffer()
    for index, array in enumerate(arguments):
        buffer.set_arg(index, array.reshape(-1).data)
    for index, array in enumerate(writes, inner.n_out() - len(writes)):
        buffer.set_res(index, array.reshape(-1).data)
    run.keeps_alive = inner, buffer, arguments, list(writes)  # CasADi holds only their addresses
    return run


@lru_cache(maxsize=64)
def _reading_first(function: ca.Function, overwritten: tuple[bool, ...]) -> ca.Function:
    """Return a function that has read the `overwritten` arguments before it writes any result."""
    if function.is_a("SXFunction"):
        # Each entry is read once, for the first result that needs it. This one goes nowhere.
        symbols = function.sx_in()
        first = ca.veccat(*itertools.compress(symbols, overwritten))
        return ca.Function(function.name(), symbols, [first, *function.call(symbols)])
    symbols = function.mx_in()  # a call of it holds back the results
    return ca.Function(function.name(), symbols, function.call(symbols, False, True))


def _check(name: str, verb: str, arrays: Sequence[Array], sizes: Iterable[int]) -> None:
    """Machine code would read or write beyond an array that is too short."""
    if (wanted := list(sizes)) != [array.size for array in arrays]:
        raise ValueError(f"{name} {verb} arrays of the sizes {wanted}")
    if not all(array.dtype == float and array.flags.c_contiguous for array in arrays):
        raise ValueError(f"{name} {verb} only contiguous arrays of floats")
