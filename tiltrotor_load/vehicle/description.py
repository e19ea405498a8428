"""The vehicle's URDF, made from the shipped xacro and a vehicle's parameters."""

import tempfile
from pathlib import Path

import xacro
import yaml

from tiltrotor_load.support.files import shipped
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle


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
