"""What a sample's `frame_id` means: how that frame is turned against the aircraft's axes."""

import math
from collections.abc import Iterable

import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from tiltrotor_load.sensors.suite import Frame
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown

# Forward, left and up by their names alone.
_ALIGNED = {
    "imu": ("", "base_link", "aircraft", "imu", "imu_link"),
    "camera": ("", "aircraft", "base_link", "camera", "camera_link"),
}
_FRD_SUFFIXES = "_frd", "_ned"
_AIRCRAFT_FROM_FRD = np.diag([1.0, -1.0, -1.0])
_ENU_FROM_NED = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])


class UnusableMessage(Exception):
    """A message says of itself that its readings are not what the autopilot would take them for."""


class SensorFrames:
    """Turns the readings of the `imu` and the `camera` into the aircraft's axes.

    Each method raises `UnusableMessage` for a frame that is neither stated nor known by its name.
    A frame's name may have a prefix, as in `uav1/base_link`.
    """

    def __init__(self, stated: Iterable[Frame]) -> None:
        self._stated = {
            each.name.lstrip("/"): euler2mat(*np.radians(each.rpy_deg)) for each in stated
        }

    def vector(self, sensor: str, frame: str, values: Iterable[float]) -> Iterable[float]:
        """Return a vector in the aircraft's axes."""
        aircraft_from_frame = self._rotation(sensor, frame)
        if aircraft_from_frame is None:
            return values
        given = np.array(values)
        return aircraft_from_frame @ given if np.isfinite(given).all() else (math.nan,) * 3

    def angles(self, frame: str, angles: Iterable[float]) -> Iterable[float]:
        """Return the aircraft's roll, pitch and yaw, given those of an IMU's frame.

        Drivers with a forward-right-down frame give its orientation in east-north-up or in
        north-east-down. The aircraft is upright in only one of the two.
        """
        aircraft_from_frame = self._rotation("imu", frame)
        if aircraft_from_frame is None:
            return angles
        world_from_aircraft = euler2mat(*angles) @ aircraft_from_frame.T
        if frame.endswith(_FRD_SUFFIXES) and world_from_aircraft[2, 2] < 0:
            world_from_aircraft = _ENU_FROM_NED @ world_from_aircraft
        if not np.isfinite(world_from_aircraft).all():
            return (math.nan,) * 3
        return mat2euler(world_from_aircraft)

    def _rotation(self, sensor: str, frame: str) -> Array | None:
        """Return `aircraft_from_frame`, or None if the axes are the aircraft's."""
        last = frame.rpartition("/")[2]
        for name in (frame.lstrip("/"), last):
            if name in self._stated:
                return self._stated[name]
        if last in _ALIGNED[sensor]:
            return None
        if sensor == "imu" and last.endswith(_FRD_SUFFIXES):
            return _AIRCRAFT_FROM_FRD
        raise UnusableMessage(
            f"its frame {shown(frame, 80)} is not {_ALIGNED[sensor][1]}; "
            "say in sensors.frames how it is turned"
        )
