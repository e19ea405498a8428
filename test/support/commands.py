"""Runs the product as a user does: as a command, in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).resolve().parents[2]
CLI = (sys.executable, "-m", "tiltrotor_load")


def need(present, reason):
    """Skip for want of a tool, except in CI, which installs them all."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(*parts):
    """Return a file of other people's, which may stand beside the checkout."""
    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        pytest.skip(f"../shared/data/{'/'.join(parts)} is absent")
    return path


def sets(changes):
    return [
        word for key, value in changes.items() for word in ("--set", f"{key}={json.dumps(value)}")
    ]


def run(*words, status=0, **options):
    result = subprocess.run(
        [*CLI, *map(str, words)], capture_output=True, text=True, timeout=900, **options
    )
    assert "Traceback" not in result.stderr, result.stderr
    assert result.returncode == status, result.stdout + result.stderr
    return result


def refusal(*words, **options):
    """Run a command that must refuse its input, and return its one line."""
    (line,) = complaints(run(*words, status=2, **options))
    return line


def complaints(result):
    """Return the lines on stderr, less the progress that the first flights of all show."""
    return [each for each in result.stderr.splitlines() if not each.startswith("compiling the")]


def summary(folder):
    """Return all of summary.json that a flight repeats."""
    stored = json.loads(Path(folder, "summary.json").read_text())
    return {key: value for key, value in stored.items() if key != "step_time_ms"}


def wait_until(condition, timeout=180):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition was never met"
        time.sleep(0.05)
    return value


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Background:
    """A command that runs meanwhile. It remembers the processes seen below it."""

    def __init__(self, *words, program=CLI, **options):
        self._output = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [*program, *map(str, words)],
            stdout=self._output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            **options,
        )
        self._seen = set()

    def descendants(self):
        if self.process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                self._seen |= set(psutil.Process(self.process.pid).children(recursive=True))
        return [process for process in self._seen if _is_alive(process)]

    def child(self, word):
        """Return the youngest descendant with this word on its command line."""
        return max((p for p in self.descendants() if word in p.cmdline()), key=lambda p: p.pid)

    def output(self):
        return os.pread(self._output.fileno(), 10**6, 0).decode(errors="replace")

    def wait_for_steps(self, folder, steps):
        def reached():
            assert self.process.poll() is None, self.output()
            return Path(folder, "summary.json").exists() and summary(folder)["steps"] >= steps

        wait_until(reached)
        self.descendants()

    def finish(self, status=0, timeout=300):
        """Wait for the end, check it, and return the output."""
        self.descendants()
        assert self.process.wait(timeout) == status, self.output()
        wait_until(lambda: not self.descendants(), 20)
        assert "Traceback" not in self.output()
        return self.output()

    def end(self):
        for process in self.descendants():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.kill()
        self.process.wait()
        self._output.close()
