"""Makes docs/gazebo.png: Gazebo's own view of a delivery, as the load leaves the ground.

It needs modern Gazebo and Xvfb, and no screen.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from PIL import Image, ImageGrab

from tiltrotor_load import Flight, TiltrotorError, fly, load_scenario
from tiltrotor_load.errors import Aborted
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.processes import spawn, stop

from saving import save_image

LOAD_HEIGHT = 0.12  # m, from which on the picture is taken
PAUSE = 0.5  # s between steps meanwhile: the window draws only while the world keeps stepping
LOOKS = 6  # at the scene before the picture is kept, in which the camera comes to rest
VIEW = 190, 150, 1090, 700  # pixels: left, top, right and bottom, within the window's 3D view


@contextmanager
def virtual_screen() -> Iterator[str]:
    """Yield the name of a new display."""
    if not shutil.which("Xvfb"):
        raise TiltrotorError("Xvfb is not installed; run: sudo apt install xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1600x1000x24"]
    server = spawn(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    try:
        if not (server.stdout and (number := server.stdout.readline().decode().strip())):
            raise TiltrotorError("Xvfb did not start")
        yield f":{number}"
    finally:
        stop([server])


def scene_in(screen: Image.Image) -> Image.Image | None:
    """Cut the vehicle out of the screen. Return None until it shows the orange load."""
    scene = screen.convert("RGB").crop(VIEW)
    red, green, blue = np.asarray(scene, dtype=int).transpose(2, 0, 1)
    return scene if ((red > green + 40) & (green > blue + 40)).any() else None


def main() -> None:
    """Fly until the load is up, and then slowly until the picture is taken."""
    scenes: list[Image.Image] = []

    def look(flight: Flight, samples: Mapping[str, Array]) -> None:
        if flight.log.column("z")[-1] > LOAD_HEIGHT:
            time.sleep(PAUSE)
            if scene := scene_in(ImageGrab.grab(xdisplay=os.environ["DISPLAY"])):
                scenes.append(scene)
            if len(scenes) == LOOKS:
                raise Aborted("the picture is taken")

    changes = {"plant.kind": "gazebo", "plant.gazebo.version": "modern", "duration": 20}
    scenario = load_scenario("delivery", changes)
    with virtual_screen() as display:
        os.environ["DISPLAY"] = display
        flight = fly(scenario, observer=look, gui=True)
    if len(scenes) < LOOKS:
        raise TiltrotorError(f"Gazebo did not show the vehicle ({flight.reason or 'in time'})")
    save_image(scenes[-1], "gazebo.png", colours=192)


if __name__ == "__main__":
    try:
        main()
    except TiltrotorError as error:
        sys.exit(f"error: {error}")
