"""What a controller is, and the control law u = u_ff - K χ."""

import math
from typing import Protocol

import casadi as ca
import numpy as np

from tiltrotor_load.control import heading, leaning
from tiltrotor_load.control.aim import Aim, Path, hover_along
from tiltrotor_load.control.error_model import (
    ERROR_COUNT,
    INTEGRAL_COUNT,
    LeastSquaresFeedforward,
    designed_states,
)
from tiltrotor_load.control.planner import Planner, Preview, design_planner, steer
from tiltrotor_load.control.settings import ControllerSettings
from tiltrotor_load.control.trim import Adaptation, Conditions, Trim, adapted
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import composed, step
from tiltrotor_load.support.symbolic import clipped
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import (
    Actuation,
    Actuators,
    ActuatorSettings,
    Response,
    actuate,
    leading,
)
from tiltrotor_load.vehicle.equilibrium import Equilibrium
from tiltrotor_load.vehicle.integration import ON_BOARD, DiscreteModel, advanced, model_of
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


class Feedback(Record):
    """The constants of u = u_ff - K χ."""

    gain: Value  # (4, 24) K
    leans: Value  # 1 for `controller.lean_compensation`
    step: Value  # s
    kept_over: Value  # the share of `Integration.carried_over` that a step leaves


class Integration(Record):
    """What the feedback remembers."""

    integrals: Value  # (4,) of the errors in x, y, z (m·s, world frame) and yaw (rad·s)
    last_error: Value  # (4,) m and rad
    carried_over: Value  # (4,) the fading gap to another controller's inputs
    is_running: Value  # 0 until its first step, also after a hand-over


class Law(Record):
    """All that is constant."""

    model: DiscreteModel
    response: Response
    adaptation: Adaptation | None
    guide: Planner | Value  # or the `slope` of `hover_along`
    feedback: Feedback


class Memory(Record):
    """All that changes."""

    trim: Trim
    planned: Value  # (20,) where the planner's copy of the vehicle has got to
    integration: Integration
    actuation: Actuation


_AFRESH = Integration(np.zeros(INTEGRAL_COUNT), np.zeros(INTEGRAL_COUNT), np.zeros(4), 0.0)
_NO_LOAD = np.full(len(layout.LOAD_NAMES), np.nan)
_NO_AIRFRAME = np.full(layout.AIRFRAME_COUNT, np.nan)


@step
def _feed_back(
    before: Integration,
    state: Value,
    aim: Aim,
    position: Value,
    hover: Equilibrium,
    feedback: Feedback,
) -> tuple[Integration, Value]:
    """Return the integrals by the trapezoidal rule, and u_ff - K χ."""
    error, rotation = heading.state_error(state, aim.state), heading.heading_from_world(position)
    regulated, elapsed = error[layout.REGULATED], before.is_running * feedback.step
    integrals = before.integrals + elapsed / 2 * (regulated + before.last_error)
    chi = ca.vertcat(heading.turned_error(error, rotation), heading.turned(integrals, rotation))
    correction = leaning.feedback(feedback.gain, chi, aim.state, hover.inputs, feedback.leans)
    inputs = aim.inputs - correction
    return Integration(integrals, regulated, feedback.kept_over * before.carried_over, 1.0), inputs


@composed
def _command(
    memory: Memory,
    estimated: Value,
    load: Value,
    airframe: Value,
    position: Value,
    velocity: Value,
    ahead: Value,
    law: Law,
    pace: str,
) -> tuple[Memory, Value]:
    """Do a step, from the 23 `estimated` states and a `load` and `airframe` that may be NaN.

    The `pace` is "at once" at a hand-over.
    """
    path = Path(position, velocity, ahead)
    state, force = estimated[layout.STATE], estimated[layout.FORCE]
    trim, before, actuation = memory.trim, memory.integration, memory.actuation
    if law.adaptation is not None:
        conditions = Conditions(force, load, airframe)
        trim = adapted(trim, conditions, path.position, law.adaptation, law.model, pace)
    assumed = trim.assumed

    # All that follows is for the step at which this command will act.
    for inputs in actuation.pending:
        state = advanced(state, inputs, force, assumed.load, assumed.airframe, law.model)
    planned = ca.if_else(before.is_running, memory.planned, state)
    if isinstance(law.guide, Planner):
        aim = steer(planned, state, path, trim, law.guide)
        planned = advanced(
            aim.state, aim.inputs, assumed.force, assumed.load, assumed.airframe, law.model
        )
    else:
        aim = hover_along(path, trim, law.guide)

    after, inputs = _feed_back(before, state, aim, path.position, trim.hover, law.feedback)
    if pace == "at once":
        after = after.replace(carried_over=law.feedback.kept_over * (actuation.reached - inputs))
    after, command = _limit(before, after, inputs, actuation.reached, law.response)
    return Memory(trim, planned, after, actuate(actuation, command, law.response)[0]), command


@step
def _limit(
    before: Integration, after: Integration, inputs: Value, reached: Value, response: Response
) -> tuple[Integration, Value]:
    """Return the command within its limits. Against windup, the integrals grow only within them."""
    unlimited = leading(inputs + after.carried_over, reached, response)
    command = clipped(unlimited, response.lowest, response.highest)
    integrals = ca.if_else(ca.mmin(command == unlimited), after.integrals, before.integrals)
    return after.replace(integrals=integrals), command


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
        leans, self._delay = settings.lean_compensation, actuators.delay_steps
        self._preview: Preview | None = None
        guide: Planner | Array
        if settings.feedforward == "planned":
            guide, self._preview = design_planner(vehicle, settings.planner, step, leans)
        else:
            guide = LeastSquaresFeedforward(vehicle).slope
        self.preview_steps = self._delay + (self._preview.steps if self._preview else 0)

        whole_gain = np.zeros((layout.INPUT_COUNT, ERROR_COUNT))
        whole_gain[:, designed_states(vehicle)] = gain
        stated = Actuators(vehicle, actuators, step)
        self._law = Law(
            model_of(vehicle, step, slack=ON_BOARD),
            stated.response,
            Adaptation.of(vehicle, settings, step),
            guide,
            Feedback(whole_gain, float(leans), step, math.exp(-step / _HANDOVER_TIME)),
        )
        nowhere, self._pace = np.zeros(layout.STATE_COUNT), "gradually"
        self._first = self._memory = Memory(Trim.nominal(vehicle), nowhere, _AFRESH, stated.state)
        resting = Resting(np.zeros(4)).sample(np.zeros(self.preview_steps + 1))
        estimated = np.zeros(layout.AUGMENTED_COUNT), _NO_LOAD, _NO_AIRFRAME
        for pace in ("at once", "gradually"):  # the last is tried first
            _command.prepare(self._memory, *estimated, *self._path(resting), self._law, pace)
        _observed.prepare(self._memory, np.zeros(layout.INPUT_COUNT), stated.response)

    def reset(self) -> None:
        """Forget the flight so far."""
        self._memory, self._pace = self._first, "gradually"

    def observe(self, command: Array) -> None:
        """Take note of a step's command while another controller flies."""
        self._memory = _observed(self._memory, np.asarray(command), self._law.response)

    def take_over(self) -> None:
        """Start afresh at the next step, from the inputs that the last command aimed for."""
        self._memory, self._pace = self._memory.replace(integration=_AFRESH), "at once"

    def command(self, estimate: Estimate, reference: Reference) -> Array:
        load = _NO_LOAD if estimate.load is None else np.asarray(estimate.load)
        airframe = _NO_AIRFRAME if estimate.airframe is None else np.asarray(estimate.airframe)
        position, velocity, ahead = self._path(reference)
        self._memory, command = _command(
            self._memory, estimate.state, load, airframe, position, velocity, ahead,
            self._law, self._pace,
        )  # fmt: skip
        self._pace = "gradually"
        return command

    def _path(self, reference: Reference) -> tuple[Array, Array, Array]:
        """Return the fields of `Path`."""
        delay, preview = self._delay, self._preview
        ahead = preview.sums(reference, delay) if preview else reference.acceleration[delay]
        return reference.position[delay], reference.velocity[delay], ahead


@composed
def _observed(memory: Memory, command: Value, response: Response) -> Memory:
    return memory.replace(actuation=actuate(memory.actuation, command, response)[0])
