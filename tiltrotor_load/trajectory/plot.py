"""Draws a file's points against the path that will be flown."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.files import replacing
from tiltrotor_load.trajectory.reference import Trajectory

_INSTANTS = 20_000
_MOST_POINTS = 5000
_FEW_POINTS = 200  # up to these, points are drawn large and joined by their straight legs
_LABELS = ("x, east (m)", "y, north (m)", "z, up (m)")
_VIEWS = {"From above": (0, 1), "From the south": (0, 2), "From the east": (1, 2)}


def draw(trajectory: Trajectory, points: Array | None, title: str) -> Figure:
    """Return three views of the path with the (x, y, z, yaw) `points`, and its course in time."""
    times = np.linspace(0, trajectory.duration, _INSTANTS)
    position, velocity, _ = trajectory.sample(times)
    figure = Figure((13, 8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    views, histories = figure.subplots(2, 3, height_ratios=(3, 2))
    for axes, (name, (across, up)) in zip(views, _VIEWS.items(), strict=True):
        axes.plot(
            position[:, across], position[:, up], color="C0", label="path to be flown", zorder=3
        )
        if points is not None:
            few, shown = len(points) <= _FEW_POINTS, points[:: len(points) // _MOST_POINTS + 1]
            axes.plot(
                *shown[:, [across, up]].T,
                "o:" if few else ".",
                color="C1",
                linewidth=0.8,
                markersize=6 if few else 3,
                label="the file's points",
            )
        axes.plot(
            position[0, across], position[0, up], "^", color="C2", markersize=10, label="start"
        )
        axes.set(title=name, xlabel=_LABELS[across], ylabel=_LABELS[up])
        axes.set_aspect("equal", adjustable="datalim")
    curves = {
        _LABELS[2]: position[:, 2],
        "speed (m/s)": np.linalg.norm(velocity[:, :3], axis=1),
        "yaw (rad)": position[:, 3],
    }
    for axes, (label, values) in zip(histories, curves.items(), strict=True):
        axes.plot(times, np.round(values, 6))
        axes.set(xlabel="time (s)", ylabel=label)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    figure.legend(*views[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def save(figure: Figure, file: Path) -> None:
    """Write a figure in the format that the file's suffix names."""
    with matplotlib.rc_context({"agg.path.chunksize": 5000}), replacing(file) as temporary:
        figure.savefig(temporary)
