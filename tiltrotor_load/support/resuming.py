"""Lets a generator be copied and pickled, which Python does not.

Its state is its variables and the line at which it has yielded. A copy is a new generator with
those variables, of a function that has the same code but begins at that line. Nothing of this runs
until a copy is made. It holds for a generator that keeps to three rules:

- A yield is a statement, or all of what is assigned, returned or tested by `if` or `if not`.
- No `try` or `with` stands around it.
- A `for` loop around it runs over a variable that holds an iterator.
"""

import ast
import copy
import hashlib
import importlib
import inspect
import itertools
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cache
from types import GeneratorType
from typing import Any, TypeVar

from tiltrotor_load.errors import InputError

_Item = TypeVar("_Item")
_OURS = "_resuming_"  # begins the name of each variable that is added here
_YIELDS = ast.Yield, ast.YieldFrom


@dataclass(eq=False)
class _Suspended:
    """A generator as plain data."""

    module: str
    digest: str  # of the module's source, to which the lines refer
    first_line: int  # of its function
    line: int | None  # of the yield; None if it has not begun
    variables: dict[str, Any]
    inner: "_Suspended | None"  # what it yields from


class Resumable(Iterator[_Item]):
    """A generator, with all those that it uses."""

    def __init__(self, generator: Iterator[_Item]) -> None:
        self._generator = generator

    def __next__(self) -> _Item:
        return next(self._generator)

    def __getstate__(self) -> dict[str, Any]:
        return {"generator": _suspended(self._generator, {})}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._generator = _resumed(state["generator"], {})


def _suspended(value: Any, seen: dict[int, _Suspended]) -> Any:
    """Return a generator as data, and anything else as it is."""
    if not isinstance(value, GeneratorType):
        return value
    if (frame := value.gi_frame) is None:
        return iter(())
    if id(value) not in seen:
        module, first_line = frame.f_globals["__name__"], frame.f_code.co_firstlineno
        has_begun = inspect.getgeneratorstate(value) != inspect.GEN_CREATED
        line = frame.f_lineno if has_begun else None
        variables = {
            name: _suspended(each, seen)
            for name, each in frame.f_locals.items()
            if not name.startswith(_OURS)
        }
        for name in continuation(module, first_line, line)[1]:
            if not isinstance(frame.f_locals[name], Iterator):
                raise _refusal(module, line, f"the loop runs over {name}, which is no iterator")
        inner = _suspended(value.gi_yieldfrom, seen)
        if not isinstance(inner, _Suspended | None):
            raise _refusal(module, line, "it yields from something other than a generator")
        seen[id(value)] = _Suspended(module, _source(module)[1], first_line, line, variables, inner)
    return seen[id(value)]


def _resumed(value: Any, made: dict[_Suspended, Any], is_inner: bool = False) -> Any:
    """Undo `_suspended`. An inner generator is brought to its yield by the outer one."""
    if not isinstance(value, _Suspended):
        return value
    if value not in made:
        if value.digest != _source(value.module)[1]:
            raise InputError(f"this was pickled in mid-task by another version of {value.module}")
        variables = {f"{_OURS}inner": _resumed(value.inner, made, is_inner=True)}
        variables |= {f"{_OURS}chain": itertools.chain}
        variables |= {name: _resumed(each, made) for name, each in value.variables.items()}
        made[value] = generator = _started(value, variables)
        if value.line is not None and not is_inner:
            next(generator)  # which only repeats the yield
    return made[value]


def _started(suspended: _Suspended, variables: dict[str, Any]) -> Generator[Any, Any, Any]:
    module, first_line = importlib.import_module(suspended.module), suspended.first_line
    (function,) = _parsed(f"def resumed({', '.join(variables)}): pass", first_line)
    assert isinstance(function, ast.FunctionDef)
    function.body = continuation(suspended.module, first_line, suspended.line)[0]
    defined: dict[str, Any] = {}
    exec(compile(ast.Module([function], []), str(module.__file__), "exec"), vars(module), defined)
    generator: Generator[Any, Any, Any] = defined["resumed"](**variables)
    return generator


@cache
def _source(module: str) -> tuple[ast.Module, str]:
    text = inspect.getsource(importlib.import_module(module))
    return ast.parse(text), hashlib.sha256(text.encode()).hexdigest()


@cache
def continuation(
    module: str, first_line: int, line: int | None
) -> tuple[list[ast.stmt], list[str]]:
    """Return what is left of a function from a yield on, and the iterators of the loops around it.

    Raises:
        InputError: It breaks one of the rules.
    """
    for node in ast.walk(_source(module)[0]):
        if isinstance(node, ast.FunctionDef) and node.lineno == first_line:
            iterators: list[str] = []
            body = node.body if line is None else _rest(node.body, module, line, iterators)
            return body, iterators
    raise _refusal(module, first_line, "it is no plain function")


def _rest(block: list[ast.stmt], module: str, line: int, iterators: list[str]) -> list[ast.stmt]:
    """Return the statements that run from the yield at a line to the end of a block."""
    index = next(index for index, each in enumerate(block) if _holds(each, line))
    statement, later = block[index], block[index + 1 :]
    for name in ("body", "orelse") if isinstance(statement, ast.If | ast.While | ast.For) else ():
        if any(_holds(each, line) for each in getattr(statement, name)):
            rest = _rest(getattr(statement, name), module, line, iterators)
            if name == "body" and isinstance(statement, ast.While | ast.For):
                rest = _entered(statement, rest, module, iterators)
            return rest + later
    return [_yielding_again(statement, module), *later]


def _entered(
    loop: ast.While | ast.For, rest: list[ast.stmt], module: str, iterators: list[str]
) -> list[ast.stmt]:
    """Return a loop whose first round is only the `rest` of one."""
    flag = f"{_OURS}{loop.lineno}"
    if isinstance(loop, ast.While):
        head, usual = f"while {flag} or ({ast.unparse(loop.test)})", loop.body
    elif isinstance(loop.iter, ast.Name):
        iterators.append(loop.iter.id)
        head = f"for {_OURS}item in {_OURS}chain([None], {loop.iter.id})"
        usual = _parsed(f"{ast.unparse(loop.target)} = {_OURS}item", loop.lineno) + loop.body
    else:
        raise _refusal(module, loop.lineno, "the loop must run over a variable")
    entered: Any = _parsed(f"{flag} = True\n{head}:\n if {flag}: {flag} = False", loop.lineno)
    choice, entered[1].orelse = entered[1].body[0], loop.orelse
    choice.body, choice.orelse = choice.body + rest, usual
    return list(entered)


def _yielding_again(statement: ast.stmt, module: str) -> ast.stmt:
    """Return a statement whose yield does nothing new: it gives None, or joins the inner one."""
    again: Any = copy.deepcopy(statement)
    found = again.test if isinstance(again, ast.If) else getattr(again, "value", None)
    found = found.operand if isinstance(found, ast.UnaryOp) else found
    if not isinstance(found, _YIELDS):
        raise _refusal(module, statement.lineno, "its yield is inside another construct")
    given = f"{_OURS}inner" if isinstance(found, ast.YieldFrom) else "None"
    expression: Any = _parsed(given, found.lineno)[0]
    found.value = expression.value
    result: ast.stmt = again
    return result


def _parsed(text: str, line: int) -> list[ast.stmt]:
    """Return statements, all of which count as standing at a line."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        vars(node).update(lineno=line, end_lineno=line, col_offset=0, end_col_offset=0)
    return tree.body


def _holds(statement: ast.stmt, line: int) -> bool:
    return statement.lineno <= line <= (statement.end_lineno or statement.lineno)


def _refusal(module: str, line: int | None, cause: str) -> InputError:
    return InputError(f"{module}, line {line}: this generator cannot be copied: {cause}")
