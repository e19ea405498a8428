"""Truth, estimate, command and reference as message fields, and back.

Truth and estimate are JointStates that carry flight.csv's columns, by name, in `position`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tiltrotor_load.autopilot.navigator import Navigation
from tiltrotor_load.autopilot.timing import DUPLICATE, FUTURE, OUT_OF_ORDER, SILENT, STALE
from tiltrotor_load.estimation.estimate import NO_READING, AircraftEstimate, Estimate, Stance
from tiltrotor_load.results.log import GROUPS, Truth, estimate_from
from tiltrotor_load.results.phases import Phase, Progress
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.messages.sensors import by_name
from tiltrotor_load.sensors.suite import SENSOR_NAMES
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout

# A `dropout_` entry of the estimate is an index into this.
DROPOUTS = ("", NO_READING, SILENT, STALE, DUPLICATE, OUT_OF_ORDER, FUTURE)


class _Named:
    """Groups of named numbers in one JointState."""

    def __init__(self, *groups: Sequence[str]) -> None:
        self._names = [name for group in groups for name in group]
        ends = np.cumsum([len(group) for group in groups]).tolist()
        self._slices = [slice(end - len(g), end) for g, end in zip(groups, ends, strict=True)]

    def encode(self, time: float, *groups: Any) -> Fields:
        values = np.concatenate(groups).tolist()
        return {"header": geometry.header(time), "name": self._names, "position": values}

    def decode(self, message: Any) -> list[Array]:
        if message.name == self._names and len(message.position) == len(self._names):
            values = np.array(message.position)
        else:
            values = by_name(message.name, message.position, self._names)
        return [values[part] for part in self._slices]


_TRUTH = _Named(*(GROUPS[group] for group in ("truth", "applied", "wind", "hook", "rope")))
_FIRST_GROUPS = "estimate", "lower", "upper", "set_size", "load"
_ADDED_SENSORS = [name for name in SENSOR_NAMES if name not in layout.SENSOR_NAMES]
# Readers may count on the places of these entries, so new ones go at the end.
_ESTIMATE_GROUPS = {
    **{group: GROUPS[group] for group in _FIRST_GROUPS},
    **{
        f"{kind}_{name}": [f"{kind}_{name}"]
        for kind in ("fault", "dropout")
        for name in layout.SENSOR_NAMES
    },
    **{group: GROUPS[group] for group in ("airframe", "guaranteed")},
    **{
        f"{kind}_{name}": [f"{kind}_{name}"]
        for name in _ADDED_SENSORS
        for kind in ("fault", "dropout")
    },
}
_ESTIMATE = _Named(*_ESTIMATE_GROUPS.values())
_AIRCRAFT_NAMES = (
    layout.AUGMENTED_NAMES,
    layout.AIRFRAME_NAMES,
    ("stance", "span", "gps_overdue", "imu_overdue"),
)
_DELIVERY = _Named(
    *_ESTIMATE_GROUPS.values(), *([f"aircraft_{name}" for name in each] for each in _AIRCRAFT_NAMES)
)
_PROGRESS_NAMES = ("phase", "hook_open", *GROUPS["reference"])
_SOURCES = (*SENSOR_NAMES, "truth")
_NAVIGATION = _Named(
    *_ESTIMATE_GROUPS.values(),
    [f"overdue_{name}" for name in _SOURCES],
    ["knows_vertical", "running_time"],
)


def time_of(message: Any) -> float:
    """Return a message's stamp, in s."""
    return geometry.seconds(message.header.stamp)


def encode_truth(truth: Truth) -> Fields:
    return _TRUTH.encode(*truth)


def decode_truth(message: Any) -> Truth:
    return Truth(time_of(message), *_TRUTH.decode(message))


def encode_estimate(time: float, estimate: Estimate, dropped: Mapping[str, str]) -> Fields:
    """`dropped` gives, by sensor, one of `DROPOUTS`."""
    groups = _estimate_groups(estimate, dropped)
    if estimate.aircraft is None:
        return _ESTIMATE.encode(time, *groups)
    state, airframe, *figures = estimate.aircraft
    return _DELIVERY.encode(time, *groups, state, airframe, figures)


def encode_navigation(navigation: Navigation) -> Fields:
    """Return the estimate of a free run, which has further entries."""
    time, estimate, dropped, overdue, running_time, knows_vertical = navigation
    further = [overdue.get(name, np.nan) for name in _SOURCES], [knows_vertical, running_time]
    return _NAVIGATION.encode(time, *_estimate_groups(estimate, dropped), *further)


def _estimate_groups(estimate: Estimate, dropped: Mapping[str, str]) -> list[Any]:
    given = {
        "estimate": estimate.state,
        "lower": estimate.lower,
        "upper": estimate.upper,
        "set_size": [estimate.set_size],
        "load": estimate.load,
        "airframe": estimate.airframe,
        "guaranteed": None if estimate.guaranteed is None else [estimate.guaranteed],
    }
    for name in SENSOR_NAMES:
        given[f"fault_{name}"] = [name in estimate.faults]
        given[f"dropout_{name}"] = [DROPOUTS.index(dropped.get(name, ""))]
    return [
        [np.nan] * len(names) if given[group] is None else given[group]
        for group, names in _ESTIMATE_GROUPS.items()
    ]


def is_navigation(message: Any) -> bool:
    """Tell whether an estimate is that of a free run."""
    return "running_time" in message.name[-1:]


def decode_navigation(message: Any) -> Navigation:
    *parts, overdue, figures = _NAVIGATION.decode(message)
    knows_vertical, running_time = figures.tolist()
    known = {n: s for n, s in zip(_SOURCES, overdue.tolist(), strict=True) if not math.isnan(s)}
    return Navigation(
        time_of(message), *_estimate_of(parts), known, running_time, knows_vertical != 0
    )


def decode_estimate(message: Any) -> tuple[Estimate, dict[str, str]]:
    """Return the estimate, and by sensor why a sample was left out."""
    if "aircraft_stance" not in message.name:
        return _estimate_of(_ESTIMATE.decode(message))
    *parts, state, airframe, figures = _DELIVERY.decode(message)
    (estimate, dropped), (stance, *others) = _estimate_of(parts), figures.tolist()
    if stance in list(Stance):
        estimate.aircraft = AircraftEstimate(state, airframe, Stance(stance), *others)
    return estimate, dropped


def _estimate_of(parts: Sequence[Array]) -> tuple[Estimate, dict[str, str]]:
    groups = dict(zip(_ESTIMATE_GROUPS, parts, strict=True))
    faulty = tuple(name for name in SENSOR_NAMES if groups[f"fault_{name}"].item() > 0)
    dropped = {
        name: DROPOUTS[int(code)]
        for name in SENSOR_NAMES
        if 1 <= (code := groups[f"dropout_{name}"].item()) < len(DROPOUTS)
    }
    return estimate_from(groups, faulty), dropped


def encode_command(time: float, command: Array, progress: Progress | None = None) -> Fields:
    """A delivery's progress follows the four inputs, without its trouble."""
    names, values = layout.INPUT_NAMES, command.tolist()
    if progress is not None:
        further = progress.phase, progress.hook_open, *progress.reference
        return {
            "header": geometry.header(time),
            "name": [*names, *_PROGRESS_NAMES],
            "effort": values + list(map(float, further)),
        }
    return {"header": geometry.header(time), "name": names, "effort": values}


def decode_progress(message: Any) -> Progress | None:
    """Return what a command says of a delivery, if it is one's."""
    if "phase" not in message.name:
        return None
    phase, hook_open, *reference = by_name(message.name, message.effort, _PROGRESS_NAMES).tolist()
    if phase not in list(Phase):
        return None
    return Progress(Phase(phase), hook_open > 0, np.array(reference))


def decode_command(message: Any) -> Array:
    return by_name(message.name, message.effort, layout.INPUT_NAMES)


def encode_reference(time: float, step: float, reference: Reference) -> Fields:
    """Return a MultiDOFJointTrajectory with one point for each step from `time` on."""

    def twist(row: Array) -> list[Fields]:
        return [{"linear": geometry.vector(row[:-1]), "angular": {"z": float(row[-1])}}]

    points = [
        {
            "transforms": [
                {
                    "translation": geometry.vector(position[:-1]),
                    "rotation": geometry.quaternion(0, 0, position[-1]),
                }
            ],
            "velocities": twist(velocity),
            "accelerations": twist(acceleration),
            "time_from_start": geometry.stamp(index * step),
        }
        for index, (position, velocity, acceleration) in enumerate(zip(*reference, strict=True))
    ]
    return {"header": geometry.header(time), "joint_names": ["load"], "points": points}


def decode_reference(message: Any) -> Reference:
    """Read it back, with yaw wrapped. What a point does not state is NaN."""
    values = np.full((len(Reference._fields), len(message.points), len(layout.REGULATED)), np.nan)
    for index, point in enumerate(message.points):
        for pose in point.transforms[:1]:
            yaw = geometry.read_angles(pose.rotation)[-1]
            values[0, index] = *geometry.read_vector(pose.translation), yaw
        for order, twists in enumerate((point.velocities, point.accelerations), 1):
            for twist in twists[:1]:
                values[order, index] = *geometry.read_vector(twist.linear), twist.angular.z
    return Reference(*values)
