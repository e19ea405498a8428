"""Child processes that never outlive their parent, and signals that end a flight in order."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

_PR_SET_PDEATHSIG = 1


def spawn(
    command: Sequence[str], *, on_parent_death: int = signal.SIGKILL, **options: Any
) -> "subprocess.Popen[bytes]":
    """Start a process in a group of its own. On Linux it is signalled if this process dies."""
    if sys.platform == "linux":
        prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

        def tie_to_parent() -> None:
            prctl(_PR_SET_PDEATHSIG, int(on_parent_death))
            if os.getppid() != parent:
                os._exit(1)

        options["preexec_fn"] = tie_to_parent
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **options)


def stop(processes: Iterable["subprocess.Popen[bytes]"], grace: float = 3.0) -> None:
    """End processes from `spawn`, with their groups: SIGTERM, then SIGKILL after `grace` s."""
    running = [process for process in processes if process.poll() is None]
    for process in running:
        _signal_group(process, signal.SIGTERM)
        _signal_group(process, signal.SIGCONT)
    deadline = time.monotonic() + grace
    for process in running:
        try:
            process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            _signal_group(process, signal.SIGKILL)
            process.wait()


def _signal_group(process: "subprocess.Popen[bytes]", number: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, number)


def is_alive(pid: int) -> bool:
    """Tell whether a process of this user's exists."""
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


def describe_exit(status: int) -> str:
    """Put a `Popen.returncode` into words."""
    if status < 0:
        return f"was killed by {signal.Signals(-status).name}"
    return f"exited with status {status}"


@contextmanager
def caught_signals() -> Iterator[list[str]]:
    """Note SIGINT, SIGTERM and SIGHUP by name in the yielded list, instead of acting on them.

    A loop that watches the list can end between two steps, with its records whole. Signals that
    are ignored, as under nohup, stay ignored.
    """
    caught: list[str] = []

    def note(number: int, _frame: FrameType | None) -> None:
        caught.append(signal.Signals(number).name)

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                previous[number] = signal.signal(number, note)
    try:
        yield caught
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
