"""Makes docs/delivery.gif from a flight of `rooftop`, or from the run folder that is given."""

import math
import sys
from itertools import product

import numpy as np
import shapely
from matplotlib.font_manager import FontProperties, findfont
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter1d

from tiltrotor_load import Flight, InputError, TiltrotorError, fly, load_scenario, read_run
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.results.poses import logged_links
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.site.geometry import Site
from tiltrotor_load.site.solids import solids_of as solids_of_a_site
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.links import Links

from perspective import Canvas, ring, solids_of
from saving import BLUE, ORANGE, save_animation

WIDTH, HEIGHT, BAR = 720, 360, 44  # pixels
FINE = 2  # it is drawn so many times larger, and shrunk, to smooth its edges
CLOSE_UP = 320  # pixels of the width; the rest shows the whole site
SPEED, FRAME_TIME = 6, 0.08  # times real time, and s
SKY, GRASS, SHADOW, INK, PALE = "#dcebf8", (185, 211, 168), "#86a077", "#1d2530", "#d5dae1"
TILE, STONES = (215, 150, 125), [(255, 245, 220), (225, 230, 240), (255, 220, 190)]
TO_THE_EYE = np.array([-0.93, -0.25, 0.27])


def font(size: int, weight: str = "normal") -> ImageFont.FreeTypeFont:
    """Return the font that comes with Matplotlib."""
    return ImageFont.truetype(
        findfont(FontProperties(family="DejaVu Sans", weight=weight)), FINE * size
    )


def hanging_rope(top: Array, load: Array, length: float) -> Array:
    """Return points of a rope that bows out as far as its length needs, and stays above ground.

    The plants give a slack rope no shape, so this one is only an illustration.
    """
    along = np.linspace(0, 1, 25)[:, None]
    straight = load + along * (top - load)
    for depth in np.linspace(0, length / 2, 60):
        points = straight + depth * np.sin(np.pi * along) * [0.7, 0.55, -0.45]
        points[:, 2] = points[:, 2].clip(load[2] - 0.046)
        if np.linalg.norm(np.diff(points, axis=0), axis=1).sum() >= length:
            break
    return points


class Film:
    """Draws any step of a delivery, by a camera that follows the aircraft, and from above."""

    def __init__(self, flight: Flight) -> None:
        scenario, self._log = flight.scenario, flight.log
        self._vehicle, self._links = scenario.plant_vehicle, Links(scenario.plant_vehicle)
        visuals = solids_of(robot_description(self._vehicle, gear=scenario.gear))
        self._solids = [(n, s) for n, shape, s in visuals if (n, shape) != ("load", "cylinder")]
        self._hook = self._log["hook"][:, :3]
        self._load = self._log["truth"][:, layout.POSITION]
        self._phases = self._log.column("phase").astype(int)
        self._followed = gaussian_filter1d(self._hook, 0.7 / scenario.step, axis=0, mode="nearest")
        self._site = site_of(scenario)
        self._buildings = [solids_of_a_site(Site([each])) for each in self._site.obstacles]
        self._goal = self._log["reference"][-1, layout.POSITION] - [0, 0, scenario.gear.load_radius]
        self._fonts = font(15, "bold"), font(12)

    def frame(self, index: int) -> Image.Image:
        """Return the picture of one step."""
        image = Image.new("RGB", (FINE * WIDTH, FINE * HEIGHT), "white")
        image.paste(self._close_up(index))
        image.paste(self._from_above(index), (FINE * (CLOSE_UP + 4), 0))
        self._caption(ImageDraw.Draw(image), index)
        return image.reduce(FINE)

    def _close_up(self, index: int) -> Image.Image:
        image = Image.new("RGB", (FINE * CLOSE_UP, FINE * (HEIGHT - BAR)), SKY)
        target = self._followed[index] - [0, 0, 0.15]
        canvas = Canvas(image, eye := target + 2.4 * TO_THE_EYE, target, FINE * 360)
        self._ground(canvas, target)
        self._scenery(canvas, eye)
        links = logged_links(self._links, self._log["truth"][index], self._log["hook"][index])
        is_left = math.dist(self._load[index], target) > 8  # and perhaps behind a building
        solids = [s.placed(links[n]) for n, s in self._solids if n != "load" or not is_left]
        for solid in solids:
            if not self._site.ground(solid.triangles[0, 0]) and target[2] < 2:
                canvas.shadow(solid, SHADOW)
        if not is_left:
            canvas.line(self._rope(index), INK, 2 * FINE)
        canvas.solids(solids)
        return image

    def _from_above(self, index: int) -> Image.Image:
        image = Image.new("RGB", (FINE * (WIDTH - CLOSE_UP), FINE * (HEIGHT - BAR)), GRASS)
        least, most = self._hook.min(axis=0), self._hook.max(axis=0)
        target, size = (least + most) / 2 * [1, 1, 0], np.linalg.norm(most - least) + 16
        eye = target + size * np.array([0, -0.02, 2.5])
        canvas = Canvas(image, eye, target, 2.5 * FINE * (WIDTH - CLOSE_UP))
        self._scenery(canvas, eye)
        is_loaded = self._log.column("attached")[: index + 1 : 10] == 1
        for part, colour in (is_loaded, ORANGE), (~is_loaded, BLUE):
            canvas.line(self._hook[: index + 1 : 10][part], colour, 2 * FINE)
        for radius, colour in (0.7, "white"), (0.5, INK):
            canvas.polygon(self._hook[index] + ring(radius), colour)
        return image

    def _ground(self, canvas: Canvas, target: Array) -> None:
        """Draw squares of 1 m."""
        horizon = canvas.pixels(-1e4 * TO_THE_EYE * [1, 1, 0])[1]
        canvas.draw.rectangle([0, horizon, FINE * WIDTH, FINE * HEIGHT], GRASS)
        square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]) - [0.5, 0.5, 0]
        x, y, _ = target.round().astype(int)
        for i, j in product(range(x - 3, x + 13), range(y - 8, y + 13)):
            if (i + j) % 2:  # they fade with distance, which also keeps the file small
                strength = np.clip((11 - np.hypot(i - target[0], j - target[1])) / 5, 0, 1)
                colour = tuple(part - 4 * round(3 * strength) for part in GRASS)
                canvas.polygon(square + np.array([i, j, 0]), colour)

    def _scenery(self, canvas: Canvas, eye: Array) -> None:
        """Draw the obstacles, the farthest first, and a mark where the load is to go."""
        distances = shapely.distance(shapely.Point(eye[:2]), self._site.footprints)
        marked = set(self._site.beneath(self._goal).tolist())
        self._mark(canvas, eye)
        for index in np.argsort(-distances).tolist():
            canvas.faces(self._buildings[index].walls, STONES[index % len(STONES)])
            canvas.faces(self._buildings[index].roofs, TILE)
            if index in marked:
                self._mark(canvas, eye)

    def _mark(self, canvas: Canvas, eye: Array) -> None:
        scale = max(1.0, (eye[2] - self._goal[2]) / 35)
        for radius, colour in ((0.3, "white"), (0.22, BLUE), (0.14, "white")):
            if eye[2] > self._goal[2] + 0.1:
                canvas.polygon(self._goal + ring(scale * radius, count=48), colour)

    def _rope(self, index: int) -> Array:
        """Return the rope's points. Once it is released, it falls beside the load."""
        length, load, top = self._vehicle.rope_length, self._load[index], self._hook[index]
        if not (attached := self._log.column("attached"))[index]:
            released, time = int(attached.argmin()), self._log.column("t")
            fallen = min(time[index] - time[released], 1.0) ** 2
            top = (1 - fallen) * self._hook[released] + fallen * (
                load + np.array([0.2, 0.3, -0.05])
            )
        return hanging_rope(top, load, length if self._log.column("slack")[index] else 0.0)

    def _caption(self, draw: ImageDraw.ImageDraw, index: int) -> None:
        """Write the phase, the rope's state and the time, over a bar of the phases."""
        now = {
            name: self._log.column(name)[index] for name in ("t", "tension", "slack", "attached")
        }
        rope = "slack" if now["slack"] else f"taut, {now['tension']:.1f} N"
        top, middle, (bold, plain) = FINE * (HEIGHT - BAR), FINE * (HEIGHT - 18), self._fonts
        draw.rectangle([0, top, FINE * WIDTH, FINE * HEIGHT], "white")
        draw.text((FINE * 12, middle), Phase(self._phases[index]).label, INK, bold, "lm")
        state = f"rope: {rope if now['attached'] else 'released'}"
        if np.isfinite(room := self._log.column("guaranteed_clearance")[index]):
            state += f"; surely clear by {room:.1f} m"
        draw.text((FINE * 230, middle), state, INK, plain, "lm")
        clock = f"{now['t']:.0f} s, at {SPEED}× speed"
        draw.text((FINE * (WIDTH - 12), middle), clock, INK, plain, "rm")
        scale = FINE * WIDTH / len(self._log)
        draw.rectangle([0, top, FINE * WIDTH, top + 6 * FINE], PALE)
        draw.rectangle([0, top, scale * index, top + 6 * FINE], BLUE)
        for change in scale * np.flatnonzero(np.diff(self._phases)):
            draw.rectangle([change - FINE, top, change, top + 6 * FINE], "white")


def main() -> None:
    """Fly, and draw."""
    flight = read_run(sys.argv[1]) if sys.argv[1:] else fly(load_scenario("rooftop"))
    if not flight.scenario.delivery.enabled or flight.status != "completed":
        raise InputError(f"the flight is no completed delivery ({flight.reason or 'no ground'})")
    film, stride = Film(flight), round(SPEED * FRAME_TIME / flight.scenario.step)
    steps = [*range(0, len(flight.log) - 1, stride), len(flight.log) - 1]
    save_animation([film.frame(index) for index in steps], "delivery.gif", FRAME_TIME)


if __name__ == "__main__":
    try:
        main()
    except TiltrotorError as error:
        sys.exit(f"error: {error}")
