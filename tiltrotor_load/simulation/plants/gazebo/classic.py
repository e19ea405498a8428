"""Gazebo Classic 11."""

import os
import re
import socket
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from tiltrotor_load.simulation.plants.gazebo.isolation import require_isolation
from tiltrotor_load.simulation.plants.gazebo.programs import (
    Installation,
    compiler_command,
    prepended,
)
from tiltrotor_load.simulation.plants.gazebo.sdf import put, remove, spaced

_X11_SOCKETS = Path("/tmp/.X11-unix")


def classic_version(prefix: Path) -> str | None:
    """Return the version of the Gazebo 11 in a prefix, if it has both its server and headers."""
    header = prefix / "include" / "gazebo-11" / "gazebo" / "gazebo_config.h"
    if not (header.is_file() and os.path.lexists(prefix / "bin" / "gzserver")):
        return None
    found = re.search(r'GAZEBO_VERSION_FULL "(.+?)"', header.read_text(errors="replace"))
    return found[1] if found else None


class Classic(Installation):
    """Gazebo 11, from apt or conda."""

    kind, server_name = "classic", "gzserver"

    def server(self, world: Path) -> list[str]:
        return ["gzserver", "--verbose", str(world)]

    def gui(self, camera: Sequence[float]) -> list[str]:
        return ["gzclient"]

    def compiler(self, source: Path, library: Path) -> list[str]:
        if not (self.prefix / "conda-meta").is_dir():  # it may hold several versions of a library
            script = '"$@" $(pkg-config --cflags --libs gazebo)'
            return ["sh", "-c", script, "sh", *compiler_command(source, library, [])]
        include, lib = self.prefix / "include", self.prefix / "lib"
        patterns = "gazebo-11", "sdformat-*", "ignition/*"
        folders = [include, *(path for each in patterns for path in sorted(include.glob(each)))]
        flags = [f"-I{folder}" for folder in folders]
        flags += [f"-L{lib}", "-lgazebo_physics", "-lgazebo_common"]
        return compiler_command(source, library, flags)

    def equip(self, world: Element, plugin: Path, camera: Sequence[float] | None) -> Element:
        put(world, "physics/real_time_update_rate", 0)
        # The exact solver. The default, `quick`, lets this light chain of joints drift apart.
        put(world, "physics/ode/solver/type", "world")
        if camera is not None:
            remove(world, "gui")
            view = SubElement(SubElement(world, "gui"), "camera", name="follow")
            put(view, "pose", "1.5 -1 1.9 0 0.3 2.55")
            for name, value in {
                "name": "tiltrotor_load",
                "static": "true",
                "use_model_frame": "true",
                "inherit_yaw": "false",
                "xyz": spaced(camera),
            }.items():
                put(view, f"track_visual/{name}", value)
        return SubElement(world, "plugin", name="lockstep", filename=str(plugin))

    def variables(self, models: Sequence[Path]) -> dict[str, str]:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        share = self._seen_prefix / "share" / "gazebo-11"
        plugins = sorted(self._seen_prefix.glob("lib/gazebo-11/plugins"))
        variables = {
            "GAZEBO_MASTER_URI": f"http://127.0.0.1:{port}",
            "GAZEBO_IP": "127.0.0.1",
            "IGN_IP": "127.0.0.1",
            "GAZEBO_MODEL_DATABASE_URI": "",
            "GAZEBO_RESOURCE_PATH": prepended([share, *models], "GAZEBO_RESOURCE_PATH"),
            "GAZEBO_MODEL_PATH": prepended([*models, share / "models"], "GAZEBO_MODEL_PATH"),
            "GAZEBO_PLUGIN_PATH": prepended(plugins, "GAZEBO_PLUGIN_PATH"),
        }
        if (ogre := self.prefix / "lib" / "OGRE").is_dir():
            variables["OGRE_RESOURCE_PATH"] = str(ogre)
        return variables

    def check_usable(self) -> None:
        """gzserver listens on every interface that it has, and gzclient looks for the web."""
        if self.private:
            require_isolation(self.bubblewrap)

    @property
    def _seen_prefix(self) -> Path:
        return self.prefix


class DebianRoot(Classic):
    """Gazebo 11 in the Debian root that earlier releases built. `prefix` is its /usr."""

    @property
    def _seen_prefix(self) -> Path:
        return Path("/usr")

    def _mounts(self, folders: Sequence[Path]) -> list[str]:
        mounts = ["--dev", "/dev", "--tmpfs", "/tmp", "--ro-bind", "/sys", "/sys"]
        for name in ("bin", "etc", "lib", "lib64", "sbin", "usr", "var"):
            mounts += ["--ro-bind-try", str(self.prefix.parent / name), f"/{name}"]
        for path in (_X11_SOCKETS, os.environ.get("XAUTHORITY", Path.home() / ".Xauthority")):
            mounts += ["--ro-bind-try", str(path), str(path)]
        mounts += ["--dev-bind-try", "/dev/dri", "/dev/dri"]
        for folder in folders:
            mounts += ["--bind", str(folder), str(folder)]
        return mounts

    def _inherited(self) -> dict[str, str]:
        screen = {
            name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if name in os.environ
        }
        return {"PATH": "/usr/bin:/bin", **screen}
