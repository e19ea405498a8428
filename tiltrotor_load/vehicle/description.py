"""The vehicle's URDF, made from the shipped xacro and a vehicle's parameters."""

import tempfile
from pathlib import Path
from xml.etree import ElementTree

import xacro
import yaml

from tiltrotor_load.support.files import shipped
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle

_PART_NAMES = {("load", "frame"): "rope", ("aircraft", "load"): "nose"}  # by link and material


def robot_description(
    vehicle: Vehicle, gimbal_mass: float | None = None, gear: Gear | None = None
) -> str:
    """Return the URDF.

    `gimbal_mass` (kg) replaces the token mass that Gazebo needs. `gear` adds the legs, and the
    collision shapes of the feet and the load.
    """
    blocks = {"vehicle": vehicle.model_dump(mode="json")}
    if gear is not None:
        blocks["gear"] = gear.model_dump(mode="json")
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "scenario.yaml")
        scenario.write_text(yaml.safe_dump(blocks))
        arguments = {"scenario": str(scenario)}
        if gimbal_mass is not None:
            arguments["gimbal_mass"] = repr(gimbal_mass)
        source = str(shipped("urdf", "tiltrotor_load.urdf.xacro"))
        robot = xacro.process_file(source, mappings=arguments).documentElement
    return f'<?xml version="1.0"?>\n{robot.toprettyxml(indent="  ")}'


def with_one_colour_a_link(urdf: str, with_rope: bool = True) -> tuple[str, dict[str, str]]:
    """Return a URDF that RViz colours rightly, and the parent of each link that this adds.

    RViz gives all of a link's visuals the material of the first. So those of any other material
    move to a massless link in the same place, such as `left_thruster_rotor`.
    """
    robot, parents = ElementTree.fromstring(urdf), {}
    for link in robot.findall("link"):
        name, holders = link.attrib["name"], dict[str, ElementTree.Element]()
        for visual in link.findall("visual"):
            link.remove(visual)
            if name == "load" and visual.find("geometry/cylinder") is not None and not with_rope:
                continue
            (material,) = (each.attrib["name"] for each in visual.iterfind("material"))
            if not holders:
                holders[material] = link
            elif material not in holders:
                part = _PART_NAMES.get((name, material), f"{name}_{material}")
                holders[material], parents[part] = _fixed_link(robot, part, name), name
            holders[material].append(visual)
    return _text(robot), parents


def without_visuals(urdf: str) -> str:
    """Return a URDF of which nothing is drawn."""
    robot = ElementTree.fromstring(urdf)
    for link in robot.iterfind("link"):
        for visual in link.findall("visual"):
            link.remove(visual)
    return _text(robot)


def _fixed_link(robot: ElementTree.Element, name: str, parent: str) -> ElementTree.Element:
    joint = ElementTree.SubElement(robot, "joint", name=f"{name}_mount", type="fixed")
    ElementTree.SubElement(joint, "parent", link=parent)
    ElementTree.SubElement(joint, "child", link=name)
    return ElementTree.SubElement(robot, "link", name=name)


def _text(robot: ElementTree.Element) -> str:
    ElementTree.indent(robot)
    text = ElementTree.tostring(robot, encoding="unicode").replace(" />", "/>")  # as xacro writes
    return f'<?xml version="1.0"?>\n{text}\n'
