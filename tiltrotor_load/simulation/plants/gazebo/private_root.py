"""Builds a private Debian 11 root that holds Gazebo 11, for machines that have no Gazebo."""

import fcntl
import os
import shutil
import signal
import subprocess
from collections.abc import Callable
from pathlib import Path

from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.simulation.plants.gazebo.isolation import require_isolation
from tiltrotor_load.simulation.plants.gazebo.mirror import (
    SUITE,
    candidate_mirrors,
    checked_mirror,
    first_with_suite,
)
from tiltrotor_load.support.files import cache_folder
from tiltrotor_load.support.processes import spawn, stop

_PACKAGES = "gazebo,libgazebo-dev,g++,pkg-config,libgl1-mesa-dri"
_NEEDED_BYTES = 5 * 2**30
PREREQUISITES = "sudo apt install mmdebstrap bubblewrap debian-archive-keyring uidmap"


def root_folder() -> Path:
    """Return the root's place. The folder appears only once the root is complete."""
    chosen = os.environ.get("TILTROTOR_LOAD_GAZEBO_ROOT")
    return Path(chosen).absolute() if chosen else cache_folder("gazebo", SUITE)


def build_root(mirror: str | None, progress: Callable[[str], None]) -> Path:
    """Build the root unless it exists. After an interruption, the next call starts afresh."""
    root = root_folder()
    if root.is_dir():
        return root
    if not shutil.which("mmdebstrap"):
        raise TiltrotorError(f"mmdebstrap is not installed; run: {PREREQUISITES}")
    require_isolation()
    mirror = first_with_suite(candidate_mirrors()) if mirror is None else checked_mirror(mirror)
    root.parent.mkdir(parents=True, exist_ok=True)
    work = root.with_name(f"{root.name}.partial")
    with root.with_name(f"{root.name}.lock").open("w") as lock:
        progress("waiting for any other set-up to end")
        fcntl.flock(lock, fcntl.LOCK_EX)
        if root.is_dir():
            return root
        shutil.rmtree(work, ignore_errors=True)
        if (free := shutil.disk_usage(root.parent).free) < _NEEDED_BYTES:
            raise TiltrotorError(f"{root.parent} has {free / 2**30:.1f} GiB free; set-up needs 5")
        (work / "root").mkdir(parents=True, exist_ok=True)
        try:
            _bootstrap(work, mirror, progress)
            progress("unpacking the root")
            unpack = ["tar", "-xf", f"{work}/root.tar", "-C", f"{work}/root", "--exclude=./dev/*"]
            unpacked = subprocess.run([*unpack, "--no-same-owner"], capture_output=True, text=True)
            if unpacked.returncode:
                raise TiltrotorError(f"cannot unpack Gazebo's root: {unpacked.stderr.strip()}")
            (work / "root").rename(root)
        finally:
            shutil.rmtree(work, ignore_errors=True)
    return root


def _bootstrap(work: Path, mirror: str, progress: Callable[[str], None]) -> None:
    """Run mmdebstrap. It writes an archive, so that the unpacked files belong to the user."""
    command = [
        "mmdebstrap", "--verbose", "--variant=apt", f"--include={_PACKAGES}",
        "--dpkgopt=force-unsafe-io", "--dpkgopt=path-exclude=/usr/share/doc/*",
        '--aptopt=Acquire::Retries "3"', '--aptopt=Acquire::Check-Valid-Until "false"',
        SUITE, str(work / "root.tar"), mirror,
    ]  # fmt: skip
    process = spawn(
        command, on_parent_death=signal.SIGTERM, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    errors = []
    try:
        for raw in process.stdout or ():
            if line := raw.decode(errors="replace").strip():
                progress(line)
            if line.startswith("E:"):
                errors.append(line.removeprefix("E: "))
        process.wait()
    finally:
        stop([process], grace=60)  # it has mounts to undo
    if process.returncode:
        cause = errors[0] if errors else f"status {process.returncode}"
        raise TiltrotorError(
            f"mmdebstrap failed ({cause}); --mirror chooses another archive that has {SUITE}"
        )
