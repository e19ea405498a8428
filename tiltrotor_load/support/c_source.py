"""Turns a CasADi function into C that is quick although the compiler hardly optimises it.

CasADi's own C asks before each entry whether its array is there, and has a call or a jump for each
square, minimum and choice. A step runs each of those once, so a processor can learn none of them,
and they cost more than the arithmetic. They are rewritten here, without changing any result. What
another version of CasADi spells otherwise stays as it is.
"""

import hashlib
import re
from typing import NamedTuple

import casadi as ca

_PRELUDE = """
typedef double Pair __attribute__((vector_size(16)));
typedef long long Mask __attribute__((vector_size(16)));
#define PAIR(x) ((Pair){x, x})
#define WHERE(mask, x) ((Mask)(mask) & (Mask)PAIR(x))
#define FIRST_UNLESS(x, y, order) ({ \\
  Mask second = (PAIR(y) order PAIR(x)) | (PAIR(x) != PAIR(x)); \\
  ((Pair)(WHERE(second, y) | WHERE(~second, x)))[0]; })
#define quick_fmin(x, y) FIRST_UNLESS(x, y, <)
#define quick_fmax(x, y) FIRST_UNLESS(x, y, >)
#define quick_or_zero(condition, x) ((Pair)WHERE(PAIR(condition) != 0, x))[0]
#define quick_sq(x) (x * x)
#define quick_fabs(x) __builtin_fabs(x)
"""
_REWRITTEN = (
    (r"(?m)^(  a\d+)=casadi_(fmin|fmax|sq|fabs)\(", r"\1=quick_\2("),
    (r"(?m)^(  a\d+)=\((a\d+)\?(a\d+):0\);", r"\1=quick_or_zero(\2,\3);"),
)
_STRAIGHT = r"(?m)^  casadi_real a0+[,;][^}]*^}"  # the body of a function of scalars
_READ, _WRITE = (
    r"arg\[(\d+)\]\? arg\[\1\]\[(\d+)\] : 0",
    r"if \(res\[(\d+)\]!=0\) res\[\1\]\[(\d+)\]",
)


class Source(NamedTuple):
    """C, and the name of the function in it, which no other function or library has."""

    text: str
    name: str


def translated(function: ca.Function) -> Source:
    """Return a function's C. Compiled functions that it calls are left to be linked."""
    generator = ca.CodeGenerator("compiled")
    generator.add(function)
    text = re.sub(_STRAIGHT, _without_jumps, generator.dump())
    name = f"{function.name()}_{hashlib.sha256(text.encode()).hexdigest()[:12]}"
    exported = rf"(?m)^(CASADI_SYMBOL_EXPORT [^(]* ){function.name()}(?=\w*\()"
    return Source(_PRELUDE + re.sub(exported, rf"\1{name}", text), name)


def _without_jumps(match: re.Match[str]) -> str:
    """An absent argument is read from zeros, and an unwanted result is written to a bin."""
    body = match[0]
    reads, writes = re.findall(_READ, body), re.findall(_WRITE, body)
    longest = 1 + max((int(entry) for _, entry in reads + writes), default=0)
    lines = [f"  static const double zeros[{longest}]; double bin[{longest}];"]
    lines += [f"  const double *in{k} = arg[{k}] ? arg[{k}] : zeros;" for k in dict(reads)]
    lines += [f"  double *out{k} = res[{k}] ? res[{k}] : bin;" for k in dict(writes)]
    for pattern, replacement in (*_REWRITTEN, (_READ, r"in\1[\2]"), (_WRITE, r"out\1[\2]")):
        body = re.sub(pattern, replacement, body)
    return "\n".join([*lines, body])
