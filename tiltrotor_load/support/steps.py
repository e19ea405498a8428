"""Pure functions of named state, which are written for symbols and called with numbers.

Whatever runs at each step is `step(state, inputs, parameters) -> state, outputs`. Arguments and
results are what a `Record`'s fields may be. An object keeps only records, so it can be copied and
pickled. A call costs about five NumPy operations however much it does, so make few.

The function is traced, and compiled, once for each combination of shapes and of fixed values. Call
`prepare` in a constructor, so that no flight waits for that. It may call other steps and any
function of symbols, but can branch only on what is fixed: otherwise use `ca.if_else`, `chosen` or
`only_if`.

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
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache, partial, wraps
from typing import Any, ParamSpec, Protocol, TypeVar

import casadi as ca
import numpy as np

from tiltrotor_load.support import native
from tiltrotor_load.support.calls import Call, bound
from tiltrotor_load.support.records import Form, Value, packed

_Arguments = ParamSpec("_Arguments")
_Results = TypeVar("_Results")

_LONG = 200  # operations; a shorter step is compiled only by `prepare`, or as part of another
_KEPT = 16  # calls of one step, for the forms that it was last prepared for


class Step(Protocol[_Arguments, _Results]):
    """What `step`, `seldom` and `composed` return. Its arguments go by position."""

    definition: Callable[_Arguments, _Results]
    """The Python function, for use on symbols of one's own."""

    def __call__(self, *arguments: _Arguments.args, **_: _Arguments.kwargs) -> _Results:
        """Evaluate it, on numbers or within another step."""

    def prepare(self, *arguments: _Arguments.args, **_: _Arguments.kwargs) -> None:
        """Trace and compile it for arguments like these, or take up a library built meanwhile."""

    def only_if(self, condition: Value, otherwise: _Results, *arguments: Any) -> _Results:
        """Within a `composed` function, spare the step's work unless a condition holds."""

    def mapped(self, count: int, *arguments: Any) -> tuple[ca.Function, Form]:
        """Return it for `count` sets of arguments like these at once, and the form of a result."""


def step(definition: Callable[_Arguments, _Results]) -> Step[_Arguments, _Results]:
    """Make one piece of machine code from a function and from all the steps that it calls."""
    return _Traced(definition, ca.SX).as_a_step()


def seldom(definition: Callable[_Arguments, _Results]) -> Step[_Arguments, _Results]:
    """Make a step that is never compiled, and so needs no `prepare`."""
    return _Traced(definition, ca.SX, may_compile=False).as_a_step()


def composed(definition: Callable[_Arguments, _Results]) -> Step[_Arguments, _Results]:
    """Make one call from a function that does little but call steps.

    Each of those stays a library of its own, so a long one is compiled once for all who call it,
    however often. The function sees `ca.MX` symbols.
    """
    return _Traced(definition, ca.MX).as_a_step()


class _Thread(threading.local):
    """Each thread has its own buffers."""

    def __init__(self) -> None:
        self.symbols: Any = None  # ca.SX or ca.MX, while a function is traced
        self.calls: defaultdict[object, deque[Call]] = defaultdict(partial(deque, maxlen=_KEPT))


_thread = _Thread()


class _Traced:
    """Has the members of a `Step`."""

    def __init__(
        self, definition: Callable[..., Any], symbols: type, may_compile: bool = True
    ) -> None:
        self._definition, self._symbols, self._may_compile = definition, symbols, may_compile

    def as_a_step(self) -> Any:
        """Return a plain function, for Python calls that far more quickly than an object."""

        @wraps(self._definition)
        def evaluate(*arguments: Any) -> Any:
            for call in _thread.calls[self]:  # there are none while a function is traced
                if (results := call(arguments)) is not None:
                    return results
            if _thread.symbols is not None:
                return self._on_symbols(arguments)
            return self._anew([_as_doubles(each) for each in arguments])

        members = {name: getattr(self, name) for name in ("prepare", "only_if", "mapped")}
        vars(evaluate).update(members, definition=self._definition)
        return evaluate

    def prepare(self, *arguments: Any) -> None:
        self._bind(arguments, shortest=0)

    def only_if(self, condition: Value, otherwise: Any, *arguments: Any) -> Any:
        function, results = self._function(arguments)
        if packed(otherwise)[0] is not results:
            raise TypeError(f"{function.name()} returns other shapes than it is to otherwise")
        symbols, instead = function.mx_in(), ca.MX.sym("otherwise", results.size)
        if_so = ca.Function("if_so", [*symbols, instead], function.call(symbols, False, True))
        if_not = ca.Function("if_not", [*symbols, instead], [instead])
        vectors = [ca.MX(packed(each)[1]) for each in (*arguments, otherwise)]
        return results.read(ca.Function.if_else("only_if", if_so, if_not)(condition, *vectors), 0)

    def mapped(self, count: int, *arguments: Any) -> tuple[ca.Function, Form]:
        function, results = self._function(arguments)
        return function.map(count), results

    def _anew(self, arguments: Sequence[Any]) -> Any:
        for call in _thread.calls[self]:
            if (results := call(arguments)) is not None:
                return results
        return self._bind(arguments)(arguments)

    def _bind(self, arguments: Sequence[Any], shortest: int = _LONG) -> Call:
        function, results = self._function(arguments, shortest)
        _thread.calls[self].appendleft(call := bound(function, arguments, results))
        return call

    def _function(
        self, arguments: Sequence[Any], shortest: int = _LONG
    ) -> tuple[ca.Function, Form]:
        forms = tuple(packed(argument)[0] for argument in arguments)
        if self._symbols is ca.MX:
            function, results = _traced(self._definition, ca.MX, forms, native.standing())
            return native.compiled(function), results
        function, results = _traced(self._definition, ca.SX, forms)
        is_compiled = self._may_compile and function.n_instructions() >= shortest
        return native.compiled(function) if is_compiled else function, results

    def _on_symbols(self, arguments: Sequence[Any]) -> Any:
        if _thread.symbols is ca.SX or self._symbols is ca.MX:
            return self._definition(*arguments)
        function, results = self._function(arguments)
        (vector,) = function.call([ca.MX(packed(each)[1]) for each in arguments], False, True)
        return results.read(vector, 0)


def _as_doubles(argument: Any) -> Any:
    return argument.astype(float, copy=False) if isinstance(argument, np.ndarray) else argument


@lru_cache(maxsize=256)
def _traced(
    definition: Callable[..., Any], symbols: Any, forms: tuple[Form, ...], built: Hashable = None
) -> tuple[ca.Function, Form]:
    """A composed function holds its parts, so it is traced again once more may be `built`."""
    vectors = [symbols.sym("argument", form.size) for form in forms]
    outer = _thread.symbols, _thread.calls
    _thread.symbols, _thread.calls = symbols, defaultdict(deque)
    try:
        arguments = [form.read(each, 0) for form, each in zip(forms, vectors, strict=True)]
        form, results = packed(definition(*arguments))
    finally:
        _thread.symbols, _thread.calls = outer
    results = ca.cse(symbols(results)) if symbols is ca.SX else symbols(results)
    return ca.Function(definition.__name__.strip("_"), vectors, [ca.densify(results)]), form
