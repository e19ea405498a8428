"""Everything outside the flight computer: actuators, wind and the plant."""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.control.heading import on_reference
from tiltrotor_load.errors import Diverged
from tiltrotor_load.results.log import Truth
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.simulation.choice_of_plant import ground_plant, rod_plant
from tiltrotor_load.simulation.plants.interface import Bodies, GroundPlant, Plant
from tiltrotor_load.simulation.wind import Wind
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuators, ActuatorSettings
from tiltrotor_load.vehicle.drag import load_drag
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.outputs import coordinate_expression, output_expression

_CRASH_SPEED = 2.0  # m/s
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


def _left_the_envelope(bodies: Bodies, before: Truth) -> str:
    """Say how the vehicle has left the envelope in which a flight makes sense, if it has."""
    if bodies.aircraft_on_ground and (speed := math.hypot(*before.hook[3:])) > _CRASH_SPEED:
        return f"the aircraft hit the ground at {speed:.1f} m/s"
    inside = (np.abs(bodies.state) < _ENVELOPE).tolist()
    if False not in inside:
        return ""
    worst = inside.index(False)
    name, value = layout.STATE_NAMES[worst], bodies.state[worst]
    shown = f"{math.degrees(value):.0f}°" if name in _LIMITED_ANGLES else f"{value:.3g}"
    return f"{name} reached {shown}"


class World:
    """`truth` and `links` are the present step; `advance` moves to the next. Close it when done."""

    def __init__(
        self,
        scenario: Scenario,
        trajectory: Trajectory,
        gui: bool = False,
        wind_strength: float = 1.0,
    ) -> None:
        vehicle, self._step = scenario.plant_vehicle, scenario.step
        real = scenario.real_plant.actuators
        timing = ActuatorSettings.model_construct(
            delay_steps=real.delay_steps, rotor_lag=real.rotor_lag
        )
        self._actuators = Actuators(vehicle, timing, scenario.step, real.thrust_gain or (1, 1))
        self._wind = Wind(scenario.wind, scenario.step, random_stream(scenario.seed, "wind"))
        self.wind_strength = wind_strength  # times the scenario's wind; may be set in flight
        self.index, self._ground = 0, scenario.plant.ground
        if scenario.delivery.enabled:
            self._actuators.switch_off()
        self._plant: Plant
        self._free: GroundPlant | None = None
        state = initial_state(scenario, trajectory)
        if self._ground.enabled:
            self._plant = self._free = ground_plant(scenario, trajectory, state, gui)
            bodies = self._free.bodies
        else:
            bodies, self._plant = (
                Bodies(Links(vehicle)(state), state),
                rod_plant(scenario, state, gui),
            )
        self._drag = load_drag(vehicle)
        self._observe(bodies, np.zeros(layout.INPUT_COUNT))

    def _observe(self, bodies: Bodies, inputs: Array) -> None:
        time, hook = self.index * self._step, bodies.links["aircraft"]
        wind = self.wind_strength * self._wind.next(time)
        flags = bodies.slack, bodies.attached, bodies.load_on_ground, bodies.aircraft_on_ground
        self.links = bodies.links
        self.truth = Truth(
            *(time, np.concatenate([bodies.state, *self._drag(bodies.state, wind)]), inputs, wind),
            *(np.concatenate([hook.position, hook.velocity]), np.array([bodies.tension, *flags])),
        )

    def advance(self, command: Array, hook_open: bool = False) -> None:
        """Apply a command for one step. Raise `Diverged` if the vehicle leaves its envelope."""
        before = self.truth
        if not math.isfinite(sum(command.tolist())):
            raise Diverged(f"at t = {before.time:.3f} s the command is not finite")
        drop_time = self._ground.drop_time
        if self._free and (hook_open or (drop_time is not None and before.time >= drop_time)):
            self._free.release()
        inputs = self._actuators.apply(command)
        bodies = self._plant.advance(inputs, before.wind)
        self.index += 1
        if cause := _left_the_envelope(bodies, before):
            raise Diverged(f"at t = {self.index * self._step:.3f} s {cause}")
        self._observe(bodies, inputs)

    def close(self) -> None:
        """Release the plant."""
        self._plant.close()
