"""Compiles a CasADi function to machine code, where the machine has a C compiler."""

import hashlib
import platform
import subprocess
from contextlib import suppress
from pathlib import Path

import casadi as ca

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.files import cache_folder, replacing

# Optimising would take longer than a flight. Without fused multiply-adds, every bit of every
# result is the same as from CasADi's interpreter.
_COMPILE = ("cc", "-O0", "-ffp-contract=off", "-pipe", "-shared", "-fPIC", "-x", "c", "-", "-lm")
_KEPT = 200  # libraries in the cache


def compiled(function: ca.Function) -> ca.Function:
    """Return a quicker function with the same results, or else `function` itself."""
    generator = ca.CodeGenerator("compiled")
    generator.add(function)
    source = generator.dump().encode()
    digest = hashlib.sha256(source + f"{_COMPILE}{platform.machine()}".encode()).hexdigest()
    library = cache_folder("models", f"{digest[:24]}.so")
    try:
        if not library.exists():
            _build(source, library)
        return ca.external(function.name(), str(library))
    except (OSError, InputError, RuntimeError, subprocess.SubprocessError):
        return function


def _build(source: bytes, library: Path) -> None:
    with replacing(library) as temporary:
        command = [*_COMPILE, "-o", str(temporary)]
        subprocess.run(command, input=source, capture_output=True, check=True, timeout=60)
    with suppress(OSError):  # another process may be clearing up too
        for old in sorted(library.parent.iterdir(), key=lambda p: p.stat().st_mtime)[:-_KEPT]:
            old.unlink()
