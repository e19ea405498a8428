"""Builds the lockstep plugin on first use, and caches it."""

import hashlib
import subprocess
from pathlib import Path

from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.simulation.plants.gazebo.programs import Installation
from tiltrotor_load.support.files import cache_folder
from tiltrotor_load.support.native import is_intact, sealing
from tiltrotor_load.support.processes import spawn, stop

_SOURCES = Path(__file__).resolve().with_name("plugin_source")


def plugin_path(gazebo: Installation) -> Path:
    """Return where the plugin for these sources and this Gazebo is cached."""
    files = sorted([*_SOURCES.glob("*.cc"), *_SOURCES.glob("*.hh")])
    recipe = f"{gazebo!r}{gazebo.compiler(Path(), Path())}".encode()
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, files)) + recipe).hexdigest()
    return cache_folder("gazebo", "plugins", f"liblockstep-{digest[:16]}.so")


def built_plugin(gazebo: Installation) -> Path:
    """Return the plugin, compiling it if it is missing or damaged."""
    library = plugin_path(gazebo)
    if is_intact(library):
        return library
    if not gazebo.has_compiler:
        raise TiltrotorError("the Gazebo plugin needs g++; run: sudo apt install g++")
    with sealing(library) as temporary:
        command = gazebo.compiler(_SOURCES / f"{gazebo.kind}.cc", temporary)
        compiler = spawn(
            gazebo.command(command, [library.parent, _SOURCES]),
            env=gazebo.environment(library.parent),
            stderr=subprocess.PIPE,
        )
        try:
            lines = compiler.communicate()[1].decode(errors="replace").splitlines() or [
                "no message"
            ]
        finally:
            stop([compiler])
        if compiler.returncode:
            cause = next((line for line in lines if "error" in line), lines[-1])
            raise TiltrotorError(f"the Gazebo plugin does not compile: {cause}")
    return library
