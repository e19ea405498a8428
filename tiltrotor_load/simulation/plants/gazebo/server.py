"""The plant whose physics is a gzserver of its own."""

import math
import os
import re
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tiltrotor_load.errors import Aborted, InputError
from tiltrotor_load.simulation.plants.gazebo import protocol
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo
from tiltrotor_load.simulation.plants.gazebo.plugin import built_plugin
from tiltrotor_load.simulation.plants.gazebo.world_file import write_world
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.simulation.plants.rod import RodReadout
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.processes import spawn, stop
from tiltrotor_load.vehicle.parameters import Vehicle

STALL_TIME = 4.0  # s without an answer after which gzserver has stalled
_START_TIME = 90.0  # s
_PHYSICS_STEP = 0.001  # s, at most
# gzclient must not hold the socket open, or a dead gzserver would look like a stalled one.
_WITH_GUI = 'gzclient {TILTROTOR_LOAD_SOCKET}>&- & exec gzserver --verbose "$1"'


def check_display() -> None:
    """Refuse a GUI where there is no screen."""
    if not os.environ.get("DISPLAY"):
        raise InputError("--gui needs a screen, and DISPLAY is not set")


class GazeboPlant:
    """Starts a fresh gzserver, which makes a flight repeat exactly. Angles start at rest."""

    def __init__(
        self, vehicle: Vehicle, initial_state: Array, step: float, gui: bool = False
    ) -> None:
        gazebo = find_gazebo()
        plugin = built_plugin(gazebo)
        substeps = math.ceil(step / _PHYSICS_STEP - 1e-9)
        self._read, self._state = RodReadout(vehicle, step), initial_state
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gazebo-")))
            world = str(write_world(gazebo, folder, vehicle, step / substeps, plugin))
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
            if self._exchange(b"", len(protocol.GREETING)) != protocol.GREETING:
                raise Aborted(f"the Gazebo plugin speaks another protocol; delete {plugin}")
            setup = protocol.setup_message(vehicle, substeps, initial_state)
            self._exchange(setup, protocol.STATE_SIZE)
            self._socket.settimeout(STALL_TIME)
            self._resources = stack.pop_all()

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        answer = self._exchange(protocol.command_message(inputs, wind), protocol.STATE_SIZE)
        before, self._state = self._state, protocol.decode_state(answer, self._state)
        return self._read(before, self._state, wind)

    def close(self) -> None:
        """End gzserver, and remove its files."""
        self._resources.close()

    def _exchange(self, message: bytes, size: int) -> bytes:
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
