"""tiltrotor-load check."""

import json
from pathlib import Path
from typing import Annotated

import typer

from tiltrotor_load.cli import options
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.support.files import write_atomically
from tiltrotor_load.support.text import one_line

_LINES = {
    "thrust_margin": "Thrust: {:.2f} times the weight, at the worst of the tolerances",
    "tilt_margin_deg": "Tilt: {:.0f}° left at hover",
    "servo_margin": "Servo torque: {:.1f} times what holds a thruster",
    "hover_power_w": "Power at hover: {:.0f} W",
    "endurance_s": "Endurance: {:.0f} s",
    "mission_s": "Mission: about {:.0f} s",
    "energy_wh": "Energy for it: about {:.3g} Wh",
    "wind_limit": "Wind: it hovers in gusts of {:g} m/s",
    "expected_bound": "Bounds on the load's position: ±{:.2f} m",
}


def check(
    scenario: options.ScenarioName = "paper",
    changes: options.Changes = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Write the answers.")
    ] = None,
) -> None:
    """Say whether the vehicle can fly its mission: margins, endurance, wind and bounds."""
    from tiltrotor_load.cli import terminal
    from tiltrotor_load.simulation import preflight

    chosen = options.chosen_scenario(scenario, changes)
    with terminal.spinner() as show:
        found = preflight.check(chosen, show)
    if out is not None:
        write_atomically(out, json.dumps({"format_version": 1, **found._asdict()}, indent=1) + "\n")
    for name, line in _LINES.items():
        if (value := getattr(found, name)) is not None:
            print(line.format(value))
    for problem in found.problems:
        print(f"Problem: {one_line(problem)}")
    if found.problems:
        keys = dict.fromkeys(problem.partition(":")[0] for problem in found.problems)
        raise TiltrotorError(f"it is not fit to fly; see {', '.join(keys)}")
    print("No problem was found")
