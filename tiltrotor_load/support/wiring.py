"""Kernels that read and write arrays where they are, so that a call passes nothing.

This is how everything that runs at each step is built. Such a call costs less than one NumPy
operation on a few numbers, and does hundreds. The arrays are wired once, and from then on must be
changed in place, never replaced.

Example:
    >>> import numpy as np
    >>> def _integrate(total, rate, step):
    ...     return [total + step * rate]
    >>> total, rate = np.zeros(2), np.zeros(2)
    >>> integrate = wired(_integrate, reads=[total, rate, 0.5], writes=[total])
    >>> rate[:] = 1, 2
    >>> integrate(), integrate(), total.tolist()
    (None, None, [1.0, 2.0])
"""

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
    if any(np.shares_memory(read, written) for read in arguments for written in writes):
        inner = _buffered(inner)
    if compiled:
        inner = native.compiled(inner)

    _check(inner.name(), "reads", arguments, map(inner.nnz_in, range(inner.n_in())))
    _check(inner.name(), "writes", writes, map(inner.nnz_out, range(inner.n_out())))
    buffer, run = inner.buffer()
    for index, array in enumerate(arguments):
        buffer.set_arg(index, array.reshape(-1).data)
    for index, array in enumerate(writes):
        buffer.set_res(index, array.reshape(-1).data)
    run.keeps_alive = inner, buffer, arguments, list(writes)  # CasADi holds only their addresses
    return run


@lru_cache(maxsize=64)
def _buffered(function: ca.Function) -> ca.Function:
    """Wrap a function in one that holds back its results until it has read all its arguments."""
    symbols = function.mx_in()
    return ca.Function(function.name(), symbols, function.call(symbols, False, True))


def _check(name: str, verb: str, arrays: Sequence[Array], sizes: Iterable[int]) -> None:
    """Machine code would read or write beyond an array that is too short."""
    if (wanted := list(sizes)) != [array.size for array in arrays]:
        raise ValueError(f"{name} {verb} arrays of the sizes {wanted}")
    if not all(array.dtype == float and array.flags.c_contiguous for array in arrays):
        raise ValueError(f"{name} {verb} only contiguous arrays of floats")
