"""tiltrotor-load gazebo setup."""

from typing import Annotated

import typer

from tiltrotor_load.errors import TiltrotorError

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Get Gazebo.")


@app.command()
def setup(
    mirror: Annotated[
        str | None,
        typer.Option(metavar="URL", help="A Debian archive; by default this machine's own."),
    ] = None,
) -> None:
    """Build a private Gazebo 11 unless the machine has one, and compile the plugin."""
    from tiltrotor_load.cli import terminal
    from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo
    from tiltrotor_load.simulation.plants.gazebo.plugin import built_plugin
    from tiltrotor_load.simulation.plants.gazebo.private_root import build_root

    with terminal.spinner() as show:
        try:
            gazebo = find_gazebo()
        except TiltrotorError:
            build_root(mirror, show)
            gazebo = find_gazebo()
        show("compiling the plugin")
        built_plugin(gazebo)
    print(f"Gazebo {gazebo.version} is ready ({gazebo.root or 'installed on this machine'})")
