"""Makes the world file of one flight."""

import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from tiltrotor_load.errors import Aborted, InputError
from tiltrotor_load.simulation.plants.gazebo.programs import Installation
from tiltrotor_load.simulation.plants.gazebo.sdf import put, remove, spaced
from tiltrotor_load.support.files import shipped
from tiltrotor_load.vehicle.parameters import Vehicle


def converted_model(gazebo: Installation, folder: Path, description: str) -> ElementTree.Element:
    """Return a URDF as Gazebo itself converts it, with its colours."""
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
    model = _parse(f"{converted.stdout[start:end]}</model>".encode())
    _restore_colours(model, ElementTree.fromstring(description))
    ElementTree.SubElement(model, "allow_auto_disable").text = "false"
    return model


def read_world(file: str | None) -> ElementTree.Element:
    """Return the document of a user's world, or of the shipped one. Refuse one that cannot fly."""
    path = Path(file) if file else shipped("worlds", "flight.sdf")
    place = f"plant.gazebo.world: {path}"
    try:
        document = _parse(path.read_bytes())
    except OSError as error:
        raise InputError(f"{place}: {error.strerror}") from None
    except expat.ExpatError as error:
        raise InputError(f"{place}: not XML: {error}") from None
    if document.tag != "sdf" or len(document.findall("world")) != 1:
        raise InputError(f"{place}: it must be an <sdf> that holds one <world>")
    # Earlier versions give a joint's axis another meaning.
    if not re.fullmatch(r"1\.([6-9]|\d\d)", document.get("version", "")):
        raise InputError(f"{place}: the version of its <sdf> must be 1.6 or later")
    for model in document.iterfind("world/model"):
        if (name := model.get("name", "")).startswith("tiltrotor_load"):
            raise InputError(f"{place}: remove the model {name}; each flight adds the vehicle")
    for uri in document.iter("uri"):
        address = (uri.text or "").strip()
        if re.match("https?://", address, re.IGNORECASE):
            raise InputError(
                f"{place}: nothing is fetched from the web; download {address}, and name the copy"
            )
        if address and "://" not in address and (beside := path.parent / address).exists():
            uri.text = str(beside.absolute())  # the flight's copy is in another folder
    return document


def shipped_ground() -> ElementTree.Element:
    """Return the model of the ground at z = 0, for a world that has none."""
    (ground,) = read_world(None).iterfind("world/model[@name='ground']")
    ground.set("name", "tiltrotor_load_ground")
    remove(ground[-1], "visual")
    return ground


def set_physics(world: ElementTree.Element, vehicle: Vehicle, physics_step: float) -> None:
    """Replace a world's gravity and physics by the flight's."""
    remove(world, "physics")
    physics = ElementTree.SubElement(world, "physics", name="flight", type="ode")
    put(physics, "max_step_size", physics_step)
    put(world, "gravity", spaced([0, 0, -vehicle.gravity]))


def _parse(content: bytes) -> ElementTree.Element:
    """Read XML without namespaces, as Gazebo does: worlds use `gz:` and do not declare it."""
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(content.lstrip(), True)
    return builder.close()


def _restore_colours(model: ElementTree.Element, robot: ElementTree.Element) -> None:
    """Give each visual its URDF colour, which Classic's conversion leaves out."""
    colours = {each.get("name"): each[0].get("rgba") for each in robot.iterfind("material")}
    for link in model.iterfind("link"):
        named = robot.iterfind(f"link[@name='{link.get('name')}']/visual/material")
        for visual, name in zip(link.iterfind("visual"), named, strict=True):
            for light in ("ambient", "diffuse"):
                put(visual, f"material/{light}", str(colours[name.get("name")]))
