"""How much each reading counts, where that depends on more than its sensor's data sheet."""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.lagged import Innovations
from tiltrotor_load.estimation.rounds import Dealer, Readings
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.accelerometer import Accelerometer
from tiltrotor_load.sensors.camera import noise_at
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import is_known, wrapped
from tiltrotor_load.vehicle import layout

NOISE_FLOOR = 1e-5  # keeps a noise-free sensor from making the filter singular

_AVERAGING_TIME = 1.0  # s, of the shaking
_IMU_YAW = layout.AIRCRAFT_YAW - layout.SENSOR_OUTPUTS["imu"].start


class Shaking(Record):
    """How much of the rotors' vibration may be in the accelerometer's readings.

    A true mean over each period leaves little of it, and a driver that does not average, all. So
    its variance is measured in flight.
    """

    rows: range
    least: Value  # (3,) m/s², deviations
    most: Value  # (3,)
    share: Value  # of each sample in the variance

    @classmethod
    def of(cls, accelerometer: Accelerometer, rows: range) -> "Shaking":
        """Return that of one which is stated to feel a vibration."""
        least = np.divide(accelerometer.bounds, accelerometer.sigmas)
        share = -math.expm1(-accelerometer.period / _AVERAGING_TIME)
        return cls(rows, least, accelerometer.deviations, share)


class Scales(Record):
    """The constants of `weighed`. Each range is a sensor's rows."""

    gps: range
    imu: range
    camera: range
    lens: Value  # (3,) m from the hook
    range_noise: Value  # 1/m
    bearing_noise: Value  # rad
    shaking: Shaking | None

    @classmethod
    def of(cls, known: Knowledge, dealer: Dealer) -> "Scales":
        """Return those of a vehicle's sensors."""
        rows, sensors = dict(zip(dealer.rows, dealer.ranges(), strict=True)), known.sensors
        camera, shaking = sensors.camera, None
        if "accelerometer" in rows and sensors.accelerometer.vibration:
            shaking = Shaking.of(sensors.accelerometer, rows["accelerometer"])
        lens = camera.lens(known.vehicle), camera.range_noise, camera.bearing_noise
        return cls(rows["gps"], rows["imu"], rows["camera"], *lens, shaking)

    @property
    def most_shaken(self) -> float:
        """The variance of the shaking before any of it is measured."""
        return 0.0 if self.shaking is None else float(self.shaking.most.max()) ** 2


@step
def weighed(
    shaken: Value, found: Innovations, readings: Readings, scales: Scales
) -> tuple[Value, Innovations]:
    """Return the variance of the shaking, and the innovations as the filter is to use them."""
    values, deviations, along = (
        ca.SX(each) for each in (found.values, found.deviations, found.along)
    )
    yaw, gps, camera = scales.imu[_IMU_YAW], list(scales.gps), list(scales.camera)
    values[yaw] = ca.if_else(ca.fabs(values[yaw]) >= math.pi, wrapped(values[yaw]), values[yaw])
    deviations[gps] += readings.excess[gps] / SIGMAS

    seen, errs_more = readings.values[camera] - scales.lens, readings.excess[camera] > 0
    distance = ca.norm_2(seen - values[camera])
    across, sightline = noise_at(seen, distance, scales.range_noise, scales.bearing_noise)
    widened = ca.sqrt(deviations[camera] ** 2 + across**2)
    deviations[camera] = ca.if_else(errs_more, widened, deviations[camera])
    along[camera] = ca.if_else(errs_more, sightline, 0)

    if (shaking := scales.shaking) is not None:
        square = ca.sumsqr(values[list(shaking.rows)]) / 3
        change = ca.fmin(square, 4 * ca.mmax(shaking.most) ** 2) - shaken
        shaken += ca.if_else(is_known(square), shaking.share * change, 0)
        within = ca.fmin(ca.fmax(shaking.least, ca.sqrt(shaken)), shaking.most)
        deviations[list(shaking.rows)] = within + NOISE_FLOOR
    return shaken, found.replace(values=values, deviations=deviations, along=along)
