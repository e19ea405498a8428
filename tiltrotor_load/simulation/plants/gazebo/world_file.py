"""Makes the world file of one flight."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

from tiltrotor_load.errors import Aborted
from tiltrotor_load.simulation.plants.gazebo.installation import Installation
from tiltrotor_load.support.files import shipped
from tiltrotor_load.vehicle.parameters import Vehicle


def converted_model(
    gazebo: Installation, folder: Path, description: str, plugin: Path
) -> ElementTree.Element:
    """Return a URDF as Gazebo itself converts it, with its colours and the plugin."""
    urdf = folder / "vehicle.urdf"
    urdf.write_text(description)
    converted = subprocess.run(
        gazebo.command(["gz", "sdf", "--print", str(urdf)], [folder]),
        env=gazebo.environment(folder),
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    start, end = converted.stdout.find("<model"), converted.stdout.rfind("</model>")
    if start < 0:
        raise Aborted(
            f"Gazebo cannot convert the URDF: {' '.join(converted.stderr.split())[-300:]}"
        )
    model = ElementTree.fromstring(f"{converted.stdout[start:end]}</model>")
    _restore_colours(model, ElementTree.fromstring(description))
    ElementTree.SubElement(model, "allow_auto_disable").text = "false"
    ElementTree.SubElement(model, "plugin", name="lockstep", filename=str(plugin))
    return model


def flight_world(
    model: ElementTree.Element, vehicle: Vehicle, physics_step: float
) -> ElementTree.Element:
    """Return a copy of the shipped world that holds the vehicle's model."""
    document = ElementTree.parse(shipped("worlds", "flight.world")).getroot()
    (world,) = document.iterfind("world")
    (gravity,), (step,) = world.iterfind("gravity"), world.iterfind("physics/max_step_size")
    gravity.text, step.text = f"0 0 {-vehicle.gravity!r}", repr(physics_step)
    (camera,) = world.iterfind("gui/camera/track_visual/xyz")
    camera.text = " ".join(
        str(float(v) * (vehicle.rope_length + 0.3)) for v in str(camera.text).split()
    )
    world.append(model)
    return document


def _restore_colours(model: ElementTree.Element, robot: ElementTree.Element) -> None:
    """Give each visual its URDF colour, which the conversion leaves out."""
    colours = {each.get("name"): each[0].get("rgba") for each in robot.iterfind("material")}
    for link in model.iterfind("link"):
        named = robot.iterfind(f"link[@name='{link.get('name')}']/visual/material")
        for visual, name in zip(link.iterfind("visual"), named, strict=True):
            material = ElementTree.SubElement(visual, "material")
            for light in ("ambient", "diffuse"):
                ElementTree.SubElement(material, light).text = colours[name.get("name")]
