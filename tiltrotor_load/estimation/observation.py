"""What the sensors read, according to the filter's states."""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.states import FilterStates
from tiltrotor_load.sensors.model import Observed, SensorModel
from tiltrotor_load.sensors.settings import off_center
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import is_known
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import any_vehicle, constants_of
from tiltrotor_load.vehicle.outputs import output_expression


class Sensing(Record):
    """What the readings depend on besides the states."""

    models: tuple[SensorModel, ...]
    offsets: tuple[range, ...]  # the states that are each one's
    last_velocity: range  # likewise
    inertial_position: Value | None  # (3,) m
    step: Value  # s
    vehicle: Value  # its `constants_of`
    acceleration_time: Value  # s, of the IMU
    kept: Value  # the share of a `Lean` that a step leaves; none if the IMU's attitude does not err

    @classmethod
    def of(cls, known: Knowledge, states: FilterStates) -> "Sensing":
        """Return that of the sensors which are fitted."""
        sensors, imu, every = known.sensors, known.sensors.imu, range(states.count)
        return cls(
            models=tuple(sensors.models(known.vehicle).values()),
            offsets=tuple(every[states[name]] for name in sensors.by_name()),
            last_velocity=every[states["last_velocity"]],
            inertial_position=off_center(sensors.inertial_position),
            step=float(known.step),
            vehicle=constants_of(known.vehicle),
            acceleration_time=imu.acceleration_time,
            kept=math.exp(-known.step / imu.acceleration_time) * bool(imu.acceleration_share),
        )


class Lean(Record):
    """The acceleration by which the IMU's attitude errs."""

    sustained: Value  # (3,) m/s²
    velocity: Value  # (3,) m/s, of the accelerometer's place at the last step; NaN before the first


UPRIGHT = Lean(np.zeros(3), np.full(3, np.nan))


@step
def expected_outputs(mean: Value, lean: Lean, sensing: Sensing) -> tuple[Value, Value]:
    """Return the readings and then the accelerometer's velocity, and their Jacobian by the states.

    An accelerometer reads the mean specific force over the last step.
    """
    (constants, vehicle), states = any_vehicle(), ca.SX.sym("states", mean.numel())
    state = states[layout.STATE]
    outputs = output_expression(vehicle, state, states[layout.ROPE_LENGTH])
    attitude = kinematics.world_from_load(state) @ kinematics.load_from_aircraft(state)
    observed = Observed(outputs, attitude, None, lean.sustained)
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


@step
def leaning(lean: Lean, outputs: Value, sensing: Sensing) -> tuple[Lean, Value]:
    """Take a step's change in velocity into the lean. Return its horizontal size too, in m/s²."""
    velocity = outputs[-3:]
    change = ca.if_else(is_known(lean.velocity), velocity - lean.velocity, 0)
    sustained = sensing.kept * (lean.sustained + change / sensing.acceleration_time)
    return Lean(sustained, velocity), ca.norm_2(sustained[layout.HORIZONTAL])
