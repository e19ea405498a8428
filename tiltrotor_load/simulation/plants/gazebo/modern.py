"""Modern Gazebo: Harmonic, Ionic and Jetty."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from tiltrotor_load.simulation.plants.gazebo.programs import (
    Installation,
    compiler_command,
    prepended,
)
from tiltrotor_load.simulation.plants.gazebo.sdf import put
from tiltrotor_load.support.files import shipped

# The folders below include/gz for each major version. apt installs several side by side.
_HEADERS = {
    8: "sim8 common5 math7 msgs10 plugin2 sdformat14 transport13 utils2",
    9: "sim9 common6 math8 msgs11 plugin3 sdformat15 transport14 utils3",
    10: "sim10 common7 math9 msgs12 plugin4 sdformat16 transport15 utils4",
}
# A window follows only when a message tells it to, and messages get lost. Asking what it follows
# also waits for it to open.
_FOLLOW = """
for try in 1 2 3 4 5 6 7 8 9; do
  gz topic --echo -n 1 -t /gui/currently_tracked | grep -q tiltrotor_load && break
  gz topic -t /gui/track -m gz.msgs.CameraTrack -p 'track_mode: FOLLOW, track_pgain: 0.1,
    follow_pgain: 0.5, follow_target: {{name: "tiltrotor_load"}},
    follow_offset: {{x: {}, y: {}, z: {}}}'
done
"""


def modern_version(prefixes: Sequence[Path]) -> str | None:
    """Return the oldest version of gz-sim that can fly, and whose headers are in these prefixes."""
    for major in _HEADERS:
        for header in _found(prefixes, f"include/gz/sim{major}/gz/sim/config.hh"):
            if found := re.search(r'GZ_SIM_VERSION_FULL "(.+?)"', header.read_text("latin-1")):
                return found[1]
    return None


def _found(prefixes: Sequence[Path], *patterns: str) -> list[Path]:
    return [path for prefix in prefixes for each in patterns for path in sorted(prefix.glob(each))]


@dataclass(frozen=True)
class Modern(Installation):
    """`gz sim`. Its libraries are in `prefixes`, of which ROS has one for each."""

    prefixes: tuple[Path, ...]

    kind, server_name = "modern", "gz sim"
    gui_is_ready = "the camera follows"

    def server(self, world: Path) -> list[str]:
        return ["gz", "sim", "-s", "--force-version", self.version, str(world)]

    def gui(self, camera: Sequence[float]) -> list[str]:
        script = f'({_FOLLOW.format(*camera)} echo {self.gui_is_ready}) & exec "$@"'
        config = str(shipped("worlds", "gui.config"))
        options = "--force-version", self.version, "--gui-config", config
        return ["sh", "-c", script, "sh", "gz", "sim", "-g", *options]

    def compiler(self, source: Path, library: Path) -> list[str]:
        """pkg-config is of no use: some need many minutes for gz-sim's dependencies."""
        major = int(self.version.split(".")[0])
        patterns = [f"include/gz/{name}" for name in _HEADERS[major].split()]
        folders = _found(self.prefixes, *patterns, "include/eigen3")
        folders += [prefix / "include" for prefix in self.prefixes if prefix != Path("/usr")]
        libraries = _found(
            self.prefixes, *(f"lib{d}/libgz-sim*.so.{major}" for d in ("", "/*-gnu"))
        )
        core = [str(each) for each in libraries if re.match(r"libgz-sim\d*\.so", each.name)]
        return compiler_command(source, library, [*(f"-I{each}" for each in folders), *core[:1]])

    def equip(self, world: Element, plugin: Path, camera: Sequence[float] | None) -> Element:
        put(world, "physics/real_time_factor", 0)
        # From Ionic on, the server would add its default systems, which slow it down.
        policies = SubElement(world, "gz:policies")
        put(policies, "include_server_config_plugins", "false")
        present = {each.get("name", "").rpartition(":")[2] for each in world.iterfind("plugin")}
        needed = {"Physics": "physics"}
        if camera is not None:
            needed["SceneBroadcaster"] = "scene-broadcaster"
        for name, file in needed.items():
            if name not in present:
                system = {"name": f"gz::sim::systems::{name}", "filename": f"gz-sim-{file}-system"}
                SubElement(world, "plugin", system)
        return SubElement(
            world, "plugin", name="tiltrotor_load::LockstepSystem", filename=str(plugin)
        )

    def variables(self, models: Sequence[Path]) -> dict[str, str]:
        variables = {
            "GZ_IP": "127.0.0.1",
            "GZ_RELAY": "",
            "GZ_PARTITION": f"tiltrotor_load_{os.urandom(8).hex()}",
            "GZ_SIM_RESOURCE_PATH": prepended(models, "GZ_SIM_RESOURCE_PATH"),
        }
        if (ogre := self.prefix / "lib" / "OGRE-Next").is_dir():
            variables["OGRE2_RESOURCE_PATH"] = str(ogre)
        return variables
