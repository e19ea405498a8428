"""A gzserver of one's own, and the socket to its plugin."""

import os
import re
import socket
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from xml.etree import ElementTree

from tiltrotor_load.errors import Aborted, InputError
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo
from tiltrotor_load.simulation.plants.gazebo.plugin import built_plugin
from tiltrotor_load.simulation.plants.gazebo.world_file import converted_model
from tiltrotor_load.support.processes import spawn, stop

STALL_TIME = 4.0  # s without an answer after which gzserver has stalled
_START_TIME = 90.0  # s
PHYSICS_STEP = 0.001  # s, at most
# gzclient must not hold the socket open, or a dead gzserver would look like a stalled one.
_WITH_GUI = 'gzclient {TILTROTOR_LOAD_SOCKET}>&- & exec gzserver --verbose "$1"'


def check_display() -> None:
    """Refuse a GUI where there is no screen."""
    if not os.environ.get("DISPLAY"):
        raise InputError("--gui needs a screen, and DISPLAY is not set")


class Session:
    """Starts a fresh gzserver, which makes a flight repeat exactly.

    `make_world` gets the SDF model of the URDF `description`, plugin included, and returns the
    world file's document. The plugin must open with `greeting`, and gets `setup`, to which it
    answers with `answer_size` bytes.
    """

    def __init__(
        self,
        description: str,
        make_world: Callable[[ElementTree.Element], ElementTree.Element],
        greeting: bytes,
        setup: bytes,
        answer_size: int,
        gui: bool,
    ) -> None:
        gazebo = find_gazebo()
        plugin = built_plugin(gazebo)
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gazebo-")))
            document = make_world(converted_model(gazebo, folder, description, plugin))
            ElementTree.ElementTree(document).write(world := str(folder / "flight.world"))
            arguments = ["gzserver", "--verbose", world]
            if gui:
                check_display()
                arguments = ["bash", "-c", _WITH_GUI, "bash", world]
            self._socket, theirs = socket.socketpair()
            stack.enter_context(self._socket)
            self._log = folder / "gzserver.log"
            with theirs, self._log.open("wb") as log:
                server = spawn(
                    gazebo.command(arguments, [folder, plugin.parent]),
                    env=gazebo.environment(folder)
                    | {"TILTROTOR_LOAD_SOCKET": str(theirs.fileno())},
                    pass_fds=[theirs.fileno()],
                    stdout=log,
                    stderr=subprocess.STDOUT,
                )
            stack.callback(stop, [server], grace=1.0)

            self._socket.settimeout(_START_TIME)
            if self.exchange(b"", len(greeting)) != greeting:
                raise Aborted(f"the Gazebo plugin speaks another protocol; delete {plugin}")
            self.exchange(setup, answer_size)
            self._socket.settimeout(STALL_TIME)
            self._resources = stack.pop_all()

    def close(self) -> None:
        """End gzserver, and remove its files."""
        self._resources.close()

    def exchange(self, message: bytes, size: int) -> bytes:
        """Send a message and return `size` bytes. Raise `Aborted` if gzserver dies or stalls."""
        answer = b""
        try:
            if message:
                self._socket.sendall(message)
            while len(answer) < size and (part := self._socket.recv(size - len(answer))):
                answer += part
        except TimeoutError:
            raise Aborted(
                f"gzserver stalled: no answer in {self._socket.gettimeout():g} s"
            ) from None
        except OSError:
            pass
        if len(answer) < size:
            lines = re.sub(r"\x1b\[[\d;]*m", "", self._log.read_text(errors="replace")).splitlines()
            errors = [
                line for line in lines if re.search("lockstep|bwrap|ODE |[Ee]rror while", line)
            ]
            raise Aborted(f"gzserver died{''.join(f': {line}' for line in errors[-1:])}")
        return answer
