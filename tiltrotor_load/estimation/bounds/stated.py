"""The enclosure's parameters and first sets, from the data sheets and the limits."""

import math

import numpy as np

from tiltrotor_load.estimation.bounds.acceleration import Accelerometer, Stretch, straying
from tiltrotor_load.estimation.bounds.expected import baselines, widened
from tiltrotor_load.estimation.bounds.present import Assumed
from tiltrotor_load.estimation.bounds.readings import Held, Turning, VectorSensor, reading
from tiltrotor_load.estimation.bounds.shapes import Box
from tiltrotor_load.estimation.bounds.track import Track
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

_NO_KNOWLEDGE = 1e3  # a half-width beyond any rate of a flight
_ROUNDING = 1e-6  # added to each sensor's error, so that no set is ever flat
_MOST_MARKS = 10  # more would gain less than a hundredth


class Stated:
    """Nothing in it changes. The tracks go by the names of their sensors.

    Args:
        known: With the point whose acceleration is read for the aircraft's centre.
        start: The 20 states.
        lever: From the true centre to that point.

    Attributes:
        offsets: By sensor, the bounds on its constant errors that the sets allow for as such.
        errors: By sensor, those on the rest.
        longest_period: Of the accelerometer, in s. A longer gap is a lost message.
    """

    def __init__(self, known: Knowledge, start: Array, lever: Box) -> None:
        vehicle, sensors, tolerances, settings, step = known
        limits, first = tolerances.limits, settings.initial_bounds
        self.period = sensors.accelerometer.period * sensors.accelerometer.enabled
        whole_steps = math.ceil(self.period / step - 1e-6) * step
        self.longest_period = max(whole_steps, 1.5 * self.period) + 1e-6

        self.offsets, self.errors = {}, {}
        for name in ("imu", "servos", "accelerometer", "camera", "gps", "barometer"):
            sensor, is_place = getattr(sensors, name), name in ("gps", "barometer")
            self.offsets[name] = sensor.offset_bounds(tolerances) * (not is_place)
            more = _ROUNDING + is_place * straying(limits.acceleration, self.longest_period)
            self.errors[name] = sensor.error_bounds(tolerances) - self.offsets[name] + more

        turning = Turning(self.offsets["imu"][:3], limits.body_rate)
        self.camera = VectorSensor.of(self.offsets["camera"], -vehicle.rope_length, turning)
        self.accelerometer = Accelerometer(
            VectorSensor.of(self.offsets["accelerometer"], vehicle.gravity, turning),
            *(limits.acceleration, settings.model_error, widened(known, 0)),
        )
        slack_speed = settings.process_bounds.position / step
        self.flying = Stretch.unmeasured(widened(known, limits.acceleration), slack_speed)
        self.hanging = self._assumed(known, lever)
        self.apart = self.hanging.replace(reach=math.inf)
        self.tracks = self._tracks(known, start)

        attitude = np.pad([start[layout.YAW]], (2, 3))
        self.imu = reading(0.0, attitude, np.repeat([first.angle, first.load_rate], 3))
        self.servos = reading(0.0, np.zeros(4), np.repeat([first.angle, first.joint_rate], 2))

    def _assumed(self, known: Knowledge, lever: Box) -> Assumed:
        vehicle, _, tolerances, settings, _ = known
        limits, imu, servos = tolerances.limits, self.offsets["imu"], self.offsets["servos"]
        widest = np.full(layout.AUGMENTED_COUNT, _NO_KNOWLEDGE)
        widest[layout.POSITION], widest[layout.ANGLES] = math.inf, 2 * math.pi
        longest = 1 + tolerances.rope_length + settings.initial_bounds.rope_length
        return Assumed(
            arm=Box.about(np.array(vehicle.attachment_to_center), lever.radius),
            lever=lever,
            reach=longest * vehicle.rope_length,
            force=limits.load_force,
            swinging=Stretch.unmeasured(widened(known, limits.swing_acceleration), 0.0),
            turning=self.camera.turning,
            spin=Held(range(3, 6), imu[3:], limits.body_acceleration, limits.body_rate),
            tilts=Held(range(2), servos[:2], limits.tilt_rate, math.pi),
            tilt_rates=Held(range(2, 4), servos[2:], math.inf, limits.tilt_rate),
            added=settings.process_bounds.by_state(vehicle.load)[layout.AUGMENTED],
            widest=widest,
        )

    def _tracks(self, known: Knowledge, start: Array) -> dict[str, Track]:
        vehicle, _, tolerances, settings, _ = known
        limits, first, best = tolerances.limits, settings.initial_bounds, baselines(known)
        marks = min(settings.order, _MOST_MARKS)
        center = start[layout.POSITION] + [0, 0, vehicle.rope_length] + vehicle.attachment_to_center

        def of_the_aircraft(name: str, axes: range) -> Track:
            position = Box.about(center[axes], first.position)
            velocity = Box.about(start[layout.VELOCITY][axes], first.velocity)
            offsets = self.accelerometer.sensor.offsets
            return Track.first(axes, position, velocity, offsets, limits.speed, best[name], marks)

        rope = (Box.about(np.zeros(3), each) for each in (self.hanging.reach, limits.swing_speed))
        load, swing = rope
        return {
            "gps": of_the_aircraft("gps", range(2)),
            "barometer": of_the_aircraft("barometer", range(2, 3)),
            "camera": Track.first(
                range(3),
                load,
                swing,
                self.camera.offsets,
                limits.swing_speed,
                best["camera"],
                marks,
            ),
        }
