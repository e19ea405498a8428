"""What the sensors read, according to the filter's states."""

from functools import cache
from itertools import accumulate

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.states import FilterStates
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.symbolic import Kernel
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import any_vehicle, constants_of
from tiltrotor_load.vehicle.outputs import output_expression
from tiltrotor_load.vehicle.parameters import Vehicle


@cache
def _readings(count: int, last_velocity: int, offsets: tuple[tuple[str, int], ...]) -> Kernel:
    """Map (states, step, antenna, constants) to readings and velocity, with their Jacobian.

    The arguments say how many states there are, and where the last velocity and each sensor's
    offsets begin. An accelerometer reads the mean specific force over the last step.
    """
    (constants, vehicle), mean, step = any_vehicle(), ca.SX.sym("mean", count), ca.SX.sym("step")
    state, last = mean[layout.STATE], mean[last_velocity : last_velocity + 3]
    outputs = output_expression(vehicle, state, mean[layout.ROPE_LENGTH])
    center = outputs[layout.AIRCRAFT_POSITION]
    velocity = ca.jtimes(center, state[layout.COORDINATES], state[layout.RATES])
    attitude = kinematics.world_from_load(state) @ kinematics.load_from_aircraft(state)
    force = attitude.T @ ((velocity - last) / step + vehicle.gravity * kinematics.Z_AXIS)
    true = {name: outputs[rows] for name, rows in layout.SENSOR_OUTPUTS.items()}
    antenna = ca.SX.sym("antenna", 3)
    true["gps"] += (attitude @ antenna)[layout.HORIZONTAL]
    true["accelerometer"] = force
    read = [true[name] + mean[first : first + true[name].numel()] for name, first in offsets]
    values = ca.vertcat(*read, velocity)
    return Kernel("readings", [mean, step, antenna, constants], [values, ca.jacobian(values, mean)])


class Observation:
    """The readings that the states imply, offsets included, and then the aircraft's velocity.

    Attributes:
        point: The states. Set them in place, and call `evaluate`.
        values: What it finds. `rows` has each sensor's slice of them.
        slopes: Their Jacobian by the states.
    """

    def __init__(
        self, vehicle: Vehicle, sensors: SensorSuite, states: FilterStates, step: float
    ) -> None:
        names = list(sensors.by_name())
        offsets = tuple((name, states[name].start) for name in names)
        kernel = _readings(states.count, states["last_velocity"].start, offsets)
        sizes = [len(sensor.readings) for sensor in sensors.by_name().values()]
        self.rows = {
            name: slice(end - size, end)
            for name, size, end in zip(names, sizes, accumulate(sizes), strict=True)
        }
        self.output_rows = slice(max(self.rows[n].stop for n in names if n in layout.SENSOR_NAMES))
        self.velocity_rows = slice(sum(sizes), None)
        self.point, self.values = np.zeros(states.count), np.zeros(sum(sizes) + 3)
        self.slopes = np.zeros((len(self.values), states.count))
        given = step, np.array(sensors.gps.position, float), constants_of(vehicle)
        self.evaluate = wired(kernel, [self.point, *given], [self.values, self.slopes])
