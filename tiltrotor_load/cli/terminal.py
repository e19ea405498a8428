"""Progress on the standard error stream, and tables on the standard output."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table

from tiltrotor_load.support.text import one_line

_LOG_PERIOD = 5.0  # s between lines of progress, where the output is no terminal


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=not stderr)


def _now_and_then(first_after: float) -> Callable[[str], None]:
    due = time.monotonic() + first_after

    def show(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LOG_PERIOD
            print(one_line(text), file=sys.stderr, flush=True)

    return show


@contextmanager
def _live(*columns: progress.ProgressColumn, **task: Any) -> Iterator[Callable[..., None]]:
    with progress.Progress(
        *columns, console=_console(stderr=True), transient=True, refresh_per_second=4
    ) as shown:
        identifier = shown.add_task(**task)
        yield lambda **changes: shown.update(identifier, **changes)


@contextmanager
def spinner() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows what is going on."""
    if not sys.stderr.isatty():
        yield _now_and_then(0.0)
        return
    text = progress.TextColumn("{task.description}", markup=False)
    columns = progress.SpinnerColumn(), progress.TimeElapsedColumn(), text
    with _live(*columns, description="", total=None) as update:
        yield lambda what: update(description=one_line(what)[:70])


@contextmanager
def bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes how much of `total` is done. A flight may go on beyond it."""
    if not sys.stderr.isatty():
        show = _now_and_then(_LOG_PERIOD)
        yield lambda done: show(f"{label}: {done}/{total}" if done <= total else f"{label}: {done}")
        return
    with ExitStack() as stack:
        columns = progress.Progress.get_default_columns()
        update = stack.enter_context(_live(*columns, description=label, total=total))
        is_beyond = False

        def advance(done: int) -> None:
            nonlocal update, is_beyond
            if done > total and not is_beyond:  # a full bar would say that it has ended
                stack.close()
                count = progress.TextColumn("{task.description}: {task.completed}", markup=False)
                counter = _live(progress.SpinnerColumn(), count, description=label, total=None)
                update, is_beyond = stack.enter_context(counter), True
            update(completed=done)

        yield advance


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows, of which the first is the header."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(rows[0]):
        table.add_column(one_line(name), justify="right" if index else "left", overflow="fold")
    for row in rows[1:]:
        table.add_row(*map(one_line, row))
    console = _console()
    console.width = console.width if console.is_terminal else 200
    console.print(table)
