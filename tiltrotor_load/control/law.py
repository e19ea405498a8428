"""What a controller is, and the control law u = u_ff - K χ."""

import math
from typing import Protocol

import casadi as ca
import numpy as np

from tiltrotor_load.control import heading, leaning
from tiltrotor_load.control.error_model import (
    ERROR_COUNT,
    INTEGRAL_COUNT,
    LeastSquaresFeedforward,
    designed_states,
)
from tiltrotor_load.control.planner import Planner
from tiltrotor_load.control.settings import ControllerSettings
from tiltrotor_load.control.signals import Signals
from tiltrotor_load.control.trim import TrimTracker
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuators, ActuatorSettings, leading
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.parameters import Vehicle

_HANDOVER_TIME = 0.1  # s, the time constant with which one controller's inputs become another's


class Controller(Protocol):
    """Turns estimates into commands, once per step. examples/own_controller.py is one."""

    preview_steps: int
    """How many steps of the reference it needs beyond the present one."""

    def command(self, estimate: Estimate, reference: Reference) -> Array:
        """Return the inputs, (4,): the right and left thrust (N), then servo torque (N·m).

        The last two are angles (rad) if `actuators.servo.mode` is `position`.

        Args:
            estimate: Of the present step.
            reference: `preview_steps` + 1 rows. Row 0 is now, and row j is j steps ahead.
        """


def _feed_back(
    state: ca.SX,
    wanted: ca.SX,
    feedforward: ca.SX,
    position: ca.SX,
    integrals: ca.SX,
    last_error: ca.SX,
    elapsed: ca.SX,
    gain: ca.SX,
    *lean: ca.SX,
) -> list[ca.SX]:
    """Return u_ff - K χ, the integrals by the trapezoidal rule, and the errors that they sum.

    `lean` has the last three arguments of `leaning.feedback`.
    """
    error, rotation = heading.state_error(state, wanted), heading.heading_from_world(position)
    regulated = error[layout.REGULATED]
    integrals = integrals + elapsed / 2 * (regulated + last_error)
    chi = ca.vertcat(heading.turned_error(error, rotation), heading.turned(integrals, rotation))
    return [feedforward - leaning.feedback(gain, chi, *lean), integrals, regulated]


def _limit(
    inputs: ca.SX,
    carried_over: ca.SX,
    integrals: ca.SX,
    next_integrals: ca.SX,
    kept_over: ca.SX,
    reached: ca.SX,
    actuators: ca.SX,
) -> list[ca.SX]:
    """Return the command, what is still carried over from another controller, and the integrals."""
    carried_over = kept_over * carried_over
    unlimited, command = leading(inputs + carried_over, reached, actuators)
    is_within = ca.mmin(command == unlimited)  # anti-windup: integrate only within the limits
    return [command, carried_over, ca.if_else(is_within, next_integrals, integrals)]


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
            actuators = ActuatorSettings(delay_steps=0, rotor_lag=0, rotor_lag_down=None)
        self._step, self._delay = step, actuators.delay_steps
        self._actuators = Actuators(vehicle, actuators, step)
        self._allows_for_lean = lean = float(settings.lean_compensation)
        self._signals = signals = Signals(vehicle)
        self._trim = TrimTracker(vehicle, settings, step, signals)
        self._source = (
            Planner(vehicle, settings.planner, step, signals, lean)
            if settings.feedforward == "planned"
            else _HoverAlongPath(vehicle, signals)
        )
        self.preview_steps = self._delay + self._source.preview_steps
        self._is_taking_over = False

        self._force, self._pending = np.zeros(3), np.zeros(layout.INPUT_COUNT)
        if self._delay:
            point = signals.state, self._pending, self._force, signals.load, signals.airframe
            self._advance = stepper(vehicle, step, point, signals.state)
        whole_gain = np.zeros((layout.INPUT_COUNT, ERROR_COUNT))
        whole_gain[:, designed_states(vehicle)] = gain
        self._wire_the_law(whole_gain)

    def _wire_the_law(self, gain: Array) -> None:
        signals, actuators = self._signals, self._actuators
        self._integrals, next_integrals, last_error = np.zeros((3, INTEGRAL_COUNT))  # world frame
        self._elapsed = np.zeros(1)  # since the last error
        # What is carried over is the fading gap to another controller's inputs.
        self._inputs, self._carried_over, self._command = np.zeros((3, layout.INPUT_COUNT))
        self._feed_back = wired(
            _feed_back,
            reads=[
                *(signals.state, signals.wanted, signals.feedforward, signals.position),
                *(self._integrals, last_error, self._elapsed, gain),
                *(signals.trim_state, signals.trim_inputs, self._allows_for_lean),
            ],
            writes=[self._inputs, next_integrals, last_error],
        )
        self._limit = wired(
            _limit,
            reads=[
                *(self._inputs, self._carried_over, self._integrals, next_integrals),
                *(math.exp(-self._step / _HANDOVER_TIME), actuators.reached, actuators.constants),
            ],
            writes=[self._command, self._carried_over, self._integrals],
        )

    def observe(self, command: Array) -> None:
        """Take note of a step's command while another controller flies."""
        self._actuators.apply(command)

    def take_over(self) -> None:
        """Start afresh at the next step, from the inputs that the last command aimed for."""
        self._integrals[:] = self._elapsed[:] = 0
        self._source.restart()
        self._is_taking_over = True

    def command(self, estimate: Estimate, reference: Reference) -> Array:
        # All that follows is for the step at which this command will act.
        signals, delay = self._signals, self._delay
        signals.position[:] = reference.position[delay]
        signals.velocity[:] = reference.velocity[delay]
        signals.state[:] = estimate.state[layout.STATE]
        self._trim.update(estimate, self._is_taking_over)
        for inputs in self._actuators.pending:
            self._pending[:], self._force[:] = inputs, estimate.state[layout.FORCE]
            self._advance()
        self._source.plan(reference, delay)

        self._feed_back()
        self._elapsed[0] = self._step
        if self._is_taking_over:
            self._carried_over[:] = self._actuators.reached - self._inputs
            self._is_taking_over = False
        self._limit()
        self._actuators.apply(self._command)
        return self._command.copy()


def _along_path(
    trim_state: ca.SX,
    trim_inputs: ca.SX,
    position: ca.SX,
    velocity: ca.SX,
    acceleration: ca.SX,
    slope: ca.SX,
) -> list[ca.SX]:
    rotation = heading.heading_from_world(position)
    inputs = trim_inputs + slope @ heading.turned(acceleration[layout.POSITION], rotation)
    return [heading.following(trim_state, position, velocity), inputs]


class _HoverAlongPath:
    """The paper's reference: the load on the path, every other angle at its equilibrium."""

    preview_steps = 0

    def __init__(self, vehicle: Vehicle, signals: Signals) -> None:
        self._acceleration = np.zeros(len(layout.REGULATED))
        self._along_path = wired(
            _along_path,
            reads=[
                *(signals.trim_state, signals.trim_inputs, signals.position, signals.velocity),
                *(self._acceleration, LeastSquaresFeedforward(vehicle).slope),
            ],
            writes=[signals.wanted, signals.feedforward],
        )

    def restart(self) -> None:
        """Do nothing: it has no memory."""

    def plan(self, reference: Reference, first: int) -> None:
        self._acceleration[:] = reference.acceleration[first]
        self._along_path()
