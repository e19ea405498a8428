"""Pure functions of named state, which are written for symbols and called with numbers.

Whatever runs at each step is `step(state, inputs, parameters) -> state, outputs`. Arguments and
results are what a `Record`'s fields may be. An object keeps only records, so it can be copied and
pickled. A call costs about five NumPy operations however much it does, so make few.

The function is traced, and compiled, once for each combination of shapes and of fixed values.
It may call other steps and any function of symbols, but can branch only on what is fixed: otherwise
use `ca.if_else` or `chosen`. Call `prepare` in a constructor, so that no flight waits for that.

Examples:
    >>> import numpy as np
    >>> from tiltrotor_load.support.records import Record, Value
    >>> class Cart(Record):
    ...     position: Value  # (2,) m
    ...     velocity: Value  # (2,) m/s
    >>> @step
    ... def roll(cart: Cart, push: Value, seconds: Value) -> tuple[Cart, Value]:
    ...     velocity = cart.velocity + seconds * push
    ...     return Cart(cart.position + seconds * velocity, velocity), ca.norm_2(velocity)
    >>> cart, speed = roll(Cart(np.zeros(2), np.zeros(2)), np.array([6.0, 8.0]), 0.5)
    >>> cart.position.tolist(), speed
    ([1.5, 2.0], 5.0)
"""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from functools import lru_cache, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar, cast

import casadi as ca

from tiltrotor_load.support import native
from tiltrotor_load.support.calls import Call, bound
from tiltrotor_load.support.records import Form, packed

_Arguments = ParamSpec("_Arguments")
_Results = TypeVar("_Results")

_WORTH_COMPILING = 200  # operations
_KEPT = 16  # calls of one step, for the forms that it was last prepared for


class _Thread(threading.local):
    """Each thread has its own buffers."""

    def __init__(self) -> None:
        self.symbols: Any = None  # ca.SX or ca.MX, while a function is traced
        self.calls: defaultdict[object, deque[Call]] = defaultdict(lambda: deque(maxlen=_KEPT))


_thread = _Thread()


class Step(Generic[_Arguments, _Results]):
    """See `step` and `composed`.

    Attributes:
        definition: The Python function, for use on symbols of one's own.
    """

    def __init__(
        self, definition: Callable[_Arguments, _Results], symbols: type, may_compile: bool = True
    ) -> None:
        self.definition, self._symbols, self._may_compile = definition, symbols, may_compile
        update_wrapper(self, definition)

    def __call__(self, *arguments: _Arguments.args, **_: _Arguments.kwargs) -> _Results:
        if _thread.symbols is not None:
            return self._on_symbols(arguments)
        for call in _thread.calls[self]:
            results: _Results | None = call(arguments)
            if results is not None:
                return results
        return cast(_Results, self._bind(arguments)(arguments))

    def prepare(self, *arguments: _Arguments.args, **_: _Arguments.kwargs) -> None:
        """Trace and compile it for arguments like these, or take up a library built meanwhile."""
        self._bind(arguments)

    def mapped(self, count: int, *arguments: Any) -> tuple[ca.Function, Form]:
        """Return it for `count` sets of arguments like these at once, and the form of a result."""
        function, results = self._function(arguments)
        return function.map(count), results

    def _bind(self, arguments: Sequence[Any]) -> Call:
        function, results = self._function(arguments)
        _thread.calls[self].appendleft(call := bound(function, arguments, results))
        return call

    def _function(self, arguments: Sequence[Any]) -> tuple[ca.Function, Form]:
        forms = tuple(packed(argument)[0] for argument in arguments)
        if self._symbols is ca.MX:
            return _traced.__wrapped__(self.definition, ca.MX, forms)  # its parts may be built now
        function, results = _traced(self.definition, ca.SX, forms)
        is_long = (
            self._may_compile and function.n_instructions() - function.nnz_out() > _WORTH_COMPILING
        )
        return native.compiled(function) if is_long else function, results

    def _on_symbols(self, arguments: Any) -> Any:
        if _thread.symbols is ca.SX or self._symbols is ca.MX:
            return self.definition(*arguments)  # type: ignore[call-arg]
        function, results = self._function(arguments)
        (vector,) = function.call([ca.MX(packed(each)[1]) for each in arguments], False, True)
        return results.read(vector, 0)


def step(definition: Callable[_Arguments, _Results]) -> Step[_Arguments, _Results]:
    """Make one piece of machine code from a function and from all the steps that it calls."""
    return Step(definition, ca.SX)


def seldom(definition: Callable[_Arguments, _Results]) -> Step[_Arguments, _Results]:
    """Make a step that is never compiled, and so needs no `prepare`."""
    return Step(definition, ca.SX, may_compile=False)


def composed(definition: Callable[_Arguments, _Results]) -> Step[_Arguments, _Results]:
    """Make one call from a function that does little but call steps.

    Each of those stays a library of its own, so a long one is compiled once for all who call it,
    however often. The function sees `ca.MX` symbols.
    """
    return Step(definition, ca.MX)


@lru_cache(maxsize=256)
def _traced(
    definition: Callable[..., Any], symbols: Any, forms: tuple[Form, ...]
) -> tuple[ca.Function, Form]:
    vectors = [symbols.sym("argument", form.size) for form in forms]
    outer, _thread.symbols = _thread.symbols, symbols
    try:
        arguments = [form.read(each, 0) for form, each in zip(forms, vectors, strict=True)]
        form, results = packed(definition(*arguments))
    finally:
        _thread.symbols = outer
    results = ca.cse(symbols(results)) if symbols is ca.SX else symbols(results)
    return ca.Function(definition.__name__.strip("_"), vectors, [ca.densify(results)]), form
