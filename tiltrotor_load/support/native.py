"""Compiles CasADi functions and files of C, and keeps damaged libraries from being loaded.

A CasADi function gives the same bits compiled as interpreted; a file of C agrees with its Python to
within rounding. A process waits for the compiler for `_PATIENCE` seconds in all. After that it does
without whatever is not ready, and the compiler goes on beside it, for the next flight, until the
process ends.
"""

import atexit
import ctypes
import fcntl
import hashlib
import os
import platform
import re
import shutil
import subprocess
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import casadi as ca

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.c_source import Source, translated
from tiltrotor_load.support.files import cache_folder, replacing
from tiltrotor_load.support.processes import spawn, stop

_COMPILE = ("cc", "-fno-math-errno", "-fno-trapping-math", "-pipe", "-shared", "-fPIC")
_THIS_PROCESSOR = ("-march=native",) * (platform.machine() in ("x86_64", "aarch64"))
# Without fused multiply-adds, every bit of every result is the same as from CasADi's interpreter.
_EXACT = (*_THIS_PROCESSOR, "-ffp-contract=off")
_TUNED = (*_THIS_PROCESSOR, "-O2", "-ffp-contract=fast")
# Straight-line code gains all that it can from having its numbers in registers: at -Og it is as
# quick as at -O2, and compiles in half the time. Code that joins other libraries is all loops.
_STRAIGHT, _JOINING = "-Og", "-O2"
_PLAIN, _LONGEST = "-O0", 12_000  # lines; the time to allot registers grows with their square
_PATIENCE = 15.0  # s
_POLL = 0.01  # s between looks at a lock or at the compiler
_KEPT = 400  # libraries in the cache
_SEAL_BYTES = hashlib.sha256().digest_size

_progress: ContextVar[Callable[[str], None]] = ContextVar("progress", default=lambda _: None)
_is_patient: ContextVar[bool] = ContextVar("is_patient", default=False)
_libraries: dict[str, Path] = {}  # of the functions that were `compiled`, by their names
_interpreted: dict[int, ca.Function] = {}  # those that could not be, by their hashes
_refusals = Counter[str]()  # how often, by name


def compiled(function: ca.Function) -> ca.Function:
    """Return a quicker function with the same results, or else `function` itself.

    It may call what this has returned before. Their libraries are then linked to its own.
    """
    parts = function.find_functions()
    if not any(hash(part) in _interpreted for part in parts):
        linked = {str(_libraries[part.name()]) for part in parts if part.name() in _libraries}
        source = _translated(function)
        level = _JOINING if linked else _STRAIGHT if source.text.count("\n") < _LONGEST else _PLAIN
        recipe = _Recipe(source.text.encode(), (*_EXACT, level), tuple(sorted(linked)))
        with suppress(RuntimeError):  # as on a file system from which nothing may be run
            if library := _built(recipe, function.name()):
                _libraries[source.name] = library
                return ca.external(source.name, str(library))
        _interpreted[hash(function)] = function
    _refusals[function.name()] += 1
    return function


def standing() -> Hashable:
    """Return a value that changes whenever `compiled` might answer otherwise than it has."""
    return cache_folder(), _refusals.total()


def loaded(source: Path) -> ctypes.CDLL | None:
    """Return a file of C, compiled for this very processor, or None if that cannot be had.

    Unlike a `compiled` function's, its results may be rounded differently from NumPy's.
    """
    with suppress(OSError):
        if library := _built(_Recipe(source.read_bytes(), _TUNED), source.stem):
            return ctypes.CDLL(str(library))
    return None


def find_compiler() -> str | None:
    """Return the path of the C compiler, if there is one."""
    return shutil.which(_COMPILE[0])


class _Recipe(NamedTuple):
    source: bytes
    options: tuple[str, ...]
    linked: tuple[str, ...] = ()  # the paths of other libraries


def _built(recipe: _Recipe, name: str) -> Path | None:
    """Return the library in the cache, if it is there or can be built in time."""
    how = repr((_COMPILE, *recipe[1:], platform.machine(), _processor()))
    key = hashlib.sha256(recipe.source + how.encode()).hexdigest()
    library = cache_folder("models", f"{key[:24]}.so")
    if is_intact(library):
        return library
    _compiler(os.getpid()).wait_for(recipe, library, name)
    return library if is_intact(library) else None


@cache
def _processor() -> str:
    """Return this processor's instruction sets, since machines may share a home folder."""
    described = ""
    with suppress(OSError):
        described = Path("/proc/cpuinfo").read_text(errors="replace")
    return "".join(
        sorted(set(re.findall(r"(?mi)^(?:flags|features|isa|cpu part)\s*:.*", described)))
    )


@contextmanager
def showing_progress(progress: Callable[[str], None]) -> Iterator[None]:
    """Within the block, tell `progress` of each wait for the compiler."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


@contextmanager
def patiently() -> Iterator[None]:
    """Within the block, wait for the compiler however long, as before hours of training."""
    token = _is_patient.set(True)
    try:
        yield
    finally:
        _is_patient.reset(token)


@contextmanager
def sealing(library: Path) -> Iterator[Path]:
    """Yield a path at which to build a shared library, which then takes the place of `library`.

    It gets a checksum at its end, where the loader does not look, for `is_intact`.
    """
    with replacing(library) as temporary:
        yield temporary
        seal = _seal(library, temporary.read_bytes())
        with temporary.open("ab") as file:
            file.write(seal)


def is_intact(library: Path) -> bool:
    """Tell whether a library is there, exactly as `sealing` left it.

    Ask before loading one: the loader raises no error for a truncated library, but kills the
    process with SIGBUS.
    """
    try:
        content = library.read_bytes()
    except OSError:
        return False
    return content[-_SEAL_BYTES:] == _seal(library, content[:-_SEAL_BYTES])


def _seal(library: Path, content: bytes) -> bytes:
    return hashlib.sha256(library.name.encode() + content).digest()


@lru_cache(maxsize=128)
def _translated(function: ca.Function) -> Source:
    return translated(function)


class _Compiler:
    """This process's builds. Each has a thread, so that nobody has to wait for its end."""

    def __init__(self, process: int) -> None:
        self._process, self._patience = process, _PATIENCE
        # Events tell when builds are done: after Ctrl-C, `Thread.join` no longer waits.
        self._builds: dict[Path, threading.Event] = {}
        self._failed: set[Path] = set()
        self._ending = threading.Event()
        atexit.register(self._end)

    def wait_for(self, recipe: _Recipe, library: Path, name: str) -> None:
        """Have a library built, and wait for it while there is patience left."""
        if library in self._failed or not find_compiler():
            return
        done, began = self._builds.get(library), time.monotonic()
        if done is None or done.is_set():
            done = threading.Event()
            threading.Thread(target=self._build, args=(recipe, library, done), daemon=True).start()
            self._builds[library] = done
        if _is_patient.get():
            done.wait()
        elif self._patience > 0:
            if not done.wait(_POLL):  # enough to find that there is no cache
                _progress.get()(f"compiling the model, once: {name.replace('_', ' ')}")
                done.wait(self._patience)
            self._patience -= time.monotonic() - began

    def _end(self) -> None:
        self._ending.set()
        for done in self._builds.values() if os.getpid() == self._process else ():
            done.wait()

    def _build(self, recipe: _Recipe, library: Path, done: threading.Event) -> None:
        try:
            with self._turn(library.parent):
                if not is_intact(library):  # or another process has built it meanwhile
                    self._run(recipe, library)
                    _remove_oldest(library.parent)
        except (OSError, InputError, RuntimeError, subprocess.SubprocessError):
            self._failed.add(library)
        finally:
            done.set()

    @contextmanager
    def _turn(self, folder: Path) -> Iterator[None]:
        """Let one build at a time use a cache. The lock goes with its holder, however that ends."""
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(folder)
        handle = os.open(folder, os.O_RDONLY)
        try:
            while not _take_lock(handle):
                self._pause()
            yield
        finally:
            with suppress(OSError):  # closing is not enough if this process has forked
                fcntl.flock(handle, fcntl.LOCK_UN)
            os.close(handle)

    def _run(self, recipe: _Recipe, library: Path) -> None:
        with sealing(library) as temporary, tempfile.NamedTemporaryFile(suffix=".c") as file:
            file.write(recipe.source)
            file.flush()
            inputs = file.name, *recipe.linked, "-lm"
            command = [*_COMPILE, *recipe.options, *inputs, "-o", str(temporary)]
            process = spawn(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            try:
                while process.poll() is None:
                    self._pause()
            finally:
                stop([process])
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, command)

    def _pause(self) -> None:
        if self._ending.wait(_POLL):
            raise InterruptedError


@cache
def _compiler(process: int) -> _Compiler:
    """Return a process's own: a forked one does not inherit its parent's threads."""
    return _Compiler(process)


def _take_lock(handle: int) -> bool:
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Where there are no locks, as on some network drives, processes only repeat work.
        return not isinstance(error, BlockingIOError)
    return True


def _remove_oldest(folder: Path) -> None:
    with suppress(OSError):
        for old in sorted(folder.iterdir(), key=lambda path: path.stat().st_mtime)[:-_KEPT]:
            old.unlink()
