"""Turns the URDF's model into free bodies, in a world whose ground is solid."""

from xml.etree.ElementTree import Element, SubElement, fromstring

from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.gazebo.world_file import flight_world
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle

_NO_ROLLING = 1e9  # kg·m²: a ball with this inertia slides like the analytic plant's point mass
_SLIP = 1e-6  # m/s per N. Without any, the friction under four feet has no one solution.
_NO_LIMIT = 1000  # m/s, for the speed at which ODE pushes bodies apart


def free_world(
    model: Element, vehicle: Vehicle, gear: Gear, ground: GroundSettings, physics_step: float
) -> Element:
    """Return the world file's document. `model` is the converted URDF, with gear; it is changed."""
    _cut_rope(model, vehicle)
    _put(model, "plugin/free_bodies", "true")
    _add_stops(model, gear, ground, physics_step)
    document = flight_world(model, vehicle, physics_step)
    (world,), (floor,) = document.iterfind("world"), document.iterfind(".//link[@name='ground']")
    _put(SubElement(floor, "collision", name="ground"), "geometry/plane/normal", "0 0 1")
    for collision in world.iterfind("model/link/collision"):
        _set_surface(collision, ground)
    _put(world, "physics/ode/constraints/contact_surface_layer", 0)
    _put(world, "physics/ode/constraints/contact_max_correcting_vel", _NO_LIMIT)
    return document


def _put(element: Element, path: str, value: float | str) -> None:
    """Set the text at a path, making the elements that are missing."""
    for tag in path.split("/"):
        found = element.find(tag)
        element = SubElement(element, tag) if found is None else found
    element.text = str(value)


def _cut_rope(model: Element, vehicle: Vehicle) -> None:
    """Remove the rod and its joints, and add two links that only show the rope."""
    for path in ("joint[@name='rope_roll']", "joint[@name='rope_pitch']", "*[@name='rope_gimbal']"):
        for part in model.findall(path):
            model.remove(part)
    for pose in model.iterfind("link/pose[@relative_to='rope_pitch']"):
        del pose.attrib["relative_to"]

    (load,) = model.iterfind("link[@name='load']")
    for axis in ("ixx", "iyy", "izz"):
        _put(load, f"inertial/inertia/{axis}", _NO_ROLLING)
    (rod,) = (each for each in load.iterfind("visual") if each.find(".//cylinder") is not None)
    load.remove(rod)
    _put(rod, "pose", "0 0 0 0 0 0")
    _put(rod, "geometry/cylinder/length", vehicle.rope_length / 2)
    for name in ("lower_rope", "upper_rope"):
        model.append(half := fromstring(f'<link name="{name}"><gravity>false</gravity></link>'))
        half.append(rod)
    # A model is where its first link is, and the camera should follow the aircraft.
    model.remove(load)
    model.append(load)


def _add_stops(model: Element, gear: Gear, ground: GroundSettings, physics_step: float) -> None:
    """Limit the tilts. ODE's spring and damper are ERP = h k / (h k + c), CFM = 1 / (h k + c)."""
    resistance = physics_step * ground.stop_stiffness + ground.stop_damping
    for side in ("right", "left"):
        for joint in model.iterfind(f"joint[@name='tilt_{side}']"):
            _put(joint, "axis/limit/lower", -gear.tilt_stop)
            _put(joint, "axis/limit/upper", gear.tilt_stop)
            _put(joint, "physics/ode/limit/erp", physics_step * ground.stop_stiffness / resistance)
            _put(joint, "physics/ode/limit/cfm", 1 / resistance)


def _set_surface(collision: Element, ground: GroundSettings) -> None:
    """Gazebo puts two surfaces' springs in series, and adds their dampers."""
    for path, value in {
        "contact/ode/kp": 2 * ground.contact_stiffness,
        "contact/ode/kd": ground.contact_damping / 2,
        "contact/ode/max_vel": _NO_LIMIT,
        "contact/ode/min_depth": 0,
        "friction/ode/mu": ground.friction,
        "friction/ode/mu2": ground.friction,
        "friction/ode/slip1": _SLIP,
        "friction/ode/slip2": _SLIP,
        "friction/torsional/coefficient": 0,
    }.items():
        _put(collision, f"surface/{path}", value)
