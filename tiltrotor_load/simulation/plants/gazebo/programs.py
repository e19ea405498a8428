"""What every installed Gazebo offers, and how its programs are kept to themselves."""

import os
import shutil
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar
from xml.etree.ElementTree import Element

from tiltrotor_load.simulation.plants.gazebo.isolation import ISOLATION, can_isolate


@dataclass(frozen=True)
class Installation(ABC):
    """One Gazebo. `prefix` holds its bin/, and it is `private` if `gazebo setup` installed it."""

    prefix: Path
    version: str
    private: bool

    kind: ClassVar[str]  # as `plant.gazebo.version` has it
    server_name: ClassVar[str]
    gui_is_ready: ClassVar[str | None] = None  # what its GUI prints then, if the world can wait

    def __str__(self) -> str:
        return f"{self.version} in {self.prefix}"

    @abstractmethod
    def server(self, world: Path) -> list[str]:
        """Return the command that runs a world."""

    @abstractmethod
    def gui(self, camera: Sequence[float]) -> list[str]:
        """Return the command that opens the window. `camera` is as for `equip`."""

    @abstractmethod
    def compiler(self, source: Path, library: Path) -> list[str]:
        """Return the command that builds a plugin."""

    @abstractmethod
    def equip(self, world: Element, plugin: Path, camera: Sequence[float] | None) -> Element:
        """Add to a world what this Gazebo needs for a flight, and return the plugin's element.

        `camera` is where a window looks from, relative to the vehicle, if there will be one.
        """

    @abstractmethod
    def variables(self, models: Sequence[Path]) -> dict[str, str]:
        """Return its own environment variables. `models` are more folders to look for models in."""

    def check_usable(self) -> None:  # noqa: B027
        """Raise an error that gives the remedy, if it must not run on this machine."""

    @property
    def search_path(self) -> str:
        """Its own programs come first: `gz` is a Ruby script, and both Gazebos have a `gz`."""
        return prepended([self.prefix / "bin"], "PATH")

    @property
    def has_compiler(self) -> bool:
        """Whether there is a g++ for its plugin."""
        return bool(shutil.which("g++", path=self.search_path))

    @property
    def bubblewrap(self) -> str | None:
        """The machine's, or else the one that was installed with it."""
        return shutil.which("bwrap") or shutil.which("bwrap", path=self.prefix / "bin")

    def command(self, arguments: Sequence[str], folders: Sequence[Path]) -> list[str]:
        """Wrap a command, which sees `folders` under their own names and starts in the first.

        It gets a network of its own that has only loopback. Its own process namespace makes
        everything it starts end with it.
        """
        if not (self.bubblewrap and can_isolate(self.bubblewrap)):
            return list(arguments)
        mounts = [*self._mounts(folders), "--proc", "/proc", "--chdir", str(folders[0])]
        return [self.bubblewrap, *ISOLATION, *mounts, *arguments]

    def environment(self, home: Path, models: Sequence[Path] = ()) -> dict[str, str]:
        """Return an environment that keeps Gazebo off the network and out of the user's home."""
        return {
            "XAUTHORITY": str(Path.home() / ".Xauthority"),
            **self._inherited(),
            "HOME": str(home),
            "QT_X11_NO_MITSHM": "1",
            **self.variables(models),
        }

    def _mounts(self, folders: Sequence[Path]) -> list[str]:
        return ["--dev-bind", "/", "/"]

    def _inherited(self) -> dict[str, str]:
        inherited = {**os.environ, "PATH": self.search_path}
        if self.private:  # these would lead it to the libraries of ROS, or of another Gazebo
            for name in ("LD_LIBRARY_PATH", "GZ_CONFIG_PATH", "PYTHONPATH", "QT_PLUGIN_PATH"):
                inherited.pop(name, None)
        return inherited


def prepended(folders: Sequence[Path], variable: str) -> str:
    """Return a variable that lists folders, with these in front."""
    return os.pathsep.join(filter(None, [*map(str, folders), os.environ.get(variable)]))


def compiler_command(source: Path, library: Path, flags: Sequence[str]) -> list[str]:
    """Return the command that makes a shared library."""
    return ["g++", "-std=c++17", "-O2", "-shared", "-fPIC", "-o", str(library), str(source), *flags]
