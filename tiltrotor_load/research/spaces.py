"""What a policy observes, and what its actions mean. Training and flight both use this."""

import casadi as ca
import numpy as np

from tiltrotor_load.control import heading
from tiltrotor_load.errors import InputError
from tiltrotor_load.research.sensing import Heard, Senses, hear
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import clipped, is_known, wrapped
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import constants_of
from tiltrotor_load.vehicle.equilibrium import hover

LARGEST = 1000.0  # of an observation's entries
_AHEAD = (0.0, 0.3, 0.6, 0.9)  # s, at which the reference's acceleration is observed
_LARGEST_INTEGRAL = 10.0  # m·s or rad·s
# An action of 1 asks a servo for the torque that gives its thruster this acceleration at this rate.
_TILT_ACCELERATION, _TILT_RATE = 500.0, 10.0  # rad/s², rad/s
_POSE_READINGS = tuple(f"aircraft_{name}" for name in layout.REGULATED_NAMES)


class View(Record):
    """What is stated of the vehicle, as an observation needs it."""

    hover: Value  # (20,)
    step: Value  # s
    senses: Senses | None  # None: the state is observed
    blank: Heard | None
    pose_rows: tuple[range, ...]  # where x, y, z and yaw are, among the states or the readings


class Recall(Record):
    """What an observation keeps of earlier steps."""

    integrals: Value  # (4,) of the errors in x, y, z and yaw, in the world frame
    heard: Heard | None


class Spaces:
    """The observations and the actions of one scenario's vehicle.

    Attributes:
        names: Of an observation's entries.
        center: The inputs for an action of zero, which are those of the stated vehicle's hover.
        span: What an action of 1 adds to each.
        preview_steps: How far ahead the reference is observed.
    """

    def __init__(self, scenario: Scenario, observation: str) -> None:
        if observation not in ("state", "sensors"):
            raise InputError(f"observation: {shown(observation)} is unknown; use state or sensors")
        vehicle, (state, self.center) = scenario.vehicle, hover(scenario.vehicle)
        servo = vehicle.input_limits[1][-1]
        if not vehicle.servo.takes_angles:
            inertia = vehicle.right_thruster.tilt_inertia
            servo = min(servo, inertia * _TILT_ACCELERATION + vehicle.servo_friction * _TILT_RATE)
        self.span = np.append(self.center[layout.THRUSTS], [servo, servo])
        self._ahead = [round(time / scenario.step) for time in _AHEAD]
        self.preview_steps = self._ahead[-1]

        seen: tuple[str, ...] = layout.AUGMENTED_NAMES
        pose: tuple[str, ...] = layout.REGULATED_NAMES
        senses, heard = None, None
        if observation == "sensors":
            seen = tuple(n for each in scenario.sensors.by_name().values() for n in each.readings)
            senses = Senses.of(scenario.sensors, {}, vehicle, constants_of(vehicle))
            pose, heard = _POSE_READINGS, Heard.nothing(scenario)
        rows = tuple(range(seen.index(name)) for name in pose)
        self.view = View(state, scenario.step, senses, heard, rows)
        self.first_recall = Recall(np.zeros(len(pose)), heard)
        axes = layout.REGULATED_NAMES
        self.names = (
            *seen,
            *(f"{axis}_integral" for axis in axes),
            *(f"reference_{axis}_rate" for axis in axes),
            *(f"reference_{axis}_acceleration_{time:g}s" for time in _AHEAD for axis in axes),
            *(f"last_{name}" for name in layout.INPUT_NAMES),
        )

    def goals(self, reference: Reference) -> Array:
        """Return a row for each step of a reference but the last `preview_steps`.

        It has x, y, z and yaw, their rates, and their accelerations at each time ahead.
        """
        count = len(reference.position) - self.preview_steps
        ahead = (reference.acceleration[first : first + count] for first in self._ahead)
        return np.hstack([reference.position[:count], reference.velocity[:count], *ahead])


@step
def observe(
    recall: Recall,
    state: Value,
    action: Value,
    inputs: Value,
    goal: Value,
    chance: Value,
    senses: Senses | None,
    view: View,
) -> tuple[Recall, Value]:
    """Return what is then recalled, and the observation of the 23 states.

    The states, or the readings, are less those of hover on the reference. What is horizontal in the
    world is turned to the reference's heading, so one policy serves every place and yaw.

    Args:
        recall: From the step before.
        state: The true or the estimated one.
        action: The last one.
        inputs: Those that have just acted.
        goal: A row of `Spaces.goals`.
        chance: A row of `chances`, if the sensors are observed.
        senses: The real ones, likewise.
        view: From `Spaces`.
    """
    position, *motion = ca.vertsplit(goal, len(layout.REGULATED))
    rotation, wanted = heading.heading_from_world(position), ca.SX(view.hover)
    wanted, pose = heading.following(wanted, position, motion[0]), list(map(len, view.pose_rows))
    if senses is None or view.senses is None or view.blank is None or recall.heard is None:
        error, heard = heading.state_error(state[layout.STATE], wanted), None
        force = heading.turned(state[layout.FORCE], rotation)
        seen = ca.vertcat(heading.turned_error(error, rotation), force)
    else:
        heard = hear(recall.heard, state, inputs, chance, senses)
        at_rest = ca.SX.zeros(layout.INPUT_COUNT), ca.SX.zeros(chance.numel())
        error = heard.arrived - hear(view.blank, wanted, *at_rest, view.senses).arrived
        error = ca.if_else(is_known(error), error, 0)
        error[pose[-1]] = wrapped(error[pose[-1]])
        seen = heading.turned(error, rotation)  # the GPS comes first
    integrals = recall.integrals + view.step * error[pose]
    integrals = clipped(integrals, -_LARGEST_INTEGRAL, _LARGEST_INTEGRAL)
    turned = (heading.turned(each, rotation) for each in (integrals, *motion))
    observation = ca.vertcat(seen, *turned, action)
    observation = ca.if_else(is_known(observation), clipped(observation, -LARGEST, LARGEST), 0)
    return Recall(integrals, heard), observation
