"""Everything outside the flight computer: actuators, wind and the plant."""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.control.heading import on_reference
from tiltrotor_load.errors import Diverged
from tiltrotor_load.results.log import Truth
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.simulation.plants.interface import Bodies, Plant
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.simulation.wind import Wind
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuators, ActuatorSettings
from tiltrotor_load.vehicle.dynamics import dynamics_of
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.outputs import coordinate_expression, output_expression

_MAX_ANGLE = math.radians(85)
_LIMITED_ANGLES = ("roll", "pitch", "rope_roll", "rope_pitch")
_ENVELOPE = np.array([_MAX_ANGLE if n in _LIMITED_ANGLES else 1e6 for n in layout.STATE_NAMES])
_ENVELOPE[layout.ANGLE_RATES] = 500.0  # rad/s


def initial_state(scenario: Scenario, trajectory: Trajectory) -> Array:
    """Return the 20 true states at the start: the aircraft is level, where it would hover."""
    vehicle, reference = scenario.plant_vehicle, trajectory.sample(np.zeros(1))
    state = on_reference(np.zeros(layout.STATE_COUNT), reference)
    state[layout.POSITION] += scenario.start.offset
    state[layout.ANGLE_RATES] = 0
    swung = state.copy()
    swung[layout.ROPE] = np.radians(scenario.start.rope_angles_deg)
    # The aircraft's pose of the hanging state and the camera's view of the swung one fix the load.
    outputs, seen = (
        output_expression(vehicle, ca.SX(x), vehicle.rope_length) for x in (state, swung)
    )
    camera = layout.SENSOR_OUTPUTS["camera"]
    outputs[camera] = seen[camera]
    coordinates = coordinate_expression(vehicle, outputs, ca.SX(vehicle.rope_length))
    state[layout.COORDINATES] = ca.evalf(coordinates).full().ravel()
    return state


class World:
    """`truth` and `links` are the present step; `advance` moves to the next. Close it when done."""

    def __init__(self, scenario: Scenario, trajectory: Trajectory, gui: bool = False) -> None:
        vehicle, self._step = scenario.plant_vehicle, scenario.step
        real = scenario.real_plant.actuators
        timing = ActuatorSettings.model_construct(
            delay_steps=real.delay_steps, rotor_lag=real.rotor_lag
        )
        self._actuators = Actuators(vehicle, timing, scenario.step, real.thrust_gain or (1, 1))
        self._wind = Wind(scenario.wind, scenario.step, random_stream(scenario.seed, "wind"))
        model, wind = dynamics_of(vehicle), ca.SX.sym("wind", 3)
        augmented = ca.vertcat(model.state, model.drag(model.state, wind))
        self._augmented = Evaluator([model.state, wind], [augmented])
        self.index = 0
        state = initial_state(scenario, trajectory)
        self._observe(Bodies(Links(vehicle)(state), state), np.zeros(layout.INPUT_COUNT))
        self._plant: Plant
        if scenario.plant.kind == "gazebo":
            from tiltrotor_load.simulation.plants.gazebo.server import GazeboPlant

            self._plant = GazeboPlant(vehicle, state, scenario.step, gui=gui)
        else:
            self._plant = ModelPlant(vehicle, state, scenario.step, not scenario.plant.draw)

    def _observe(self, bodies: Bodies, inputs: Array) -> None:
        time = self.index * self._step
        wind = self._wind.next(time)
        self.links = bodies.links
        self.truth = Truth(time, self._augmented(bodies.state, wind)[0], inputs, wind)

    def advance(self, command: Array) -> None:
        """Apply a command for one step. Raise `Diverged` if the vehicle leaves its envelope."""
        if not math.isfinite(sum(command.tolist())):
            raise Diverged(f"at t = {self.truth.time:.3f} s the command is not finite")
        inputs = self._actuators.apply(command)
        bodies = self._plant.advance(inputs, self.truth.wind)
        state = bodies.state
        self.index += 1
        inside = (np.abs(state) < _ENVELOPE).tolist()
        if False in inside:
            worst = inside.index(False)
            name, value = layout.STATE_NAMES[worst], state[worst]
            shown = f"{math.degrees(value):.0f}°" if name in _LIMITED_ANGLES else f"{value:.3g}"
            raise Diverged(f"at t = {self.index * self._step:.3f} s {name} reached {shown}")
        self._observe(bodies, inputs)

    def close(self) -> None:
        """Release the plant."""
        self._plant.close()
