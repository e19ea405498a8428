"""Turns the URDF's model into free bodies, in a world whose ground is solid."""

from xml.etree.ElementTree import Element, SubElement

from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.gazebo import site_model
from tiltrotor_load.simulation.plants.gazebo.sdf import put, remove
from tiltrotor_load.simulation.plants.gazebo.world_file import shipped_ground
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle

_NO_ROLLING = 1e9  # kg·m²: a ball with this inertia slides like the analytic plant's point mass
_SLIP = 1e-6  # m/s per N. Without any, the friction under four feet has no one solution.
_NO_LIMIT = 1000  # m/s, for the speed at which ODE pushes bodies apart
# Two bodies collide if they share a bit. The load and the feet do not.
_MASKS = {"tiltrotor_load": 1, "tiltrotor_load_load": 2}


def add_free_bodies(
    world: Element,
    model: Element,
    vehicle: Vehicle,
    gear: Gear,
    ground: GroundSettings,
    physics_step: float,
) -> None:
    """Put the converted URDF, with gear, into a world as free bodies. `model` is changed."""
    if world.find("model/link/collision/geometry/plane") is None:
        world.append(shipped_ground())
    for plane in world.iterfind("model/link/collision/geometry/plane/../.."):
        _set_surface(plane, ground)
    for roofs in world.iterfind(f"model[@name='{site_model.NAME}']/link/collision"):
        _set_surface(roofs, ground)
    _add_stops(model, gear, ground, physics_step)
    # The plugin applies the servos' friction. DART would damp the motion that the aircraft has
    # before the ground stops it, in every step: a false torque that grows with the thrust.
    for axis in model.iterfind("joint/axis"):
        put(axis, "dynamics/damping", 0)
    for body in (model, *_cut_rope(model, vehicle)):
        for collision in body.iterfind("link/collision"):
            _set_surface(collision, ground)
            put(collision, "surface/contact/collide_bitmask", _MASKS[body.attrib["name"]])
        world.append(body)
    put(world, "physics/ode/constraints/contact_surface_layer", 0)
    put(world, "physics/ode/constraints/contact_max_correcting_vel", _NO_LIMIT)


def _cut_rope(model: Element, vehicle: Vehicle) -> list[Element]:
    """Leave only the aircraft. Return a model of the load, and two that only show the rope."""
    (load,) = model.iterfind("link[@name='load']")
    remove(model, *(f"*[@name='{name}']" for name in ("rope_roll", "rope_pitch", "rope_gimbal")))
    model.remove(load)
    for pose in model.iterfind("link/pose[@relative_to='rope_pitch']"):
        del pose.attrib["relative_to"]

    for axis in ("ixx", "iyy", "izz"):
        put(load, f"inertial/inertia/{axis}", _NO_ROLLING)
    (rod,) = (each for each in load.iterfind("visual") if each.find(".//cylinder") is not None)
    load.remove(rod)
    put(rod, "pose", "0 0 0 0 0 0")
    put(rod, "geometry/cylinder/length", vehicle.rope_length / 2)
    names = "load", "lower_rope", "upper_rope"
    models = [Element("model", name=f"tiltrotor_load_{name}") for name in names]
    models[0].append(load)
    put(models[0], "allow_auto_disable", "false")
    for half in models[1:]:
        put(half, "static", "true")
        SubElement(half, "link", name="rope").append(rod)
    return models


def _add_stops(model: Element, gear: Gear, ground: GroundSettings, physics_step: float) -> None:
    """Limit the tilts. ODE's spring and damper are ERP = h k / (h k + c), CFM = 1 / (h k + c)."""
    resistance = physics_step * ground.stop_stiffness + ground.stop_damping
    for side in ("right", "left"):
        for joint in model.iterfind(f"joint[@name='tilt_{side}']"):
            joint.set("type", "revolute")
            put(joint, "axis/limit/lower", -gear.tilt_stop)
            put(joint, "axis/limit/upper", gear.tilt_stop)
            put(joint, "physics/ode/limit/erp", physics_step * ground.stop_stiffness / resistance)
            put(joint, "physics/ode/limit/cfm", 1 / resistance)


def _set_surface(collision: Element, ground: GroundSettings) -> None:
    """ODE puts two surfaces' springs in series, and adds their dampers. DART has neither."""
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
        put(collision, f"surface/{path}", value)
