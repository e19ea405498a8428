"""Builds the trajectory that the settings describe."""

from pathlib import Path

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.trajectory.mission import PaperMission
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.trajectory.settings import MAX_DURATION, YAW_IGNORED, TrajectorySettings


def build_trajectory(settings: TrajectorySettings) -> tuple[Trajectory, list[str]]:
    """Return the trajectory, within the limits, and notes for the user on how it was made."""
    if settings.file is None and settings.shape == "paper":
        return PaperMission(), []
    # SciPy's splines take longer to import than the paper's mission takes to build.
    from tiltrotor_load.trajectory.files.reading import read_path
    from tiltrotor_load.trajectory.polynomial import PolynomialPath
    from tiltrotor_load.trajectory.shapes import shape_path

    notes: list[str] = []
    if settings.file is not None:
        path = read_path(Path(settings.file), settings, notes)
    elif settings.shape == "hover":
        path = PolynomialPath.resting(np.append(settings.center, 0), max(settings.hover_time, 1e-3))
    else:
        path = shape_path(settings)
    if settings.yaw == "zero" and path.coefficients[..., -1].any():
        notes.append(YAW_IGNORED)
        path = path.without_yaw()
    factor = float(path.excess(settings.limits).max())
    if not path.duration * max(factor, 1) <= MAX_DURATION:
        raise InputError(
            f"{settings.file or 'trajectory'}: within trajectory.limits the path takes "
            f"{path.duration * max(factor, 1):.4g} s, above the limit of {MAX_DURATION:g} s"
        )
    if factor > 1.001:
        notes.append(f"too fast for trajectory.limits: slowed by a factor of {factor:.2f}")
        path = path.slowed(factor)
    return path, notes
