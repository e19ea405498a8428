"""Campaign files, their tables, and results that need no flight."""

import csv
from pathlib import Path

from tiltrotor_load.campaign.runs import Plan


def written(text):
    Path("sweep.yaml").write_text(text)
    return "sweep.yaml"


def planned(text):
    return Plan(written(text))


def rows(folder):
    with Path(folder, "results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def result(error, bound=0.5, **others):
    """Return a summary with the same figures on each axis."""
    figures = {"tracking_rmse": error, "estimation_rmse": 0.01, "mean_bound": bound}
    by_axis = {k: dict.fromkeys(("x", "y", "z", "yaw"), value) for k, value in figures.items()}
    counts = {"steps": 10, "steps_outside_bounds": 0}
    return {"status": "completed", "reason": "", **counts, **by_axis, **others}
