"""The objects that flew in place of a scenario's parts, and what a run folder keeps of them."""

import io
from dataclasses import dataclass, field

import numpy as np

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import one_line
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.trajectory.settings import MAX_DURATION, TrajectorySettings

REFERENCE = "reference.csv"
_MOST_ROWS = 100_000
_HEADROOM = 2.0  # between what the stored path asks and its limits, lest it be slowed


@dataclass
class OwnParts:
    """`classes` has, by role, the class of each object that was given to `fly`."""

    classes: dict[str, str] = field(default_factory=dict)
    path: Array | None = None  # rows of t, x, y, z and yaw, of a trajectory that was given

    @classmethod
    def of(
        cls, scenario: Scenario, trajectory: Trajectory | None, **others: object | None
    ) -> "OwnParts":
        """Describe what was given. A scenario's `mission` ignores a trajectory."""
        trajectory = None if scenario.mission else trajectory
        classes = {
            role: f"{type(part).__module__}.{type(part).__name__}"
            for role, part in {"trajectory": trajectory, **others}.items()
            if part is not None
        }
        if trajectory is None:
            return cls(classes)
        end = float(np.clip(trajectory.duration, 10 * scenario.step, MAX_DURATION))
        times = np.linspace(0, end, min(round(end / scenario.step), _MOST_ROWS) + 1)
        return cls(classes, np.column_stack([times, trajectory.sample(times).position]))

    def name(self, scenario: Scenario, role: str) -> str:
        """Name the estimator or the controller: by its class, unless the package built it."""
        given = self.classes.get(role)
        if given is None or given.startswith("tiltrotor_load."):
            return str(getattr(scenario, role).kind).rpartition(":")[2]
        return given.rpartition(".")[2]

    def remarks(self) -> str:
        """Return the comments that say what scenario.yaml cannot repeat."""
        lines = []
        for role, name in self.classes.items():
            instead = f"the one that `{role}` describes"
            if role == "trajectory":
                instead = "a smoothed copy of its samples, from rest to rest"
            lines.append(
                f"# This file cannot repeat the flight: its {role} was an object, "
                f"{one_line(name)}.\n#   It flies {instead}.\n"
            )
        return "".join(lines)

    def table(self) -> str:
        """Return the given trajectory as a trajectory file."""
        assert self.path is not None
        text = io.StringIO()
        np.savetxt(text, self.path, "%.10g", ",", header="t,x,y,z,yaw[rad]", comments="")
        return text.getvalue()

    def reading_the_table(self, settings: TrajectorySettings) -> TrajectorySettings:
        """Return the settings that fly `REFERENCE` as it is."""
        assert self.path is not None
        times, motion, peaks = self.path[:, 0], self.path[:, 1:], []
        for _ in range(3):
            motion = np.nan_to_num(np.gradient(motion, times, axis=0))
            peaks += [np.linalg.norm(motion[:, :3], axis=1).max(), np.abs(motion[:, 3]).max()]
        names = "speed", "yaw_rate", "acceleration", "yaw_acceleration", "jerk"
        limits = {
            name: max(getattr(settings.limits, name), float(f"{_HEADROOM * peak:.3g}"))
            for name, peak in zip(names, peaks, strict=False)
        }
        plain = {"points": "samples", "frame": "enu", "columns": None, "vehicle_id": None}
        changes = {"file": REFERENCE, "yaw": "follow", **plain}
        return settings.model_copy(
            update=changes | {"limits": settings.limits.model_copy(update=limits)}
        )
