"""Finds Gazebo 11, on the machine or in the private root, and runs its programs in isolation."""

import os
import re
import shutil
import socket
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.simulation.plants.gazebo.isolation import (
    ISOLATION,
    can_isolate,
    require_isolation,
)
from tiltrotor_load.simulation.plants.gazebo.private_root import root_folder

_X11_SOCKETS = Path("/tmp/.X11-unix")


def _output(command: Sequence[str]) -> str | None:
    """Return what a command prints, or None if it is missing or fails."""
    try:
        result = subprocess.run(command, capture_output=True, text=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return result.stdout if result.returncode == 0 else None


@dataclass(frozen=True)
class Installation:
    """Gazebo in the private `root`, or the machine's own if that is None."""

    root: Path | None
    version: str

    def command(self, arguments: Sequence[str], folders: Sequence[Path]) -> list[str]:
        """Wrap a command, which sees `folders` under their own names.

        gzserver listens on every interface it has, so it gets a network of its own that has only
        loopback. Its own process namespace makes everything it starts end with it.
        """
        if self.root is None:
            if not can_isolate():
                return list(arguments)
            mounts = ["--dev-bind", "/", "/"]
        else:
            mounts = ["--dev", "/dev", "--tmpfs", "/tmp", "--ro-bind", "/sys", "/sys"]
            for name in ("bin", "etc", "lib", "lib64", "sbin", "usr", "var"):
                mounts += ["--ro-bind-try", str(self.root / name), f"/{name}"]
            for path in (_X11_SOCKETS, os.environ.get("XAUTHORITY", Path.home() / ".Xauthority")):
                mounts += ["--ro-bind-try", str(path), str(path)]
            mounts += ["--dev-bind-try", "/dev/dri", "/dev/dri"]
            for folder in folders:
                mounts += ["--bind", str(folder), str(folder)]
        bubblewrap = shutil.which("bwrap") or "bwrap"
        return [bubblewrap, *ISOLATION, *mounts, "--proc", "/proc", "--chdir", "/", *arguments]

    def environment(self, home: Path) -> dict[str, str]:
        """Return an environment that keeps Gazebo off the network and out of the user's home."""
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        inherited = dict(os.environ)
        if self.root is not None:
            inherited = {"PATH": "/usr/bin:/bin", "DISPLAY": os.environ.get("DISPLAY", "")}
        return {
            "GAZEBO_RESOURCE_PATH": "/usr/share/gazebo-11",
            "XAUTHORITY": os.environ.get("XAUTHORITY", str(Path.home() / ".Xauthority")),
            **inherited,
            "HOME": str(home),
            "GAZEBO_MASTER_URI": f"http://127.0.0.1:{port}",
            "GAZEBO_IP": "127.0.0.1",
            "IGN_IP": "127.0.0.1",
            "GAZEBO_MODEL_DATABASE_URI": "",
            "QT_X11_NO_MITSHM": "1",
        }


def find_gazebo() -> Installation:
    """Return the machine's Gazebo 11 if it has the headers too, or else the private one."""
    version = _output(["pkg-config", "--modversion", "gazebo"]) or ""
    if version.startswith("11.") and shutil.which("gzserver") and shutil.which("g++"):
        return Installation(None, version.strip())
    root = root_folder()
    packaged = [path.read_text() for path in root.glob("usr/lib/*/pkgconfig/gazebo.pc")]
    if not (found := re.search(r"Version: *(\S+)", "".join(packaged))):
        raise TiltrotorError("Gazebo 11 is not installed; run: tiltrotor-load gazebo setup")
    require_isolation()
    return Installation(root, found[1])
