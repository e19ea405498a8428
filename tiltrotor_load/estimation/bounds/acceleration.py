"""What is known of a point's acceleration over time, and so of its change in velocity and place.

An accelerometer gives only the mean of each period. So within a period the sets follow the straight
line between the true velocities at its ends. With an acceleration within ±L, that strays from the
truth by at most L T / 4 on average over a period T, and the place by `straying` on top of that.
"""

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.bounds.readings import VectorSensor
from tiltrotor_load.estimation.bounds.shapes import Box, Zonotope
from tiltrotor_load.support.records import Record, Value, chosen
from tiltrotor_load.support.steps import step
from tiltrotor_load.vehicle.kinematics import Z_AXIS


def straying(limit: float, period: float) -> float:
    """Return how far (m) the true place may be from that of the sets, within a period."""
    return limit * period**2 / 4


class Integrals(Record):
    """Of the acceleration, from time zero on."""

    time: Value  # s
    gain: Zonotope  # m/s, its integral
    way: Zonotope  # m, and that of the gain
    slack: Value  # m, that of the speed at which the point may move besides its velocity

    @staticmethod
    def zero(axes: int) -> "Integrals":
        nothing = Zonotope.plain(np.zeros(axes), np.zeros(axes))
        return Integrals(0.0, nothing, nothing, 0.0)

    def after(self, span: Value, acceleration: Zonotope, slack_speed: Value) -> "Integrals":
        """Return them after a span of time in which the acceleration keeps to one zonotope."""
        gained = acceleration.times(span)
        way = self.way + (self.gain + gained.times(0.5)).times(span)
        return Integrals(self.time + span, self.gain + gained, way, self.slack + span * slack_speed)

    def along(self, axes: range) -> "Integrals":
        return self.replace(gain=self.gain.along(axes), way=self.way.along(axes))


class Stretch(Record):
    """One period of the accelerometer, and all time after it, in which only a limit is known."""

    start: Integrals
    length: Value  # s
    mean: Zonotope  # m/s², in the world's frame
    slack_speed: Value  # m/s, within the period
    limit: Value  # m/s², after it
    least_slack_speed: Value  # m/s, after it

    @staticmethod
    def unmeasured(limit: float, slack_speed: float) -> "Stretch":
        """Return the one that begins at time zero."""
        start = Integrals.zero(3)
        return Stretch(start, 0.0, start.gain, slack_speed, limit, slack_speed)

    def at(self, time: Value) -> Integrals:
        """Return the integrals up to a time that is not before its start."""
        span = time - self.start.time
        measured = ca.fmin(span, self.length)
        integrals = self.start.after(measured, self.mean, self.slack_speed)
        anything = Zonotope.plain(np.zeros(3), ca.repmat(self.limit, 3))
        return integrals.after(span - measured, anything, self.least_slack_speed).replace(time=time)


class Accelerometer(Record):
    """What turns a sample into a stretch."""

    sensor: VectorSensor  # its `usual` reading is gravity
    limit: Value  # m/s², on the true acceleration along each axis
    share: Value  # of a mean, by which it is widened
    amount: Value  # m/s², likewise


@step
def accelerated(
    last: Stretch,
    start: Value,
    stamp: Value,
    force: Value,
    errors: Value,
    imu: Value,
    accelerometer: Accelerometer,
) -> tuple[Stretch, Value]:
    """Return the stretch of a sample of the specific force, and whether it is beyond the limit."""
    sensor, length = accelerometer.sensor, stamp - start
    mean = sensor.in_the_world(stamp, force, errors, imu)
    mean = mean.replace(center=mean.center - sensor.usual * Z_AXIS)
    hull = mean.hull(sensor.offsets)
    is_beyond = hull.within(Box.about(0, accelerometer.limit)).is_empty()
    mean = mean.widened(accelerometer.share * ca.fabs(mean.center) + accelerometer.amount)

    # Beyond the limit, either the sample or the limit is wrong: allow for both.
    limit = ca.if_else(is_beyond, ca.norm_inf(ca.vertcat(hull.low, hull.high)), accelerometer.limit)
    anything = Zonotope.plain(np.zeros(3), ca.repmat(ca.fmax(limit, last.limit), 3))
    is_useless = ca.logic_or(is_beyond, ca.mmin(mean.radius) > last.limit)
    stretch = last.replace(
        start=last.at(start),
        length=length,
        mean=chosen(is_useless, anything, mean),
        slack_speed=last.least_slack_speed + limit * length / 4,
    )
    return stretch, is_beyond
