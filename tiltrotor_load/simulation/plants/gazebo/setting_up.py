"""Installs a private Gazebo from conda-forge, with no root user."""

import fcntl
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.simulation.plants.gazebo.installation import (
    gazebo_folder,
    private_gazebo,
    private_prefix,
    unfinished_mark,
)
from tiltrotor_load.simulation.plants.gazebo.isolation import require_isolation
from tiltrotor_load.support.processes import describe_exit, spawn, stop

_GAZEBOS = {"modern": "libgz-sim8=8.10", "classic": "gazebo=11.15"}
_SQLITE = "sqlite>=3.45"  # an older one overwrites libsqlite, and the physics then does not load
_TOOLS = {"g++": "gxx", "bwrap": "bubblewrap"}  # the package of each, for a machine that lacks it
_NEEDED_BYTES = 5 * 2**30
_GLANCE = 1.0  # s between reports of progress


def install(kind: str, progress: Callable[[str], None]) -> None:
    """Install the `modern` or the `classic` Gazebo, unless it is there.

    After an interruption, the next call starts afresh with the packages that were downloaded.
    """
    if private_gazebo(kind):
        return
    prefix, folder = private_prefix(kind), gazebo_folder()
    tools = [package for program, package in _TOOLS.items() if not shutil.which(program)]
    command = _installer(prefix, [_GAZEBOS[kind], _SQLITE, *tools])
    if kind == "classic" and shutil.which("bwrap"):
        require_isolation()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "setup.lock").open("w") as lock:
            progress("waiting for any other set-up to end")
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not private_gazebo(kind):
                _install_at(prefix, command, progress)
    except OSError as error:
        raise TiltrotorError(f"cannot install Gazebo in {folder}: {error.strerror}") from error


def _installer(prefix: Path, packages: Sequence[str]) -> list[str]:
    """Return the command that installs these packages."""
    for name in ("micromamba", "mamba", "conda"):
        # Their shell hooks define a function, and put the program's path in a variable.
        if program := shutil.which(name) or shutil.which(os.environ.get(f"{name.upper()}_EXE", "")):
            channel = "--override-channels", "--channel", "conda-forge"
            return [program, "create", "--yes", "--prefix", str(prefix), *channel, *packages]
    if importlib.util.find_spec("rattler"):
        return [sys.executable, "-m", f"{__package__}.with_rattler", str(prefix), *packages]
    raise TiltrotorError(
        "installing Gazebo needs micromamba, mamba, conda or py-rattler; run: "
        f"{sys.executable} -m pip install py-rattler"
    )


def _install_at(prefix: Path, command: Sequence[str], progress: Callable[[str], None]) -> None:
    """A conda prefix cannot be moved, so it is built in place, beside a mark."""
    mark, downloads = unfinished_mark(prefix), prefix.with_name(f"{prefix.name}.downloads")
    if prefix.exists() and not mark.exists():
        raise TiltrotorError(f"{prefix} exists and holds no whole Gazebo; move it or delete it")
    shutil.rmtree(prefix, ignore_errors=True)
    downloaded = sum(path.lstat().st_size for path in downloads.rglob("*"))
    if (free := shutil.disk_usage(prefix.parent).free) + downloaded < _NEEDED_BYTES:
        raise TiltrotorError(f"{prefix.parent} has {free / 2**30:.1f} GiB free; set-up needs 5")
    mark.touch()
    downloads.mkdir(exist_ok=True)
    with tempfile.TemporaryFile() as log:
        environment = {**os.environ, "CONDA_PKGS_DIRS": str(downloads)}
        installer = spawn(command, env=environment, stdout=log, stderr=subprocess.STDOUT)
        try:
            while not _has_ended(installer):
                progress(_standing(prefix, downloads))
        finally:
            stop([installer])
        if installer.returncode:
            log.seek(0)
            said = " ".join(log.read().decode(errors="replace").split())[-400:]
            raise TiltrotorError(
                f"{Path(command[0]).name} {describe_exit(installer.returncode)} ({said}); "
                "run the set-up again, which keeps what was downloaded"
            )
    mark.unlink()
    shutil.rmtree(downloads, ignore_errors=True)


def _has_ended(process: "subprocess.Popen[bytes]") -> bool:
    try:
        process.wait(_GLANCE)
    except subprocess.TimeoutExpired:
        return False
    return True


def _standing(prefix: Path, downloads: Path) -> str:
    """Say how far any installer is, from what it has left on the disk."""
    fetched = 0
    for folder, below, _ in os.walk(downloads):  # micromamba nests its packages by their channel
        if Path(folder, "info", "index.json").exists():
            fetched += 1
            below.clear()
    installed = len(list(prefix.glob("conda-meta/*.json")))
    if fetched:
        return f"getting Gazebo, about 800 MB: {fetched} packages fetched, {installed} installed"
    return "asking conda-forge for Gazebo's packages"
