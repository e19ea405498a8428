"""Compiles CasADi functions to machine code, and keeps damaged libraries from being loaded."""

import hashlib
import platform
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import casadi as ca

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.files import cache_folder, replacing

# Optimising would take longer than a flight. Without fused multiply-adds, every bit of every
# result is the same as from CasADi's interpreter.
_COMPILE = ("cc", "-O0", "-ffp-contract=off", "-pipe", "-shared", "-fPIC", "-x", "c", "-", "-lm")
_KEPT = 200  # libraries in the cache
_SEAL_BYTES = hashlib.sha256().digest_size


def compiled(function: ca.Function) -> ca.Function:
    """Return a quicker function with the same results, or else `function` itself."""
    generator = ca.CodeGenerator("compiled")
    generator.add(function)
    source = generator.dump().encode()
    digest = hashlib.sha256(source + f"{_COMPILE}{platform.machine()}".encode()).hexdigest()
    library = cache_folder("models", f"{digest[:24]}.so")
    try:
        if not is_intact(library):
            _build(source, library)
        return ca.external(function.name(), str(library))
    except (OSError, InputError, RuntimeError, subprocess.SubprocessError):
        return function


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


def _build(source: bytes, library: Path) -> None:
    with sealing(library) as temporary:
        command = [*_COMPILE, "-o", str(temporary)]
        subprocess.run(command, input=source, capture_output=True, check=True, timeout=60)
    with suppress(OSError):  # another process may be clearing up too
        for old in sorted(library.parent.iterdir(), key=lambda p: p.stat().st_mtime)[:-_KEPT]:
            old.unlink()
