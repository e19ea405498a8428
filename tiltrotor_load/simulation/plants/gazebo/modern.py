"""Modern Gazebo: Harmonic, Ionic and Jetty."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from tiltrotor_load.simulation.plants.gazebo.programs import (
    Installation,
    compiler_command,
    prepended,
)
from tiltrotor_load.simulation.plants.gazebo.sdf import put, spaced
from tiltrotor_load.support.files import shipped

# The folders below include/gz for each major version. apt installs several side by side.
_HEADERS = {
    8: "sim8 common5 math7 msgs10 plugin2 sdformat14 transport13 utils2",
    9: "sim9 common6 math8 msgs11 plugin3 sdformat15 transport14 utils3",
    10: "sim10 common7 math9 msgs12 plugin4 sdformat16 transport15 utils4",
}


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
    gui_is_ready = "Received state"

    def server(self, world: Path) -> list[str]:
        return ["gz", "sim", "-s", "--force-version", self.version, str(world)]

    def gui(self, folder: Path, camera: Sequence[float]) -> list[str]:
        # The file is a row of elements, with no root.
        layout = ElementTree.fromstring(f"<a>{shipped('worlds', 'gui.config').read_text()}</a>")
        for offset in layout.iter("follow_offset"):
            offset.text = spaced(camera)
        config = folder / "gui.config"
        config.write_bytes(b"".join(map(ElementTree.tostring, layout)))
        options = ["--force-version", self.version, "--gui-config", str(config)]
        return ["gz", "sim", "-g", "-v", "4", *options]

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
