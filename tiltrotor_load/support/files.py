"""Where shipped and cached files are, and how files are written."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from tiltrotor_load.errors import InputError, TiltrotorError


def shipped(*parts: str) -> Path:
    """Return a path below the shipped config/, launch/, urdf/ or worlds/ folders.

    They stand beside the package in a checkout, and in ``share/tiltrotor_load`` below the
    installation prefix after pip or colcon.
    """
    return _shipped_root().joinpath(*parts)


@cache
def _shipped_root() -> Path:
    parents = Path(__file__).resolve().parents
    for root in (parents[2], *(parent / "share" / "tiltrotor_load" for parent in parents)):
        if (root / "package.xml").is_file() and (root / "config" / "paper.yaml").is_file():
            return root
    raise TiltrotorError("share/tiltrotor_load is missing from this installation: install it again")


def cache_folder(*parts: str) -> Path:
    """Return a path in the user's cache. Nothing is created."""
    if chosen := os.environ.get("TILTROTOR_LOAD_CACHE"):
        return Path(chosen).absolute().joinpath(*parts)
    base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return base.joinpath("tiltrotor_load", *parts)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if the block ends without error."""
    temporary = path.parent / f".{uuid.uuid4().hex[:8]}.{path.name}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a whole file or leave what was there. Text is written as UTF-8."""
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)


def version_of(file: str | None) -> tuple[int, int] | None:
    """Return something that changes when a file does, or None if there is no such file."""
    try:
        status = Path(file).stat() if file and Path(file).is_file() else None
    except (OSError, ValueError):
        return None
    return status and (status.st_mtime_ns, status.st_size)
