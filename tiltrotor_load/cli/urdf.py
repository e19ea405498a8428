"""tiltrotor-load urdf."""

from pathlib import Path
from typing import Annotated

import typer

from tiltrotor_load.cli import options
from tiltrotor_load.support.files import write_atomically


def urdf(
    scenario: options.ScenarioName = "paper",
    changes: options.Changes = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.urdf", help="Write it here.")] = None,
) -> None:
    """Print the URDF of the vehicle that a scenario flies."""
    from tiltrotor_load.vehicle.description import robot_description, with_one_colour_a_link

    chosen = options.chosen_scenario(scenario, changes)
    gear = chosen.gear if chosen.plant.ground.enabled else None
    description, _ = with_one_colour_a_link(robot_description(chosen.plant_vehicle, gear=gear))
    if out is None:
        print(description, end="")
    else:
        write_atomically(out, description)
