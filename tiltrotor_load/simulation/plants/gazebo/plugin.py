"""Builds the lockstep plugin on first use, and caches it."""

import hashlib
import subprocess
from pathlib import Path

from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.simulation.plants.gazebo.installation import Installation
from tiltrotor_load.support.files import cache_folder
from tiltrotor_load.support.native import is_intact, sealing
from tiltrotor_load.support.processes import spawn, stop

_SOURCE = Path(__file__).resolve().with_name("lockstep_plugin.cc")
_COMPILE = 'g++ -std=c++17 -O2 -shared -fPIC -o "$1" "$2" $(pkg-config --cflags --libs gazebo)'


def plugin_path(gazebo: Installation) -> Path:
    """Return where the plugin for these sources and this Gazebo is cached."""
    sources = b"".join(path.read_bytes() for path in sorted(_SOURCE.parent.glob("*.cc")))
    digest = hashlib.sha256(sources + f"{gazebo}{_COMPILE}".encode()).hexdigest()
    return cache_folder("gazebo", "plugins", f"liblockstep-{digest[:16]}.so")


def built_plugin(gazebo: Installation) -> Path:
    """Return the plugin, compiling it if it is missing or damaged."""
    library = plugin_path(gazebo)
    if is_intact(library):
        return library
    with sealing(library) as temporary:
        compiler = spawn(
            gazebo.command(
                ["sh", "-c", _COMPILE, "sh", str(temporary), str(_SOURCE)],
                [library.parent, _SOURCE.parent],
            ),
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
