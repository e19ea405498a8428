"""Takes out of samples what is known of how each sensor is mounted, and says what is left."""

import math

import numpy as np

from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances


class Mounts:
    """Every estimator gets its samples through both methods, in this order.

    Attributes:
        turn_any: Whether `upright` changes any sample.
    """

    def __init__(self, sensors: SensorSuite, vehicle: Vehicle, tolerances: Tolerances) -> None:
        self._sensors, self._tolerances = sensors, tolerances
        self._lens, self._growth = sensors.camera.lens(vehicle), sensors.camera.growth(tolerances)
        self._models = {
            name: model for name, model in sensors.models(vehicle).items() if model.is_turned
        }
        self.turn_any = bool(self._models)
        self._may_exceed = {"gps"}
        if sensors.camera.errs_with_distance(tolerances):
            self._may_exceed.add("camera")
        if tolerances.air_temperature:
            self._may_exceed.add("barometer")
        self._first_height = math.nan

    def upright(self, sample: Sample) -> Sample:
        """Return a sample in the aircraft's axes and true metres; the camera's, from the hook."""
        if (model := self._models.get(sample.name)) is None:
            return sample
        return sample._replace(values=model.upright(sample.values))

    def with_excess(self, sample: Sample) -> Sample:
        """Return an upright sample in the world frame, with its `excess` if it has one."""
        if sample.name not in self._may_exceed:
            return sample
        excess: Array | None = None
        name, sensors, tolerances = sample.name, self._sensors, self._tolerances
        if name == "gps" and sample.deviations is not None:
            excess = sensors.gps.excess(sample.deviations)
        elif name == "camera":
            excess = self._growth.excess(sample.values - self._lens)
        elif name == "barometer":
            height = sample.values.item()
            self._first_height = height if math.isnan(self._first_height) else self._first_height
            climb = max(abs(height), abs(height - self._first_height))  # it may be zeroed at either
            excess = np.array([climb * tolerances.air_temperature / sensors.barometer.kelvin])
        return sample if excess is None else sample._replace(excess=excess)
