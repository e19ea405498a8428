"""Writes small trajectory files, and measures the paths that they become."""

from pathlib import Path

import numpy as np

from tiltrotor_load import load_scenario
from tiltrotor_load.trajectory.building import build_trajectory


def read(content, **settings):
    Path("path.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return build_trajectory(
        load_scenario("enhanced", {"trajectory": {"file": "path.txt", **settings}}).trajectory
    )


def positions(path, count=60):
    return path.sample(np.linspace(0, path.duration, count)).position


def table(rows, header="", delimiter=","):
    return (
        header + "\n" + "\n".join(delimiter.join(f"{value:.9f}" for value in row) for row in rows)
    )


def noted(notes, *words):
    """Tell whether one note holds all these words."""
    return any(all(word in note for word in words) for note in notes)


def distances_from_legs(flown, corners):
    """Return each flown point's distance from the nearest straight leg between the corners."""
    corners = np.asarray(corners, dtype=float)[:, :3]
    legs, offsets = np.diff(corners, axis=0), flown[:, None, :3] - corners[:-1]
    shares = np.einsum("plk,lk->pl", offsets, legs) / np.maximum((legs**2).sum(axis=1), 1e-18)
    return np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * legs, axis=2).min(axis=1)
