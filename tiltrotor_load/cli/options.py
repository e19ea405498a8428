"""Arguments that several commands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from tiltrotor_load.scenario import Scenario

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="[SCENARIO]",
        help="paper, enhanced, field, delivery, prototype, heavy or a YAML file.",
    ),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key. May be repeated."),
]
EstimatorKind = Annotated[
    str | None, typer.Option(metavar="NAME", help="zonotopic, kalman, truth or FILE.py:Class.")
]
RunFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Run folder; by default a new one in runs/.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write no report.html.")]

_chosen: list["Scenario"] = []  # the command's scenario, once it has one


def chosen_scenario(
    name: str, changes: list[str] | None, flags: Mapping[str, Any] | None = None
) -> "Scenario":
    """Load a scenario with `--set`, then with the keys of those flags that were given."""
    from tiltrotor_load.scenario.loading import load_scenario, parse_changes

    given = {key: value for key, value in (flags or {}).items() if value is not None}
    if "trajectory.shape" in given:  # a shape that is asked for replaces the scenario's file
        given["trajectory.file"] = None
    _chosen[:] = [load_scenario(name, parse_changes(changes or []) | given)]
    return _chosen[0]


def blame_scenario(error: Exception) -> None:
    """Raise an `InputError` if extreme numbers in the command's scenario may explain an error."""
    for scenario in _chosen:
        from tiltrotor_load.scenario.loading import SHIPPED, load_scenario
        from tiltrotor_load.scenario.validation import blame_extremes

        usual = [load_scenario(name).model_dump() for name in SHIPPED]
        blame_extremes(error, scenario.model_dump(), usual)
