"""A Gazebo server of one's own, and the socket to its plugin."""

import os
import re
import select
import shlex
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree

from tiltrotor_load.errors import Aborted, InputError
from tiltrotor_load.scenario.gazebo_settings import GazeboSettings
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo
from tiltrotor_load.simulation.plants.gazebo.plugin import built_plugin
from tiltrotor_load.simulation.plants.gazebo.sdf import put
from tiltrotor_load.simulation.plants.gazebo.site_model import site_model
from tiltrotor_load.simulation.plants.gazebo.world_file import (
    converted_model,
    read_world,
    set_physics,
)
from tiltrotor_load.site.geometry import EMPTY, Site
from tiltrotor_load.support.processes import spawn, stop
from tiltrotor_load.vehicle.parameters import Vehicle

STALL_TIME = 4.0  # s without an answer after which the server has stalled
PHYSICS_STEP = 0.001  # s, at most
_START_TIME = 90.0  # s
_GUI_TIME = 60.0  # s after which the flight no longer waits for the window
_GRACE = 1.0  # s for the server to end
_GLANCE = 0.1  # s between looks at a log
_CAMERA = 3.0, -1.6, 0.8  # from the vehicle, in units of its height
_GUI_ENDED = "the GUI has ended"
# The window must not hold the socket open, or a dead server would look like a stalled one. Where
# there is no bubblewrap, only the loop ends the window with the server.
_WITH_GUI = f"""(
  (WINDOW; echo {_GUI_ENDED}) &
  trap '' TERM; while kill -0 $$; do sleep 0.5; done; kill -KILL 0
) >"$0" 2>&1 {{TILTROTOR_LOAD_SOCKET}}>&- & exec "$@"
"""
# After any of these, a server would run on without a part of its world.
_NOT_LOADED = re.compile(
    r"Failed to (load|find) (a valid physics|system plugin|plugin)|Unable to load the \["
    r"|Unable to find uri|Unable to read sdf file|Could not (open|load) file"
)
_CAUSE = re.compile(r"lockstep plugin|bwrap|ODE |[Ee]rror while|Error Code|Assertion|cannot open")


class Scene(NamedTuple):
    """What a flight puts into its world."""

    vehicle: Vehicle
    description: str  # its URDF
    physics_step: float  # s
    add: Callable[[Element, Element], None]  # gets the world, and the URDF as an SDF model
    free_bodies: bool = False
    site: Site = EMPTY


def check_display() -> None:
    """Refuse a GUI where there is no screen."""
    if not os.environ.get("DISPLAY"):
        raise InputError("--gui needs a screen, and DISPLAY is not set")


class Session:
    """Starts a fresh server, which makes a flight repeat exactly.

    The plugin must open with `greeting`, and gets `setup`, to which it answers with `answer_size`
    bytes.
    """

    def __init__(
        self,
        scene: Scene,
        greeting: bytes,
        setup: bytes,
        answer_size: int,
        gui: bool,
        settings: GazeboSettings | None,
    ) -> None:
        settings = settings or GazeboSettings.model_validate({})
        if gui:
            check_display()
        self._gazebo = find_gazebo(settings.version)
        self._plugin = built_plugin(self._gazebo)
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gazebo-")))
            self._log, self._gui_log = folder / "server.log", folder / "gui.log"
            arguments = self._prepare(scene, settings.world, gui, folder)
            models = [Path(settings.world).absolute().parent] if settings.world else []
            self._socket, theirs = socket.socketpair()
            stack.enter_context(self._socket)
            with theirs, self._log.open("wb") as log:
                self._server = spawn(
                    self._gazebo.command(arguments, [folder, self._plugin.parent, *models]),
                    env=self._gazebo.environment(folder, models)
                    | {"TILTROTOR_LOAD_SOCKET": str(theirs.fileno())},
                    cwd=folder,  # from /, gz sim does not find its own systems
                    pass_fds=[theirs.fileno()],
                    stdout=log,
                    stderr=subprocess.STDOUT,
                )
            stack.callback(stop, [self._server], grace=_GRACE)

            self._socket.settimeout(_START_TIME)
            self._wait_for_the_plugin()
            if self.exchange(b"", len(greeting)) != greeting:
                raise Aborted(f"the Gazebo plugin speaks another protocol; delete {self._plugin}")
            if gui:
                self._wait_for_the_gui()
            self.exchange(setup, answer_size)
            self._socket.settimeout(STALL_TIME)
            self._resources = stack.pop_all()

    def close(self) -> None:
        """End the server, and remove its files."""
        self._resources.close()

    def exchange(self, message: bytes, size: int) -> bytes:
        """Send a message and return `size` bytes. Raise `Aborted` if the server dies or stalls."""
        answer, name = b"", self._gazebo.server_name
        try:
            if message:
                self._socket.sendall(message)
            while len(answer) < size and (part := self._socket.recv(size - len(answer))):
                answer += part
        except TimeoutError:
            raise Aborted(f"{name} stalled: no answer in {self._socket.gettimeout():g} s") from None
        except OSError:
            pass
        if len(answer) < size:
            causes = _matching(self._log, _CAUSE)[:1]
            raise Aborted(": ".join([f"{name} died{self._fatal_signal()}", *causes]))
        return answer

    def _fatal_signal(self) -> str:
        """Name the signal that ended the server, as in " of SIGBUS": its log says nothing of it."""
        try:
            status = self._server.wait(_GRACE)
            number = -status if status < 0 else status - 128  # as bubblewrap passes it on
            return f" of {signal.Signals(number).name}"
        except (subprocess.TimeoutExpired, ValueError):
            return ""

    def _prepare(self, scene: Scene, world_file: str | None, gui: bool, folder: Path) -> list[str]:
        """Write the flight's world into `folder`, and return the command that runs it."""
        gazebo, document = self._gazebo, read_world(world_file)
        (world,) = document.iterfind("world")
        set_physics(world, scene.vehicle, scene.physics_step)
        if scene.site:
            world.append(site_model(scene.site, folder))
        scene.add(world, converted_model(gazebo, folder, scene.description))
        camera = [each * (scene.vehicle.rope_length + 0.3) for each in _CAMERA]
        plugin = gazebo.equip(world, self._plugin, camera if gui else None)
        if scene.free_bodies:
            put(plugin, "free_bodies", "true")
        ElementTree(document).write(file := folder / "flight.sdf", encoding="utf-8")
        if not gui:
            return gazebo.server(file)
        script = _WITH_GUI.replace("WINDOW", shlex.join(gazebo.gui(camera)))
        self._gui_log.touch()
        return ["bash", "-c", script, str(self._gui_log), *gazebo.server(file)]

    def _wait_for_the_plugin(self) -> None:
        name, deadline = self._gazebo.server_name, time.monotonic() + _START_TIME
        has_spoken = False
        while not has_spoken:
            has_spoken = bool(select.select([self._socket], [], [], _GLANCE)[0])
            if faults := _matching(self._log, _NOT_LOADED):
                raise Aborted(f"{name} could not load all of its world: {faults[0]}")
            if time.monotonic() > deadline:
                raise Aborted(f"{name} stalled: no word from its plugin in {_START_TIME:g} s")

    def _wait_for_the_gui(self) -> None:
        """Give the window time to open, so that it shows the take-off."""
        ready, deadline = self._gazebo.gui_is_ready, time.monotonic() + _GUI_TIME
        while ready and time.monotonic() < deadline:
            said = self._gui_log.read_text(errors="replace")
            if _GUI_ENDED in said:
                causes = _matching(self._gui_log, re.compile(r"\[Err\]|\[error\]|[Cc]ould not"))
                raise Aborted(": ".join(["Gazebo's window did not open", *causes[:1]]))
            if ready in said:
                return
            time.sleep(_GLANCE)


def _matching(log: Path, pattern: re.Pattern[str]) -> list[str]:
    lines = re.sub(r"\x1b\[[\d;]*m", "", log.read_text(errors="replace")).splitlines()
    return [line.strip() for line in lines if pattern.search(line)]
