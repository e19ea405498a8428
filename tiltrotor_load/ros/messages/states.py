"""Truth, estimate, command and reference as message fields, and back.

Truth and estimate are JointStates that carry flight.csv's columns, by name, in `position`.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from tiltrotor_load.autopilot.inbox import DUPLICATE, FUTURE, OUT_OF_ORDER, SILENT, STALE
from tiltrotor_load.autopilot.messages import Command, Navigation
from tiltrotor_load.estimation.estimate import NO_READING, AircraftEstimate, Estimate, Stance
from tiltrotor_load.results.log import GROUPS, Truth, estimate_from
from tiltrotor_load.results.phases import Phase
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
_AIRCRAFT_NAMES = (
    layout.AUGMENTED_NAMES,
    layout.AIRFRAME_NAMES,
    ("stance", "span", "gps_overdue", "imu_overdue"),
    *([f"{side}_{axis}" for axis in "xyz"] for side in ("lower", "upper")),
)
_CENTER_GROUPS = "center_lower", "center_upper"
_PROGRESS_NAMES = ("phase", "hook_open", *GROUPS["reference"], "armed")
_TILT_NAMES = layout.COORDINATE_NAMES[layout.TILT]
_SOURCES = (*SENSOR_NAMES, "truth")
# What follows an estimate that a navigator sends: in lockstep the first two, and else all three.
_NAVIGATION_NAMES = [f"overdue_{name}" for name in _SOURCES], ["knows_vertical"], ["running_time"]


@cache
def _estimate_entries(has_aircraft: bool, further: int) -> _Named:
    aircraft = [[f"aircraft_{name}" for name in each] for each in _AIRCRAFT_NAMES]
    center = [GROUPS[group] for group in _CENTER_GROUPS]
    return _Named(
        *_ESTIMATE_GROUPS.values(), *aircraft * has_aircraft, *center, *_NAVIGATION_NAMES[:further]
    )


def time_of(message: Any) -> float:
    """Return a message's stamp, in s."""
    return geometry.seconds(message.header.stamp)


def encode_truth(truth: Truth) -> Fields:
    return _TRUTH.encode(*truth)


def decode_truth(message: Any) -> Truth:
    return Truth(time_of(message), *_TRUTH.decode(message))


def encode_estimate(
    time: float, estimate: Estimate, dropped: Mapping[str, str], further: Sequence[Any] = ()
) -> Fields:
    """`dropped` gives, by sensor, one of `DROPOUTS`."""
    groups = _estimate_groups(estimate, dropped)
    if estimate.aircraft is not None:
        state, airframe, *figures, lower, upper = estimate.aircraft
        groups += [state, airframe, figures, lower, upper]
    groups += estimate.center or [[np.nan] * len(GROUPS[group]) for group in _CENTER_GROUPS]
    entries = _estimate_entries(estimate.aircraft is not None, len(further))
    return entries.encode(time, *groups, *further)


def encode_navigation(navigation: Navigation, in_lockstep: bool = False) -> Fields:
    """Return the estimate with further entries, of which the last marks a free run."""
    time, estimate, dropped, overdue, running_time, knows_vertical = navigation
    further = [overdue.get(name, np.nan) for name in _SOURCES], [knows_vertical], [running_time]
    return encode_estimate(time, estimate, dropped, further[:2] if in_lockstep else further)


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
    """Read any estimate. One without the further entries has no sensor that is overdue."""
    time, has_aircraft = time_of(message), "aircraft_stance" in message.name
    count = 3 if is_navigation(message) else 2 if "knows_vertical" in message.name[-1:] else 0
    parts = _estimate_entries(has_aircraft, count).decode(message)
    estimate, dropped = _estimate_of(parts[: len(_ESTIMATE_GROUPS)], parts[-count - 2 :][:2])
    if has_aircraft:
        state, airframe, figures, lower, upper = parts[len(_ESTIMATE_GROUPS) :][:5]
        stance, span, gps, imu = figures.tolist()
        if np.isnan(lower).any():  # an earlier release's: the load's bounds hold the hook too
            lower, upper = estimate.lower[:3] - span, estimate.upper[:3] + span
        if stance in list(Stance):
            fields = state, airframe, Stance(stance), span, gps, imu, lower, upper
            estimate.aircraft = AircraftEstimate(*fields)
    if not count:
        return Navigation(time, estimate, dropped, {}, time)
    overdue, knows_vertical, *running = (part.tolist() for part in parts[-count:])
    known = {n: s for n, s in zip(_SOURCES, overdue, strict=True) if not math.isnan(s)}
    running_time = running[0][0] if running else time
    return Navigation(time, estimate, dropped, known, running_time, knows_vertical[0] != 0)


def decode_estimate(message: Any) -> tuple[Estimate, dict[str, str]]:
    """Return the estimate, and by sensor why a sample was left out."""
    return decode_navigation(message)[1:3]


def _estimate_of(
    parts: Sequence[Array], center: Sequence[Array]
) -> tuple[Estimate, dict[str, str]]:
    groups = dict(zip((*_ESTIMATE_GROUPS, *_CENTER_GROUPS), (*parts, *center), strict=True))
    faulty = tuple(name for name in SENSOR_NAMES if groups[f"fault_{name}"].item() > 0)
    dropped = {
        name: DROPOUTS[int(code)]
        for name in SENSOR_NAMES
        if 1 <= (code := groups[f"dropout_{name}"].item()) < len(DROPOUTS)
    }
    return estimate_from(groups, faulty), dropped


def encode_command(
    time: float, command: Array, progress: Command | None = None, takes_angles: bool = False
) -> Fields:
    """The rest of a command, if it is given, follows the four inputs.

    Angles for the servos are in `position`, under their joints' names, and have no effort.
    """
    names, effort, position = [*layout.INPUT_NAMES], command.tolist(), []
    if progress is not None:
        further = progress.phase, progress.hook_open, *progress.reference, progress.is_armed
        names, effort = [*names, *_PROGRESS_NAMES], effort + list(map(float, further))
    if takes_angles:
        position = [math.nan] * len(names)
        position[layout.TORQUES], effort[layout.TORQUES] = effort[layout.TORQUES], [math.nan] * 2
        names[layout.TORQUES] = _TILT_NAMES
    return {"header": geometry.header(time), "name": names, "position": position, "effort": effort}


def decode_progress(message: Any) -> Command | None:
    """Return the whole command, if the message has more than its inputs."""
    if "phase" not in message.name:
        return None
    further = by_name(message.name, message.effort, _PROGRESS_NAMES).tolist()
    phase, hook_open, *reference, armed = further
    if not (math.isnan(phase) or phase in list(Phase)):
        return None
    return Command(decode_command(message), hook_open > 0, np.array(reference), phase, armed != 0)


def read_command(message: Any) -> Command:
    """Return the whole command. One with the inputs alone keeps the hook closed."""
    return decode_progress(message) or Command(decode_command(message), False, np.full(4, np.nan))


def decode_command(message: Any) -> Array:
    inputs = by_name(message.name, message.effort, layout.INPUT_NAMES)
    if _TILT_NAMES[0] in message.name and np.isnan(inputs[layout.TORQUES]).all():
        inputs[layout.TORQUES] = by_name(message.name, message.position, _TILT_NAMES)
    return inputs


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
