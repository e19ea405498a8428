"""tiltrotor-load trajectory."""

from pathlib import Path
from typing import Annotated

import typer

from tiltrotor_load.cli import options
from tiltrotor_load.errors import InputError
from tiltrotor_load.support.files import replacing
from tiltrotor_load.support.text import one_line

_PICTURES = (".png", ".svg", ".pdf")


def trajectory(
    file: Annotated[
        str, typer.Argument(help="A file, or paper, hover, circle, figure_eight or helix.")
    ],
    picture: Annotated[
        Path | None,
        typer.Argument(metavar="[PICTURE]", help="Where --plot draws: a .png, .svg or .pdf file."),
    ] = None,
    plot: Annotated[
        bool,
        typer.Option(
            "--plot", help="Draw the file's points against the path, in PICTURE or NAME.path.png."
        ),
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write t,x,y,z,yaw at every step.")
    ] = None,
    scenario: Annotated[
        str, typer.Option(metavar="NAME", help="The scenario whose limits and step apply.")
    ] = "enhanced",
    changes: options.Changes = None,
) -> None:
    """Say how a trajectory is read, and describe it as it will be flown."""
    import numpy as np

    from tiltrotor_load.scenario.loading import trajectory_keys
    from tiltrotor_load.scenario.surroundings import airspace_of
    from tiltrotor_load.trajectory.building import build
    from tiltrotor_load.trajectory.feasibility import beyond_the_vehicle
    from tiltrotor_load.trajectory.sortie import described, read_sortie

    if picture is not None and Path(file).suffix.lower() in _PICTURES:  # --plot PICTURE FILE
        file, picture = str(picture), Path(file)
    if picture is not None and not (plot and picture.suffix.lower() in _PICTURES):
        raise InputError(f"{picture}: give one trajectory, and a .png, .svg or .pdf after --plot")
    chosen = options.chosen_scenario(scenario, changes, trajectory_keys(file))
    path, notes, points = build(chosen.trajectory)
    beyond = beyond_the_vehicle(path, chosen.plant_vehicle, chosen.controller.feedforward)
    times = np.arange(0, path.duration - 1e-6, chosen.step)
    position, velocity, acceleration = path.sample(times := np.append(times, path.duration))
    sortie = (
        read_sortie(chosen.trajectory, airspace_of(chosen).site)
        if chosen.delivery.enabled
        else None
    )
    for note in (notes if sortie is None else sortie.notes) + beyond:
        print(f"Trajectory: {one_line(note)}")
    for number, step in enumerate(sortie.steps if sortie else (), 1):
        print(f"Step {number}: {described(step)}")
    print(f"Duration: {path.duration:.2f} s")
    for name, column in zip(("x (m)", "y (m)", "z (m)", "yaw (rad)"), position.T, strict=True):
        start, end, low, high = np.round([column[0], column[-1], column.min(), column.max()], 3) + 0
        print(f"{name}: from {start:.3f} to {end:.3f}, within {low:.3f} and {high:.3f}")
    speed, push = (np.linalg.norm(part[:, :-1], axis=1).max() for part in (velocity, acceleration))
    print(f"Largest speed: {speed:.2f} m/s; largest acceleration: {push:.2f} m/s²")
    if out is not None:
        if out.exists() and Path(file).exists() and out.samefile(file):
            raise InputError(f"--out: {out} is the file that is being read; choose another")
        with replacing(out) as temporary, temporary.open("w") as stream:
            rows = np.round(np.column_stack([times, position]), 6) + 0
            np.savetxt(stream, rows, "%.6f", ",", header="t,x,y,z,yaw", comments="")
        print(f"Written: {out}")
    if plot:
        from tiltrotor_load.trajectory.plot import draw, save

        picture = picture or Path(f"{Path(file).stem}.path.png")
        save(draw(path, points, one_line(Path(file).name)), picture)
        print(f"Drawn: {picture}")
