"""What a controller is, and the control law u = u_ff - K χ."""

import math
from typing import Protocol

import casadi as ca
import numpy as np

from tiltrotor_load.control import heading
from tiltrotor_load.control.error_model import (
    ERROR_COUNT,
    INTEGRAL_COUNT,
    LeastSquaresFeedforward,
    designed_states,
)
from tiltrotor_load.control.planner import Planner
from tiltrotor_load.control.settings import ControllerSettings
from tiltrotor_load.control.trim import Trim, TrimTracker
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import traced
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuators, ActuatorSettings
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.parameters import Vehicle

_HANDOVER_TIME = 0.1  # s, the time constant with which one controller's inputs become another's


class Controller(Protocol):
    """Turns estimates into commands, once per step. examples/own_controller.py is one."""

    preview_steps: int
    """How many steps of the reference it needs beyond the present one."""

    def command(self, estimate: Estimate, reference: Reference) -> Array:
        """Return the inputs, (4,): the right and left thrust (N), then servo torque (N·m).

        Args:
            estimate: Of the present step.
            reference: `preview_steps` + 1 rows. Row 0 is now, and row j is j steps ahead.
        """


def _feed_back(
    state: ca.SX,
    wanted: ca.SX,
    feedforward: ca.SX,
    rotation: ca.SX,
    integrals: ca.SX,
    last_error: ca.SX,
    elapsed: ca.SX,
    gain: ca.SX,
) -> list[ca.SX]:
    """Return u_ff - K χ, the integrals by the trapezoidal rule, and the errors that they sum."""
    error = heading.state_error(state, wanted)
    regulated = error[layout.REGULATED]
    integrals = integrals + elapsed / 2 * (regulated + last_error)
    chi = ca.vertcat(heading.turned_error(error, rotation), heading.turned(integrals, rotation))
    return [feedforward - gain @ chi, integrals, regulated]


class MixedController:
    """The law u = u_ff - K χ, with saturation and anti-windup.

    χ is the estimated state's error from the wanted one, then the integrals of the errors in x, y,
    z and yaw.

    Paper: (84)–(85).

    Args:
        vehicle: What the autopilot is told of it.
        settings: Which feed-forward and which compensations are used.
        actuators: Their stated delay and lag.
        step: Between commands, in s.
        gain: K, 4×24; 4×20 for a vehicle without a load.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        settings: ControllerSettings,
        actuators: ActuatorSettings,
        step: float,
        gain: Array,
    ) -> None:
        if not settings.actuator_compensation:
            actuators = ActuatorSettings(delay_steps=0, rotor_lag=0)
        self._step, self._delay = step, actuators.delay_steps
        whole_gain = np.zeros((layout.INPUT_COUNT, ERROR_COUNT))
        whole_gain[:, designed_states(vehicle)] = gain
        shapes = layout.STATE_COUNT, layout.STATE_COUNT, 4, (2, 2), 4, 4, 1, whole_gain.shape
        self._feed_back = traced(_feed_back, *shapes).interpreted(whole_gain)
        self._actuators = Actuators(vehicle, actuators, step)
        self._trim = TrimTracker(vehicle, settings, step)
        self._advance = stepper(vehicle, step) if self._delay else None
        self._source = (
            Planner(vehicle, settings.planner, step)
            if settings.feedforward == "planned"
            else _HoverAlongPath(vehicle)
        )
        self.preview_steps = self._delay + self._source.preview_steps
        self._integrals = np.zeros(INTEGRAL_COUNT)  # in the world frame
        self._last_error: Array | None = None
        self._is_taking_over = False
        self._carried_over: Array | None = None  # the fading gap to another controller's inputs
        self._kept_over = math.exp(-step / _HANDOVER_TIME)

    def observe(self, command: Array) -> None:
        """Take note of a step's command while another controller flies."""
        self._actuators.apply(command)

    def take_over(self) -> None:
        """Start afresh at the next step, from the inputs that the last command aimed for."""
        self._integrals, self._last_error = np.zeros(INTEGRAL_COUNT), None
        self._source.restart()
        self._is_taking_over = True

    def command(self, estimate: Estimate, reference: Reference) -> Array:
        # All that follows is for the step at which this command will act.
        reference = reference.window(self._delay, self._source.preview_steps + 1)
        rotation = heading.heading_from_world(reference.position[0, -1])
        trim = self._trim.update(estimate, rotation, at_once=self._is_taking_over)
        state = self._after_delay(estimate, trim)
        wanted, feedforward = self._source.plan(state, reference, trim, rotation)

        last = (0.0, 0.0) if self._last_error is None else (self._last_error, self._step)
        inputs, integrals, self._last_error = self._feed_back(
            state, wanted, feedforward, rotation, self._integrals, *last
        )
        if self._is_taking_over:
            self._is_taking_over, self._carried_over = False, self._actuators.reached - inputs
        if self._carried_over is not None:
            self._carried_over *= self._kept_over
            inputs += self._carried_over
        unlimited = self._actuators.lead(inputs)
        command = self._actuators.saturate(unlimited)
        if command.tolist() == unlimited.tolist():  # anti-windup: integrate only within the limits
            self._integrals = integrals
        self._actuators.apply(command)
        return command

    def _after_delay(self, estimate: Estimate, trim: Trim) -> Array:
        state, force = estimate.state[layout.STATE], estimate.state[layout.FORCE]
        if self._advance is not None:
            for inputs in self._actuators.pending:
                (state,) = self._advance(state, inputs, force, trim.load, trim.airframe)
        return state


def _along_path(
    trim_state: ca.SX,
    trim_inputs: ca.SX,
    position: ca.SX,
    velocity: ca.SX,
    acceleration: ca.SX,
    rotation: ca.SX,
    slope: ca.SX,
) -> list[ca.SX]:
    inputs = trim_inputs + slope @ heading.turned(acceleration[layout.POSITION], rotation)
    return [heading.following(trim_state, position, velocity), inputs]


class _HoverAlongPath:
    """The paper's reference: the load on the path, every other angle at its equilibrium."""

    preview_steps = 0

    def __init__(self, vehicle: Vehicle) -> None:
        slope = LeastSquaresFeedforward(vehicle).slope
        shapes = layout.STATE_COUNT, 4, 4, 4, 4, (2, 2), slope.shape
        self._along_path = traced(_along_path, *shapes).interpreted(slope)

    def restart(self) -> None:
        """Do nothing: it has no memory."""

    def plan(
        self, estimated: Array, reference: Reference, trim: Trim, rotation: Array
    ) -> tuple[Array, Array]:
        position, velocity, acceleration = reference
        state, inputs = self._along_path(
            *trim.equilibrium, position[0], velocity[0], acceleration[0], rotation
        )
        return state, inputs
