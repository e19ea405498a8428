"""Builds the trajectory that the settings describe."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.mission import PaperMission
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.trajectory.settings import MAX_DURATION, YAW_IGNORED, TrajectorySettings


class Built(NamedTuple):
    """A trajectory, notes for the user on how it was made, and its file's (x, y, z, yaw) rows."""

    trajectory: Trajectory
    notes: list[str]
    points: Array | None = None


def build_trajectory(settings: TrajectorySettings) -> tuple[Trajectory, list[str]]:
    """Return the trajectory, within the limits, and notes for the user on how it was made."""
    trajectory, notes, _ = build(settings)
    return trajectory, notes


def build(settings: TrajectorySettings) -> Built:
    """Do as `build_trajectory`, and keep the points that the path was made from."""
    if settings.file is None and settings.shape == "paper":
        return Built(PaperMission(), [])
    # SciPy's splines take longer to import than the paper's mission takes to build.
    from tiltrotor_load.trajectory.files.reading import points_of, read_file
    from tiltrotor_load.trajectory.fitting import path_of
    from tiltrotor_load.trajectory.polynomial import PolynomialPath
    from tiltrotor_load.trajectory.shapes import shape_path
    from tiltrotor_load.trajectory.slowing import binding_limit, slowing_notes

    notes: list[str] = []
    points = None
    if settings.file is not None:
        content = read_file(Path(settings.file), settings, notes)
        path, points = path_of(content, settings, notes), points_of(content)
    elif settings.shape == "hover":
        path = PolynomialPath.resting(np.append(settings.center, 0), max(settings.hover_time, 1e-3))
    else:
        path = shape_path(settings)
    if settings.yaw == "zero" and path.coefficients[..., -1].any():
        notes.append(YAW_IGNORED)
        path = path.without_yaw()
    binding = binding_limit(path, settings.limits)
    if binding.factor > 1.001:
        notes += slowing_notes(path, binding, settings.limits)
    duration = path.duration * float(np.maximum(binding.factor, 1))
    if not duration <= MAX_DURATION:
        causes = [note for note in notes if note.startswith(("warning", "too fast"))]
        raise InputError(
            f"{settings.file or 'trajectory'}: within trajectory.limits the path takes "
            f"{duration:.4g} s, above the limit of {MAX_DURATION:g} s; "
            + ("; ".join(causes) or "shorten it, or raise the limits")
        )
    return Built(path.slowed(binding.factor) if binding.factor > 1.001 else path, notes, points)
