"""Finds the installed Gazebos, and chooses one."""

import os
from collections.abc import Iterator
from pathlib import Path

from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.simulation.plants.gazebo.classic import Classic, DebianRoot, classic_version
from tiltrotor_load.simulation.plants.gazebo.modern import Modern, modern_version
from tiltrotor_load.simulation.plants.gazebo.programs import Installation
from tiltrotor_load.support.files import cache_folder

_MISSING = {
    "auto": "Gazebo is not installed; run: tiltrotor-load gazebo setup",
    "modern": "no modern Gazebo is installed; run: tiltrotor-load gazebo setup",
    "classic": "Gazebo Classic is not installed; run: tiltrotor-load gazebo setup --classic",
}


def gazebo_folder() -> Path:
    """Return the folder of the private Gazebos."""
    chosen = os.environ.get("TILTROTOR_LOAD_GAZEBO_ROOT")
    return Path(chosen).absolute() if chosen else cache_folder("gazebo")


def private_prefix(kind: str) -> Path:
    """Return where `gazebo setup` puts the `modern` or the `classic` Gazebo."""
    return gazebo_folder() / {"modern": "harmonic", "classic": "classic"}[kind]


def unfinished_mark(prefix: Path) -> Path:
    """Return the file that exists from the start of a set-up until it is complete."""
    return prefix.with_name(f"{prefix.name}.unfinished")


def installations() -> list[Installation]:
    """Return the machine's own Gazebos and then the private ones, each with modern first."""
    return [*_own(), *_private()]


def find_gazebo(version: str = "auto") -> Installation:
    """Return the first Gazebo that a value of `plant.gazebo.version` allows."""
    for gazebo in installations():
        if version in ("auto", gazebo.kind):
            gazebo.check_usable()
            return gazebo
    raise TiltrotorError(_MISSING[version])


def _listed(variable: str) -> list[Path]:
    return [Path(each).resolve() for each in os.environ.get(variable, "").split(os.pathsep) if each]


def _own() -> Iterator[Installation]:
    """Yield those on the PATH that have their headers, and a compiler for them."""
    folders = [each for each in dict.fromkeys(_listed("PATH")) if os.access(each, os.X_OK)]
    if not any((folder / "g++").exists() for folder in folders):
        return
    # ROS lists the share/gz of each of its Gazebo's libraries.
    vendored = [share.parent.parent for share in _listed("GZ_CONFIG_PATH")]
    for prefix in (folder.parent for folder in folders if (folder / "gz").exists()):
        prefixes = tuple(dict.fromkeys([prefix, *vendored]))
        if version := modern_version(prefixes):
            system = () if (prefix / "conda-meta").is_dir() else (Path("/usr"),)
            yield Modern(prefix, version, False, (*prefixes, *system))
            break
    for prefix in (folder.parent for folder in folders if (folder / "gzserver").exists()):
        if version := classic_version(prefix):
            yield Classic(prefix, version, False)
            break


def private_gazebo(kind: str) -> Installation | None:
    """Return the Gazebo of that kind that `gazebo setup` has installed, if it has."""
    prefix = private_prefix(kind)
    if unfinished_mark(prefix).exists():
        return None
    if kind == "modern" and (version := modern_version([prefix])):
        return Modern(prefix, version, True, (prefix,))
    if kind == "classic" and (version := classic_version(prefix)):
        return Classic(prefix, version, True)
    return None


def _private() -> Iterator[Installation]:
    yield from filter(None, map(private_gazebo, ("modern", "classic")))
    for root in (gazebo_folder(), gazebo_folder() / "bullseye"):
        if version := classic_version(root / "usr"):
            yield DebianRoot(root / "usr", version, True)
