"""Ties the sensors to the world frame at the start, and finds where the vehicle is in it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from transforms3d.euler import euler2mat

from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.support.arrays import Array

ORIGIN_HINT = (
    "set its latitude_deg, longitude_deg and altitude to the take-off point, "
    "or sensors.origin.from_first_fixes=true"
)
_HEIGHT_DOUBT = 0.15  # m that rope length, swing and the first motion may add to a height
_FIRST_MOTION = 0.5  # m that a vehicle may climb or sink while its first samples are taken
_CHANCE = 4.0  # standard deviations of a mean that noise may explain


class Datum(NamedTuple):
    """What the first samples show."""

    pose: Array  # roughly the load's x, y, z (m) and yaw (rad)
    zeros: dict[str, Array]  # by sensor, what is taken off its readings
    notes: list[str]  # for the user

    def corrected(self, sample: Sample) -> Sample:
        """Return a sample in the world frame."""
        if sample.name not in self.zeros:
            return sample
        return sample._replace(values=sample.values - self.zeros[sample.name])


def known_start_slack(scenario: Scenario) -> float:
    """Return by how much (m) one first reading may miss a known start's height, without weather."""
    rope, barometer = scenario.vehicle.rope_length, scenario.sensors.barometer
    swing = rope * (1 + scenario.tolerances.rope_length)  # the most that one lifts the load
    error = float(barometer.error_bounds(scenario.tolerances)[0])
    return abs(scenario.start.offset[2]) + swing + error + _FIRST_MOTION


def survey(
    view: AutopilotView, samples: Iterable[Sample], expected: Array, slack: float = 0.0
) -> Datum:
    """Zero the barometer and place the origin, as far as the settings ask for it.

    A barometer cannot tell height from weather, so the height at the start has to be told. With
    `zeroing: auto`, readings that already agree with it, as simulated ones do, are left alone.

    Args:
        view: The scenario.
        samples: The first ones, of a vehicle that hardly moves.
        expected: The path's first x, y, z and yaw, which stand in for what no sample shows.
        slack: A further difference in height (m) that `auto` does not put down to the weather.
    """
    readings: dict[str, list[Array]] = {}
    for name, _, values in samples:
        if np.isfinite(values[:3]).all():
            readings.setdefault(name, []).append(values)
    pose, zeros, notes = np.array(expected, dtype=float), {}, []
    barometer = view.sensors.barometer
    if barometer.start_height is not None:
        pose[2] = barometer.start_height

    if "imu" in readings:
        pose[3] = readings["imu"][-1][2]
    if "gps" in readings:
        antenna = euler2mat(0, 0, pose[3]) @ view.sensors.gps.position
        fix = np.mean(readings["gps"], axis=0) - antenna[:2]
        if view.sensors.origin.from_first_fixes:
            zeros["gps"] = fix - pose[:2]
            notes.append(f"the first fixes are taken as x = {pose[0]:.2f}, y = {pose[1]:.2f} m")
        else:
            pose[:2] = fix
    if "barometer" in readings:
        hanging = view.vehicle.rope_length + view.vehicle.attachment_to_center[2]
        hanging += barometer.position[2]
        excess = float(np.mean(readings["barometer"])) - hanging - pose[2]
        noise = _CHANCE * barometer.deviations[0] / math.sqrt(len(readings["barometer"]))
        agrees = abs(excess) <= noise + _HEIGHT_DOUBT + slack
        if barometer.zeroing == "never" or (barometer.zeroing == "auto" and agrees):
            pose[2] += excess
        else:
            zeros["barometer"] = np.array([excess])
            notes.append(
                f"the barometer is zeroed by {-excess:+.2f} m, "
                f"so that the load starts at z = {pose[2]:.2f} m"
            )
    return Datum(pose, zeros, notes)
