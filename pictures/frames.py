"""Draws docs/frames.png: the frames and angles, placed by the model's own kinematics."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle, Polygon

from tiltrotor_load import load_scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Link, Links

from saving import BLUE, GREEN, GREY, ORANGE, save_figure


class Drawing:
    """The vehicle in one pose, projected on the world's z and one of its other axes."""

    def __init__(self, axes: Axes, across: int, title: str, **angles_deg: float) -> None:
        state = np.zeros(layout.STATE_COUNT)
        for name, angle in angles_deg.items():
            state[layout.STATE_NAMES.index(name)] = np.radians(angle)
        self.links = Links(load_scenario("paper").vehicle)(state)
        self._axes, self._plane = axes, [across, 2]
        axes.set(aspect="equal", xlim=(-0.62, 0.68), ylim=(-0.2, 1.08), title=title)
        axes.axis("off")
        self._draw_vehicle()
        corner = Link(np.array([-0.52, -0.52, -0.1]), np.eye(3), np.zeros(3), np.zeros(3))
        self.frame(corner, "world, I", (0.0, -0.06))

    def _at(self, link: Link, x: float = 0, y: float = 0, z: float = 0) -> Array:
        return (link.position + link.world_from_link @ [x, y, z])[self._plane]

    def _line(self, start: Array, end: Array, colour: str, **style: object) -> None:
        self._axes.plot(*np.array([start, end]).T, color=colour, **style)

    def _draw_vehicle(self) -> None:
        load, aircraft = self.links["load"], self.links["aircraft"]
        self._line(self._at(load), self._at(aircraft), "black", linewidth=1.5)
        self._axes.add_patch(Circle(self._at(load), 0.05, color=ORANGE, alpha=0.6))
        corners = (-0.07, 0), (0.07, 0), (0.07, 0.16), (-0.07, 0.16)
        outline = [self._at(aircraft, side, side, z) for side, z in corners]
        self._axes.add_patch(Polygon(outline, color=BLUE, alpha=0.25))
        for thruster in (self.links["right_thruster"], self.links["left_thruster"]):
            self._line(self._at(self.links["base_link"]), self._at(thruster), GREY, linewidth=2)
            self._line(self._at(thruster), self._at(thruster, z=0.08), GREY, linewidth=5)
            tips = (self._at(thruster, side, side, 0.09) for side in (-0.12, 0.12))
            self._line(*tips, GREY, linewidth=2)

    def label(self, link: Link, text: str, shift: tuple[float, float]) -> None:
        """Write beside a frame's origin."""
        self._axes.plot(*self._at(link), "k.", zorder=5)
        self._axes.text(*(self._at(link) + shift), text, va="center")

    def frame(self, link: Link, text: str, shift: tuple[float, float]) -> None:
        """Draw the two axes of a frame that lie in the picture."""
        for axis in self._plane:
            tip, beyond = (self._at(link, *size * np.eye(3)[axis]) for size in (0.13, 0.155))
            arrow = {"arrowstyle": "-|>", "color": BLUE, "shrinkA": 0, "shrinkB": 0}
            self._axes.annotate("", tip, self._at(link), arrowprops=arrow)
            self._axes.text(*beyond, "xyz"[axis], color=BLUE, ha="center", va="center")
        self.label(link, text, shift)

    def angle(
        self, link: Link, sides: tuple[Array, Array], radius: float, text: str, shift: tuple
    ) -> None:
        """Mark the angle between two directions of the world, at a frame's origin."""
        center, ends = self._at(link), [side[self._plane] * radius for side in sides]
        for end in ends:
            self._line(center, center + 1.15 * end, GREEN, linestyle="--", linewidth=0.9)
        first, last = sorted(np.degrees(np.arctan2(end[1], end[0])) for end in ends)
        size = 2 * radius
        self._axes.add_patch(Arc(center, size, size, theta1=first, theta2=last, color=GREEN, lw=2))
        self._axes.text(*(center + np.mean(ends, axis=0) + shift), text, color=GREEN, va="center")

    def up(self, name: str) -> Array:
        """Return a link's z axis."""
        return self.links[name].world_from_link[:, 2]


def main() -> None:
    """Draw the vehicle from its right and from its front, with every marked angle positive."""
    figure = Figure((10, 5), layout="constrained")
    left, right = figure.subplots(1, 2)
    vertical = np.array([0.0, 0.0, 1.0])

    side = Drawing(left, 0, "From the right", pitch=18, rope_pitch=30, tilt_right=35, tilt_left=35)
    load, aircraft, thruster = (side.links[n] for n in ("load", "aircraft", "right_thruster"))
    side.frame(load, "load, L, at ξ", (-0.3, 0.0))
    side.label(aircraft, "aircraft, A₁", (-0.3, -0.02))
    side.label(side.links["base_link"], "base_link, B", (-0.34, 0.0))
    side.angle(load, (vertical, side.up("load")), 0.3, "pitch, θ", (-0.24, 0))
    hanging = -side.up("load"), -side.up("aircraft")
    side.angle(aircraft, hanging, 0.2, "rope_pitch, γ₂", (0.08, 0))
    tilted = side.up("aircraft"), side.up("right_thruster")
    side.angle(thruster, tilted, 0.27, "tilt_right, $α_R$", (0.12, 0))

    front = Drawing(right, 1, "From the front", roll=14, rope_roll=26)
    load, aircraft, thruster = (front.links[n] for n in ("load", "aircraft", "left_thruster"))
    front.frame(load, "load, L", (-0.22, -0.03))
    front.frame(aircraft, "aircraft, A₁", (-0.32, 0.0))
    front.label(front.links["right_thruster"], "right_thruster, A₂", (-0.3, -0.06))
    front.label(thruster, "left_thruster, A₃", (0.03, 0.0))
    front.angle(load, (vertical, front.up("load")), 0.26, "roll, φ", (0.06, 0))
    hanging = -front.up("load"), -front.up("aircraft")
    front.angle(aircraft, hanging, 0.18, "rope_roll, γ₁", (-0.34, 0))
    leaning = front.up("aircraft"), front.up("left_thruster")
    front.angle(thruster, leaning, 0.3, "β, fixed", (0.05, 0))
    save_figure(figure, "frames.png")


if __name__ == "__main__":
    main()
