"""Truth, estimate, command and reference as message fields, and back.

Truth and estimate are JointStates that carry flight.csv's columns, by name, in `position`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tiltrotor_load.estimation.estimate import NO_READING, Estimate
from tiltrotor_load.results.log import GROUPS, Truth
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.messages.sensors import by_name
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout

# A `dropout_` entry of the estimate is an index into this.
DROPOUTS = ("", NO_READING, "silent", "stale", "duplicate", "out of order", "from the future")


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


_TRUTH = _Named(GROUPS["truth"], GROUPS["applied"], GROUPS["wind"])
_ESTIMATE = _Named(
    *(GROUPS[group] for group in ("estimate", "lower", "upper", "set_size", "load")),
    *([f"{kind}_{name}" for name in layout.SENSOR_NAMES] for kind in ("fault", "dropout")),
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
    state, lower, upper, set_size, load, faulty = estimate
    faults = [name in faulty for name in layout.SENSOR_NAMES]
    dropouts = [DROPOUTS.index(dropped.get(name, "")) for name in layout.SENSOR_NAMES]
    identified = [np.nan] * len(layout.LOAD_NAMES) if load is None else load
    return _ESTIMATE.encode(time, state, lower, upper, [set_size], identified, faults, dropouts)


def decode_estimate(message: Any) -> tuple[Estimate, dict[str, str]]:
    state, lower, upper, set_size, load, faults, dropouts = _ESTIMATE.decode(message)
    faulty = tuple(name for name, flag in zip(layout.SENSOR_NAMES, faults, strict=True) if flag > 0)
    dropped = {
        name: DROPOUTS[int(code)]
        for name, code in zip(layout.SENSOR_NAMES, dropouts.tolist(), strict=True)
        if 1 <= code < len(DROPOUTS)
    }
    identified = load if np.isfinite(load).all() else None
    return Estimate(state, lower, upper, set_size.item(), identified, faulty), dropped


def encode_command(time: float, command: Array) -> Fields:
    return {"header": geometry.header(time), "name": layout.INPUT_NAMES, "effort": command.tolist()}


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
