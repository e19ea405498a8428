"""Draws a URDF's boxes, cylinders and spheres in perspective, with Pillow."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from PIL import Image, ImageDraw
from scipy.spatial import ConvexHull
from transforms3d.euler import euler2mat

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import Link

Colour = tuple[int, ...]
_TO_THE_SUN = np.array([0.45, -0.85, 0.27])
_NEAREST = 0.2  # m in front of the camera


class Solid(NamedTuple):
    """A convex shape, as triangles."""

    triangles: Array  # n×3×3, m
    normals: Array  # n×3, outward
    colour: Colour

    def placed(self, link: Link) -> "Solid":
        """Return it in the world frame."""
        turn = link.world_from_link.T
        return Solid(link.position + self.triangles @ turn, self.normals @ turn, self.colour)


def ring(radius: float, height: float = 0.0, count: int = 24) -> Array:
    """Return the points of a level circle around the z axis."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), [height] * count])


def _corners(shape: ElementTree.Element) -> Array:
    if shape.tag == "box":
        return np.array(list(product((-0.5, 0.5), repeat=3))) * _numbers(shape, "size")
    (radius,) = _numbers(shape, "radius")
    if shape.tag == "cylinder":
        (length,) = _numbers(shape, "length")
        return np.vstack([ring(radius, end * length, 16) for end in (-0.5, 0.5)])
    latitudes = np.linspace(-1.4, 1.4, 7)
    return np.vstack([ring(radius * np.cos(at), radius * np.sin(at), 12) for at in latitudes])


def _numbers(element: ElementTree.Element, name: str) -> Array:
    return np.array(element.attrib[name].split(), dtype=float)


def solids_of(urdf: str) -> Iterator[tuple[str, str, Solid]]:
    """Yield each visual with the name of its link and of its shape, in its link's frame."""
    robot = ElementTree.fromstring(urdf)
    colours = {each.get("name"): _numbers(each[0], "rgba") for each in robot.iterfind("material")}
    for link in robot.iterfind("link"):
        for origin, (shape,), material in link.iterfind("visual"):
            turn = euler2mat(*_numbers(origin, "rpy"))
            hull = ConvexHull(_numbers(origin, "xyz") + _corners(shape) @ turn.T)
            colour = tuple(int(255 * part) for part in colours[material.get("name")][:3])
            solid = Solid(hull.points[hull.simplices], hull.equations[:, :3], colour)
            yield link.attrib["name"], shape.tag, solid


class Canvas:
    """An image as a level camera at `eye` sees the world. What is drawn later hides the rest."""

    def __init__(self, image: Image.Image, eye: Array, target: Array, focal_length: float) -> None:
        """The focal length is in pixels."""
        self.draw, self._eye, self._focal_length = ImageDraw.Draw(image), eye, focal_length
        self._middle = np.array(image.size) / 2
        forward = (target - eye) / np.linalg.norm(target - eye)
        right = np.cross(forward, [0, 0, 1])
        right /= np.linalg.norm(right)
        self._axes = np.column_stack([right, np.cross(forward, right), forward])

    def is_ahead(self, points: Array) -> bool:
        """Tell whether all of the points are in front of the camera."""
        return bool(((points - self._eye) @ self._axes[:, 2]).min() > _NEAREST)

    def pixels(self, points: Array) -> Array:
        """Project points that are in front of the camera."""
        seen = (points - self._eye) @ self._axes
        return self._middle + self._focal_length * seen[..., :2] / seen[..., 2:]

    def polygon(self, points: Array, colour: Colour | str) -> None:
        """Fill the part of a flat, convex shape that is in front of the camera."""
        depths, kept = (points - self._eye) @ self._axes[:, 2] - _NEAREST, []
        for index, (point, depth) in enumerate(zip(points, depths, strict=True)):
            if depth * (before := depths[index - 1]) < 0:
                kept.append(point + (points[index - 1] - point) * depth / (depth - before))
            kept += [point] * int(depth >= 0)
        if len(kept) > 2:
            self.draw.polygon(self.pixels(np.array(kept)).ravel().tolist(), colour)

    def faces(self, triangles: Array, colour: Colour) -> None:
        """Draw those that look at the camera, lit by the sun, the farthest first."""
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        distances = np.linalg.norm((triangles.mean(axis=1) - self._eye)[:, :2], axis=1)
        for index in np.argsort(-distances):
            if (self._eye - triangles[index, 0]) @ normals[index] > 0:
                lit = (0.82 + 0.18 * normals[index] @ _TO_THE_SUN) * np.array(colour)
                self.polygon(triangles[index], tuple(lit.astype(int).tolist()))

    def line(self, points: Array, colour: Colour | str, width: int) -> None:
        """Join points."""
        if len(points) > 1 and self.is_ahead(points):
            self.draw.line(self.pixels(points).ravel().tolist(), colour, width, "curve")

    def shadow(self, solid: Solid, colour: Colour | str) -> None:
        """Draw what a solid covers of the ground, from straight above."""
        flat = solid.triangles.reshape(-1, 3) * [1, 1, 0]
        self.polygon(flat[ConvexHull(flat[:, :2]).vertices], colour)

    def solids(self, solids: Iterable[Solid]) -> None:
        """Draw the faces that look at the camera, lit by the sun, the farthest solid first."""
        for triangles, normals, colour in sorted(solids, key=self._distance, reverse=True):
            if not self.is_ahead(triangles):
                continue
            facing = ((self._eye - triangles[:, 0]) * normals).sum(axis=1) > 0
            lit = np.outer(0.78 + 0.22 * normals[facing] @ _TO_THE_SUN, colour).astype(int)
            for corners, shade in zip(self.pixels(triangles[facing]), lit.tolist(), strict=True):
                self.draw.polygon(corners.ravel().tolist(), tuple(shade))

    def _distance(self, solid: Solid) -> float:
        return float(np.linalg.norm(solid.triangles.mean(axis=(0, 1)) - self._eye))
