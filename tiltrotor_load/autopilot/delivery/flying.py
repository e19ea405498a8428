"""The three ways of commanding in a delivery, and the changes between them."""

from typing import Literal

import numpy as np

from tiltrotor_load.control.law import MixedController
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference, Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle

Mode = Literal["standing", "unloaded", "loaded"]

_SAMPLED_AHEAD = 100  # steps beyond a window, so that most windows need no new samples
_UPRIGHT_STIFFNESS = 2.5  # times the torque per radian with which a thruster topples
_UPRIGHT_DAMPING_TIME = 0.04  # s


class Flying:
    """Standing, it holds the thrusters upright. Otherwise one of two controllers flies a course.

    Attributes:
        thrust: Of both rotors together, in N. While standing, it is the caller's to set.
        pull: With which the unloaded controller expects the rope to pull the hook down, in N.
        time: Since the course began, in s.
    """

    def __init__(
        self, vehicle: Vehicle, step: float, unloaded: MixedController, loaded: MixedController
    ) -> None:
        self._step, self._controllers = step, {"unloaded": unloaded, "loaded": loaded}
        parts = vehicle.right_thruster, vehicle.left_thruster
        toppling = [part.mass * vehicle.gravity * abs(part.center_of_mass[2]) for part in parts]
        self._stiffness = _UPRIGHT_STIFFNESS * np.array(toppling)
        self.mode: Mode = "standing"
        self.thrust = self.pull = 0.0

    def change(self, mode: Mode) -> None:
        """Hand over, without a jump in the commands."""
        self.mode = mode
        if mode != "standing":
            self._controllers[mode].take_over()

    def follow(self, course: Trajectory) -> None:
        """Fly a course from its start: of the hook while unloaded, and else of the load."""
        self.course, self._index = course, 0
        self._sampled: Reference | None = None

    @property
    def time(self) -> float:
        return self._index * self._step

    def reference(self, count: int = 1) -> Reference:
        """Return the course from this step on."""
        if self._sampled is None or self._index + count > self._first + len(self._sampled[0]):
            steps = np.arange(self._index, self._index + count + _SAMPLED_AHEAD, dtype=float)
            self._first: int = self._index
            self._sampled = self.course.sample(steps * self._step)
        return self._sampled.window(self._index - self._first, count)

    def command(self, estimate: Estimate) -> Array:
        """Return this step's 4 inputs, and move on along the course."""
        assert estimate.aircraft is not None
        aircraft, active = estimate.aircraft.state, self._controllers.get(self.mode)
        if active is None:
            leaning = aircraft[layout.TILT] + _UPRIGHT_DAMPING_TIME * aircraft[layout.TILT_RATES]
            command = np.concatenate([[self.thrust / 2] * 2, -self._stiffness * leaning])
        else:
            if self.mode == "unloaded":
                # Answering the estimated pull would only pull harder.
                state = np.concatenate([aircraft[layout.STATE], [0, 0, -self.pull]])
                estimate = Estimate(state, state, state, airframe=estimate.aircraft.airframe)
            command = active.command(estimate, self.reference(active.preview_steps + 1))
            self._index += 1
            self.thrust = sum(command[layout.THRUSTS].tolist())
        for controller in self._controllers.values():
            if controller is not active:
                controller.observe(command)
        return command
