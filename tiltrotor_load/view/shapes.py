"""What the vehicle looks like: the visuals of its URDF, and the curve of its rope."""

import math
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from transforms3d.euler import euler2mat

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.description import robot_description


class Shape(NamedTuple):
    """A visual, placed in its link's frame."""

    link: str
    kind: str  # box, cylinder or sphere
    size: Array  # m: the sides of the box around it
    position: Array
    link_from_shape: Array
    colour: Array  # red, green and blue, from 0 to 1


def _numbers(element: ElementTree.Element | None, attribute: str) -> Array:
    assert element is not None, "the shipped xacro states every element"
    return np.array(element.attrib[attribute].split(), dtype=float)


def vehicle_shapes(scenario: Scenario) -> list[Shape]:
    """Return the real vehicle's visuals, but for the rope: the URDF's cannot go slack."""
    gear = scenario.gear if scenario.plant.ground.enabled else None
    robot = ElementTree.fromstring(robot_description(scenario.plant_vehicle, gear=gear))
    shapes = []
    for link in robot.iterfind("link"):
        for visual in link.iterfind("visual"):
            (geometry,), (material,) = visual.findall("geometry/*"), visual.findall("material")
            name, kind, origin = link.attrib["name"], geometry.tag, visual.find("origin")
            if (name, kind) == ("load", "cylinder"):
                continue
            if kind == "box":
                size = _numbers(geometry, "size")
            else:
                width = 2 * float(geometry.attrib["radius"])
                size = np.array([width, width, float(geometry.get("length", width))])
            colour = _numbers(robot.find(f"material[@name='{material.get('name')}']/color"), "rgba")
            pose = _numbers(origin, "xyz"), euler2mat(*_numbers(origin, "rpy"))
            shapes.append(Shape(name, kind, size, *pose, colour[:3]))
    return shapes


def rope_points(load: Array, hook: Array, length: float, attached: bool) -> Array:
    """Return 13 points of the rope. A slack one hangs as a parabola, and a released one lies."""
    share = np.linspace(0, 1, 13)[:, None]
    if not attached:
        wiggle = 0.1 * np.sin(2 * math.pi * share) * [0, 1, 0]
        return load + length * (0.85 * share * [1, 0, 0] + wiggle)
    span = math.dist(load, hook)
    sag = math.sqrt(max(length**2 - span**2, 0.0)) / 2.3  # about that of a parabola of this length
    points = load + share * (hook - load) - 4 * sag * share * (1 - share) * [0, 0, 1]
    points[:, 2] = np.maximum(points[:, 2], min(load[2], hook[2], 0.005))  # not through the ground
    return points
