"""Interval extensions of CasADi functions.

The function's operations are replayed on (centre, radius) pairs of symbols, so the extension is
itself a CasADi expression and runs at CasADi's speed. Rounding is to nearest, not outward.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import casadi as ca

from tiltrotor_load.errors import InputError


class Range(NamedTuple):
    """A symbolic interval. Inside a computation, a radius that is NaN also means unbounded."""

    center: ca.SX
    radius: ca.SX


def _between(lower: ca.SX, upper: ca.SX) -> Range:
    return Range((lower + upper) / 2, (upper - lower) / 2)


def _where(valid: ca.SX, result: Range, otherwise: float = math.inf) -> Range:
    """Return `result` where it is valid, and ±otherwise elsewhere."""
    return Range(ca.if_else(valid, result.center, 0), ca.if_else(valid, result.radius, otherwise))


def _is_bounded(a: Range) -> ca.SX:
    return ca.fabs(a.center) + a.radius < math.inf


def _multiply(a: Range, b: Range) -> Range:
    radius = ca.fabs(a.center) * b.radius + a.radius * (ca.fabs(b.center) + b.radius)
    return Range(a.center * b.center, radius)


def _increasing(function: Callable[[ca.SX], ca.SX], a: Range) -> Range:
    return _between(function(a.center - a.radius), function(a.center + a.radius))


def _negate(a: Range) -> Range:
    return Range(-a.center, a.radius)


def _even(function: Callable[[ca.SX], ca.SX], a: Range) -> Range:
    """Extend a function that increases with |x|."""
    size = ca.fabs(a.center)
    return _between(function(ca.fmax(size - a.radius, 0)), function(size + a.radius))


def _inverse(a: Range) -> Range:
    return _where(ca.fabs(a.center) > a.radius, _negate(_increasing(lambda x: -1 / x, a)))


def _cosine(a: Range) -> Range:
    distance = ca.fabs(a.center - 2 * math.pi * ca.floor(a.center / (2 * math.pi) + 0.5))
    lowest = ca.cos(ca.fmin(distance + a.radius, math.pi))
    return _between(lowest, ca.cos(ca.fmax(distance - a.radius, 0)))


def _tangent(a: Range) -> Range:
    distance = ca.fabs(a.center - math.pi * ca.floor(a.center / math.pi + 0.5))
    return _where(distance + a.radius < math.pi / 2, _increasing(ca.tan, a))


def _arcsine(a: Range) -> Range:
    clipped = _increasing(lambda x: ca.asin(ca.fmin(ca.fmax(x, -1), 1)), a)
    return _where(_is_bounded(a), clipped, math.pi / 2)


def _arctangent2(y: Range, x: Range) -> Range:
    return _where(x.center > x.radius, _increasing(ca.atan, _multiply(y, _inverse(x))), math.pi)


def _power(a: Range, exponent: Range) -> Range:
    if not exponent.center.is_constant():
        return _increasing(ca.exp, _multiply(exponent, _increasing(ca.log, a)))
    n = float(exponent.center)
    if n < 0:
        return _inverse(_power(a, _negate(exponent)))
    return (_even if n % 2 == 0 else _increasing)(lambda x: x**n, a)


_RULES: dict[int, Callable[..., Range]] = {
    ca.OP_ADD: lambda a, b: Range(a.center + b.center, a.radius + b.radius),
    ca.OP_SUB: lambda a, b: Range(a.center - b.center, a.radius + b.radius),
    ca.OP_MUL: _multiply,
    ca.OP_DIV: lambda a, b: _multiply(a, _inverse(b)),
    ca.OP_NEG: _negate,
    ca.OP_TWICE: lambda a: Range(2 * a.center, 2 * a.radius),
    ca.OP_INV: _inverse,
    ca.OP_SQ: lambda a: _even(lambda x: x * x, a),
    ca.OP_FABS: lambda a: _even(lambda x: x, a),
    ca.OP_SIGN: lambda a: _increasing(ca.sign, a),
    ca.OP_POW: _power,
    ca.OP_CONSTPOW: _power,
    ca.OP_SQRT: lambda a: _increasing(lambda x: ca.sqrt((x + ca.fabs(x)) / 2), a),
    ca.OP_EXP: lambda a: _increasing(ca.exp, a),
    ca.OP_LOG: lambda a: _increasing(ca.log, a),
    ca.OP_SIN: lambda a: _cosine(Range(a.center - math.pi / 2, a.radius)),
    ca.OP_COS: _cosine,
    ca.OP_TAN: _tangent,
    ca.OP_ASIN: _arcsine,
    ca.OP_ACOS: lambda a: Range(math.pi / 2 - _arcsine(a).center, _arcsine(a).radius),
    ca.OP_ATAN: lambda a: _increasing(ca.atan, a),
    ca.OP_ATAN2: _arctangent2,
    ca.OP_SINH: lambda a: _increasing(ca.sinh, a),
    ca.OP_COSH: lambda a: _even(ca.cosh, a),
    ca.OP_TANH: lambda a: _increasing(ca.tanh, a),
}


def extend(function: ca.Function, arguments: Sequence[Range]) -> list[Range]:
    """Return ranges that hold the function's results for all arguments in the given ranges.

    An entry that has no finite bound comes out with centre 0 and an infinite radius.
    """
    function = function if function.is_a("SXFunction") else function.expand()
    results = [
        Range(ca.SX(function.sparsity_out(index)), ca.SX(function.sparsity_out(index)))
        for index in range(function.n_out())
    ]
    registers: dict[int, Range] = {}
    for index in range(function.n_instructions()):
        operation = function.instruction_id(index)
        sources, targets = function.instruction_input(index), function.instruction_output(index)
        if operation == ca.OP_CONST:
            registers[targets[0]] = Range(ca.SX(function.instruction_constant(index)), ca.SX(0))
        elif operation == ca.OP_INPUT:
            center, radius = arguments[sources[0]]
            registers[targets[0]] = Range(center[sources[1]], radius[sources[1]])
        elif operation == ca.OP_OUTPUT:
            value, result = registers[sources[0]], results[targets[0]]
            bounded = _where(_is_bounded(value), value)
            result.center.nz[targets[1]], result.radius.nz[targets[1]] = bounded
        elif operation in _RULES:
            registers[targets[0]] = _RULES[operation](*(registers[source] for source in sources))
        else:
            names = [n for n in dir(ca) if n.startswith("OP_") and getattr(ca, n) == operation]
            raise InputError(
                f"{function.name()} uses {names[0]}, which has no interval extension here; "
                "the model must be continuous, without branches or comparisons"
            )
    return results
