"""tiltrotor-load gazebo setup."""

import sys
from typing import Annotated

import typer

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Get Gazebo.")


@app.command()
def setup(
    classic: Annotated[
        bool, typer.Option("--classic", help="Get Gazebo Classic 11 in place of Harmonic.")
    ] = False,
    mirror: Annotated[str | None, typer.Option(metavar="URL", help="No longer used.")] = None,
) -> None:
    """Install a private Gazebo Harmonic unless the machine has a modern one, and try it."""
    from tiltrotor_load.cli import terminal
    from tiltrotor_load.simulation.choice_of_plant import try_gazebo
    from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo, installations
    from tiltrotor_load.simulation.plants.gazebo.setting_up import install

    if mirror is not None:
        print("note: --mirror is ignored, as Gazebo now comes from conda-forge", file=sys.stderr)
    kind = "classic" if classic else "modern"
    with terminal.spinner() as show:
        if not any(each.kind == kind for each in installations()):
            install(kind, show)
        try_gazebo(kind, show)
    print(f"Gazebo {(gazebo := find_gazebo(kind)).version} is ready ({gazebo.prefix})")
    if (first := installations()[0]) != gazebo:
        print(f"Gazebo {first} flies unless you add: --set plant.gazebo.version={kind}")
