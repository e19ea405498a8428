"""A copy of a generator goes on as the generator does, and every task keeps to the rules."""

import ast
import copy
import importlib
import inspect
import pickle
import pkgutil

import pytest

from tiltrotor_load import InputError
from tiltrotor_load.autopilot import commander, tasks
from tiltrotor_load.support.resuming import Resumable, continuation


def counting(count):
    total, numbers = 0, iter(range(count))
    for number in numbers:
        total += number
        yield number
    return total


def winding(limit):
    left = limit
    while left > 0:
        moves = counting(left)
        for number in moves:
            if number == 1:
                left -= yield from counting(2)
                continue
            elif number == 4:
                break
            yield "outer", number, left
        else:
            yield "ran out"
        if not (yield from counting(left % 3)):
            yield "nothing"
        left -= 1
    inner = counting(3)
    yield from inner
    return (yield from counting(2))


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_at_any_yield_goes_on_alike_and_so_do_its_copies(copied):
    whole, original, handed_on = list(winding(7)), Resumable(winding(7)), Resumable(winding(7))
    assert len(whole) > 20
    for index in range(len(whole) + 1):
        handed_on = copied(handed_on)
        assert list(copied(original)) == list(copied(handed_on)) == whole[index:]
        next(original, None), next(handed_on, None)
    assert list(copied(original)) == []


def over_a_list(items):
    for item in items:
        yield item + 1


def over_a_call():
    for item in range(3):
        yield item + 1


def guarded():
    with pytest.raises(ValueError):
        yield 1


@pytest.mark.parametrize(
    ("generator", "cause"),
    [(over_a_list([1, 2]), "no iterator"), (over_a_call(), "a variable"), (guarded(), "inside")],
)
def test_what_would_go_on_differently_is_refused(generator, cause):
    next(resumable := Resumable(generator))
    with pytest.raises(InputError, match=rf"test_resuming, line \d+: .*{cause}"):
        copy.deepcopy(resumable)


def test_every_yield_of_every_task_can_be_resumed():
    names = [f"{tasks.__name__}.{each.name}" for each in pkgutil.iter_modules(tasks.__path__)]
    found = 0
    for name in [*names, commander.__name__]:
        for function in ast.walk(ast.parse(inspect.getsource(importlib.import_module(name)))):
            for node in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
                if isinstance(node, ast.Yield | ast.YieldFrom):
                    found += bool(continuation(name, function.lineno, node.lineno)[0])
    assert found > 50
