"""Calls a traced step with as little Python as can be.

As for a dataclass, the function that does so is written out for one form of each argument. For a
record, a vector of four and a number, with a record and a number as results, it reads:

    def call(arguments):
        global last0
        try:
            a0, a1, a2, = arguments
            if a0 is not last0:
                form, vector = a0._packed
                if form is not form0: return None
                room0[:] = vector
                last0 = a0
            room1[:] = a1
            room2[0] = a2
        except UNLIKE:
            return None
        run()
        found = results.copy()
        return (name12(found[0:8]), found.item(8), )

Each room is a `memoryview`, which refuses what has another length or is not of doubles. A record
never changes, so one that was given the last time is still in its room.
"""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from tiltrotor_load.support.records import NUMBERS, Form, Record, packed

Call = Callable[[Sequence[Any]], Any]
"""Returns the results, or None for arguments of other forms. Not safe to share by threads."""

_UNLIKE = AttributeError, TypeError, ValueError


def bound(function: ca.Function, arguments: Sequence[Any], form: Form) -> Call:
    """Return the call for arguments like these, of a function whose one result has a form."""
    (buffer, run), results = function.buffer(), np.zeros(form.size)
    buffer.set_res(0, results.data)
    names = {"run": run, "results": results, "packed": packed, "UNLIKE": _UNLIKE}
    names["kept_alive"] = function, buffer  # `run` holds only their addresses
    filling, indices = [], range(len(arguments))
    for index, argument in enumerate(arguments):
        names[f"form{index}"], vector = packed(argument)
        names[f"room{index}"], names[f"last{index}"] = np.zeros(len(vector)).data, object()
        buffer.set_arg(index, names[f"room{index}"])
        filling += _filling(argument, index)
    lines = [
        f"global {', '.join(f'last{index}' for index in indices)}",
        "try:",
        f"    {''.join(f'a{index}, ' for index in indices)}= arguments",
        *(f"    {line}" for line in filling),
        "except UNLIKE:",
        "    return None",
        "run()",
        "found = results.copy()",
        f"return {form.source('found', 0, names)}",
    ]
    source = "\n    ".join(["def call(arguments):", *lines])
    exec(compile(source, f"<call of {function.name()}>", "exec"), names)
    call: Call = names["call"]
    return call


def _filling(example: Any, index: int) -> list[str]:
    """Return the lines that put an argument in its room, unless it is unlike an example."""
    name, room, last = f"a{index}", f"room{index}", f"last{index}"
    if isinstance(example, np.ndarray) and example.ndim == 1:
        return [f"{room}[:] = {name}"]
    if isinstance(example, np.ndarray):
        return [f"if {name}.shape != {example.shape}: return None", f"{room}[:] = {name}.ravel()"]
    if isinstance(example, NUMBERS):
        return [f"{room}[0] = {name}"]
    if isinstance(example, str):
        return [f"if {name}.__class__ is not str or {name} != {example!r}: return None"]
    checked = [f"if form is not form{index}: return None", f"{room}[:] = vector"]
    if not isinstance(example, Record):
        return [f"form, vector = packed({name})", *checked]
    lines = [f"form, vector = {name}._packed", *checked, f"{last} = {name}"]
    return [f"if {name} is not {last}:", *(f"    {line}" for line in lines)]
