"""Everything outside the flight computer: actuators, wind and the plant."""

import math
from contextlib import suppress
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.autopilot.plan import Plan
from tiltrotor_load.control.heading import on_reference
from tiltrotor_load.errors import Diverged, InputError
from tiltrotor_load.results.clearance import Clearance
from tiltrotor_load.results.log import Truth
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.simulation.choice_of_plant import ground_plant, rod_plant
from tiltrotor_load.simulation.loads import Loads
from tiltrotor_load.simulation.plants.free.start import FreeStart
from tiltrotor_load.simulation.plants.interface import Bodies, GroundPlant, Plant
from tiltrotor_load.simulation.truth import beyond_the_envelope, prepare_truth, truth_of
from tiltrotor_load.simulation.wind import Wind
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import number
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuators, ActuatorSettings
from tiltrotor_load.vehicle.battery import Charge
from tiltrotor_load.vehicle.links import Links, Poses
from tiltrotor_load.vehicle.outputs import coordinate_expression, output_expression
from tiltrotor_load.vehicle.parameters import Vehicle

_CRASH_SPEED = 2.0  # m/s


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


def _numbers(name: str, given: ArrayLike, *sizes: int) -> Array:
    """Return a user's finite numbers, of which there may be any of these counts."""
    with suppress(TypeError, ValueError):
        values = np.array(given, float)
        if values.ndim == 1 and len(values) in sizes and np.isfinite(values).all():
            return values
    raise InputError(f"{name}: it must be {sizes[0]} finite numbers")


class World:
    """`truth` and `links` are the present step; `advance` moves to the next. Close it when done."""

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        gui: bool = False,
        wind_strength: float = 1.0,
    ) -> None:
        vehicle, self._step = scenario.plant_vehicle, scenario.step
        real = scenario.real_plant.actuators
        timing = ActuatorSettings.model_construct(
            delay_steps=real.delay_steps,
            rotor_lag=real.rotor_lag,
            rotor_lag_down=real.rotor_lag_down,
        )
        self._actuators = Actuators(vehicle, timing, scenario.step, real.thrust_gain or (1, 1))
        self._charge = Charge(scenario.battery, vehicle, scenario.step, real.battery_share or 1)
        self._wind = Wind(scenario.wind, scenario.step, random_stream(scenario.seed, "wind"))
        self.wind_strength = wind_strength  # times the scenario's wind; may be set in flight
        self.index, self._ground = 0, scenario.plant.ground
        if scenario.delivery.enabled:
            self._actuators.hold(np.zeros(layout.INPUT_COUNT))
        self._plant: Plant
        self._free: GroundPlant | None = None
        self._scenario, self._gui, self._loads = scenario, gui, Loads(scenario, plan)
        self._in_force: Command | None = None
        self._drop_time, self._clearance = self._ground.drop_time, Clearance(scenario)
        self._drag_factor, self._is_inside = vehicle.load_drag_factor, True
        on_the_ground = self._loads.first() if self._ground.enabled else None
        if on_the_ground:
            self._bodies = self._start_free(*on_the_ground)
        else:
            self._bodies = self._start_at(initial_state(scenario, plan.route))
        prepare_truth()
        self.truth = self._truth_of(self._bodies, np.zeros(layout.INPUT_COUNT))

    def _start_at(self, state: Array) -> Bodies:
        """Start a plant at the 20 states."""
        scenario, vehicle = self._scenario, self._scenario.plant_vehicle
        if self._ground.enabled:
            start = FreeStart.hanging(vehicle, self._ground, state)
            return self._start_free(vehicle, start._replace(site=site_of(scenario)))
        self._plant = rod_plant(scenario, state, self._gui)
        return Bodies(Links(vehicle)(state), state)

    def _start_free(self, vehicle: Vehicle, start: FreeStart) -> Bodies:
        self._plant = self._free = ground_plant(self._scenario, vehicle, start, self._gui)
        self._drag_factor = vehicle.load_drag_factor
        return self._free.bodies

    def set_state(self, state: ArrayLike, inputs: ArrayLike | None = None) -> None:
        """Do `SteppedVehicle.set_state`."""
        state = _numbers("state", state, layout.STATE_COUNT, layout.AUGMENTED_COUNT)[layout.STATE]
        held = None if inputs is None else _numbers("inputs", inputs, layout.INPUT_COUNT)
        if beyond := beyond_the_envelope(state):
            raise InputError(f"state: it cannot be flown: {beyond}")
        before = self._plant
        self._bodies = self._start_at(state)
        before.close()
        if held is not None:
            self._actuators.hold(held)
        self.truth = self._truth_of(self._bodies, self.truth.inputs)

    def __getstate__(self) -> dict[str, Any]:
        if self._scenario.plant.kind == "gazebo":
            raise InputError("plant.kind: a vehicle that flies in Gazebo cannot be copied")
        return vars(self)

    @property
    def links(self) -> Poses:
        return self._bodies.links

    def _truth_of(self, bodies: Bodies, inputs: Array) -> Truth:
        time, wind = self.index * self._step, self._wind.at(self.index)
        truth, self._is_inside = truth_of(
            time, bodies, inputs, wind, self.wind_strength, self._drag_factor
        )
        return truth

    def advance(self, command: Command | Array | None) -> None:
        """Apply a command, or its four inputs, for one step.

        Without one, or with one that is not armed, the last stays in force. Until the first, the
        vehicle is held still.

        Raises:
            Diverged: The vehicle has left its envelope, crashed, or touched an obstacle.
        """
        before, hook_was_open = self.truth, bool(self._in_force and self._in_force.hook_open)
        if isinstance(command, Command):
            self._in_force = command if command.is_armed else self._in_force
        elif command is not None:
            self._in_force = Command(command, False, np.full(4, np.nan))
        if self._in_force is None:
            self.index += 1
            self.truth = self._truth_of(self._bodies, before.inputs)
            return
        if not math.isfinite(sum(self._in_force.inputs.tolist())):
            raise Diverged(f"at t = {before.time:.3f} s the command is not finite")
        self._clearance.check(before, self._in_force.phase)
        if self._free is not None:
            self._work_the_hook(self._free, self._in_force, hook_was_open)
        inputs = self._actuators.apply(self._in_force.inputs)
        if (loss := self._scenario.plant.thrust_loss) and loss.covers(before.time):
            inputs = inputs * [*loss.gain, 1, 1]
        inputs = self._charge.drain(inputs)
        bodies = self._plant.advance(inputs, before.wind)
        self.index += 1
        truth = self._truth_of(bodies, inputs)
        if bodies.aircraft_on_ground and (speed := math.hypot(*before.hook[3:])) > _CRASH_SPEED:
            raise Diverged(
                f"at t = {truth.time:.3f} s the aircraft hit the ground at {number(speed, 1)} m/s"
            )
        if not self._is_inside:
            raise Diverged(f"at t = {truth.time:.3f} s {beyond_the_envelope(bodies.state)}")
        self.truth, self._bodies = truth, bodies

    def _work_the_hook(self, plant: GroundPlant, command: Command, was_open: bool) -> None:
        """Let the load go. When the hook closes again, somebody hooks the nearest load on."""
        if self._drop_time is not None and self.truth.time >= self._drop_time:
            self._drop_time = None
            plant.release()
        if command.hook_open:
            plant.release()
        elif was_open and (hooked := self._loads.hook_on(self._bodies)):
            plant.close()
            self._start_free(*hooked)

    def close(self) -> None:
        """Release the plant."""
        self._plant.close()
