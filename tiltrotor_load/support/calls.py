"""Calls a traced step with as little Python as can be.

As for a dataclass, the function that does so is written out for one form of each argument. For a
record, a vector of four and a number, with a record and a number as results, it reads:

    def call(arguments):
        try:
            a0, a1, a2, = arguments
            form, a0 = a0._packed
            if form is not form0: return None
            if a1.shape != (4,): return None
            if not isinstance(a2, NUMBERS): return None
        except (AttributeError, ValueError):
            return None
        room0[...] = a0
        room1[...] = a1
        room2[...] = a2
        run()
        found = results.copy()
        return (name12(found[0:8]), found.item(8), )
"""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from tiltrotor_load.support.records import NUMBERS, Form, Record, packed

Call = Callable[[Sequence[Any]], Any]
"""Returns the results, or None for arguments of other forms. Not safe to share by threads."""


def bound(function: ca.Function, arguments: Sequence[Any], form: Form) -> Call:
    """Return the call for arguments like these, of a function whose one result has a form."""
    (buffer, run), results = function.buffer(), np.zeros(form.size)
    buffer.set_res(0, results.data)
    names = {"run": run, "results": results, "packed": packed, "NUMBERS": NUMBERS}
    names["kept_alive"] = function, buffer  # `run` holds only their addresses
    checks, filling = [], []
    for index, argument in enumerate(arguments):
        names[f"form{index}"], vector = packed(argument)
        room = np.zeros(argument.shape if isinstance(argument, np.ndarray) else len(vector))
        names[f"room{index}"] = room
        buffer.set_arg(index, room.reshape(-1).data)
        checks += _checks(argument, f"a{index}", f"form{index}")
        filling += [f"room{index}[...] = a{index}"] * bool(room.size)
    lines = [
        "try:",
        f"    {''.join(f'a{index}, ' for index in range(len(arguments)))}= arguments",
        *(f"    {check}" for check in checks),
        "except (AttributeError, ValueError):",
        "    return None",
        *filling,
        "run()",
        "found = results.copy()",
        f"return {form.source('found', 0, names)}",
    ]
    source = "\n    ".join(["def call(arguments):", *lines])
    exec(compile(source, f"<call of {function.name()}>", "exec"), names)
    call: Call = names["call"]
    return call


def _checks(example: Any, name: str, form: str) -> list[str]:
    """Return the lines that turn an argument into its numbers, unless it is unlike an example."""
    if isinstance(example, np.ndarray):
        return [f"if {name}.shape != {example.shape}: return None"]
    if isinstance(example, NUMBERS):
        return [f"if not isinstance({name}, NUMBERS): return None"]
    if isinstance(example, str):
        return [f"if {name}.__class__ is not str or {name} != {example!r}: return None"]
    both = f"{name}._packed" if isinstance(example, Record) else f"packed({name})"
    return [f"form, {name} = {both}", f"if form is not {form}: return None"]
