"""What the sensors read, according to the filter's states."""

import math
from itertools import accumulate

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.states import FilterStates
from tiltrotor_load.sensors.model import Observed, SensorModel
from tiltrotor_load.sensors.settings import off_center
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import any_vehicle, constants_of
from tiltrotor_load.vehicle.outputs import output_expression
from tiltrotor_load.vehicle.parameters import Vehicle


class Sensing(Record):
    """What the readings depend on besides the states."""

    models: tuple[SensorModel, ...]
    offsets: tuple[range, ...]  # the states that are each one's
    last_velocity: range  # likewise
    inertial_position: Value | None  # (3,) m
    step: Value  # s
    vehicle: Value  # its `constants_of`


@step
def expected_readings(mean: Value, sustained: Value, sensing: Sensing) -> tuple[Value, Value]:
    """Return the readings and then the accelerometer's velocity, and their Jacobian by the states.

    An accelerometer reads the mean specific force over the last step. `sustained` is the
    acceleration by which the IMU's attitude errs.
    """
    (constants, vehicle), states = any_vehicle(), ca.SX.sym("states", mean.numel())
    state = states[layout.STATE]
    outputs = output_expression(vehicle, state, states[layout.ROPE_LENGTH])
    attitude = kinematics.world_from_load(state) @ kinematics.load_from_aircraft(state)
    observed = Observed(outputs, attitude, None, sustained)
    place = observed.place_of(sensing.inertial_position)
    velocity = ca.jtimes(place, state[layout.COORDINATES], state[layout.RATES])
    acceleration = (velocity - states[list(sensing.last_velocity)]) / sensing.step
    observed = observed.replace(specific_force=acceleration + vehicle.gravity * kinematics.Z_AXIS)
    readings = [
        model.measure(observed) + states[list(offsets)]
        for model, offsets in zip(sensing.models, sensing.offsets, strict=True)
    ]
    values = ca.vertcat(*readings, velocity)
    results = [values, ca.jacobian(values, states)]
    values, slopes = ca.substitute(results, [states, constants], [mean, sensing.vehicle])
    return values, slopes


class Observation:
    """The readings that the states imply, offsets included, and the accelerometer's velocity.

    Attributes:
        point: The states that `evaluate` was last given.
        values: What it found. `rows` has each sensor's slice of them.
        slopes: Their Jacobian by the states.
        sustained: The acceleration by which the IMU's attitude errs, if it does; see `follow`.
    """

    def __init__(
        self, vehicle: Vehicle, sensors: SensorSuite, states: FilterStates, step: float
    ) -> None:
        names = list(sensors.by_name())
        every = range(states.count)
        self._sensing = Sensing(
            models=tuple(sensors.models(vehicle).values()),
            offsets=tuple(every[states[name]] for name in names),
            last_velocity=every[states["last_velocity"]],
            inertial_position=off_center(sensors.inertial_position),
            step=float(step),
            vehicle=constants_of(vehicle),
        )
        sizes = [len(sensor.readings) for sensor in sensors.by_name().values()]
        self.rows = {
            name: slice(end - size, end)
            for name, size, end in zip(names, sizes, accumulate(sizes), strict=True)
        }
        self.output_rows = slice(max(self.rows[n].stop for n in names if n in layout.SENSOR_NAMES))
        self.velocity_rows = slice(sum(sizes), None)
        self.point, self.values = np.zeros(states.count), np.zeros(sum(sizes) + 3)
        self.slopes = np.zeros((len(self.values), states.count))
        self.sustained, self._imu = np.zeros(3), sensors.imu
        self._kept = math.exp(-step / sensors.imu.acceleration_time)
        self._last_velocity: Array | None = None
        expected_readings.prepare(self.point, self.sustained, self._sensing)

    def evaluate(self, point: Array) -> None:
        """Set `values` and `slopes` for some states."""
        self.point = point.copy()
        self.values, self.slopes = expected_readings(point, self.sustained, self._sensing)

    def restart(self) -> None:
        """Forget the velocities so far."""
        self.sustained, self._last_velocity = np.zeros(3), None

    def follow(self) -> None:
        """Take a step's change in velocity into `sustained`. Call it once in each step."""
        if not self._imu.acceleration_share:
            return
        velocity, before = self.values[self.velocity_rows], self._last_velocity
        change = 0 if before is None else (velocity - before) / self._imu.acceleration_time
        self.sustained = self._kept * (self.sustained + change)
        self._last_velocity = velocity
