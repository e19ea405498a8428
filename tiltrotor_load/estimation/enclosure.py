"""Guaranteed bounds on the 25 states: a zonotope and a box, each of which holds the state."""

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.estimation.extended import Transition
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.sets import Interval, Strips, Zonotope
from tiltrotor_load.sets.extension import Range, extend
from tiltrotor_load.sets.nonlinear_estimator import MeanValueForm
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.outputs import coordinate_expression, output_expression
from tiltrotor_load.vehicle.parameters import Vehicle

_NO_KNOWLEDGE = 1e3  # a half-width beyond any flight, at which an unobserved state stops growing
_RATE_KINDS = (layout.VELOCITY, layout.ORIENTATION_RATES, layout.JOINT_RATES)
_COORDINATE_NORMALS = np.eye(layout.EXTENDED_COUNT)[layout.COORDINATES]


class Enclosure:
    """The outputs are enclosed by Theorem 2; the dynamics are linearised along the estimate.

    The zonotope remembers how the states depend on one another, which bounds the rates and the
    force. The box remembers the tightest bound that any reading has given each state.
    """

    def __init__(
        self, vehicle: Vehicle, settings: NonlinearSettings, step: float, output_bounds: Array
    ) -> None:
        self._settings, self._step = settings, step
        self._initial_bounds = settings.initial_bounds.by_state(vehicle.load)
        self._process_bounds = settings.process_bounds.by_state(vehicle.load)
        self._process_axes = np.eye(layout.EXTENDED_COUNT)[:, self._process_bounds > 0]

        state = ca.SX.sym("state", layout.EXTENDED_COUNT)
        noise = ca.SX.sym("noise", layout.OUTPUT_COUNT)
        outputs = output_expression(vehicle, state, state[layout.ROPE_LENGTH]) + noise
        self._outputs = MeanValueForm(
            ca.Function("outputs", [state, noise], [outputs]),
            Zonotope(np.zeros(layout.OUTPUT_COUNT), np.diag(output_bounds)),
        )
        measured, rope = ca.SX.sym("measured", layout.OUTPUT_COUNT), ca.SX.sym("rope", 2)
        inverse = coordinate_expression(vehicle, measured, rope[0])
        (coordinates,) = extend(
            ca.Function("coordinates", [measured, rope[0]], [inverse]),
            [Range(measured, ca.SX(output_bounds)), Range(rope[0], rope[1])],
        )
        self._coordinates = Evaluator([measured, rope], list(coordinates))

    def restart(self, center: Array) -> None:
        """Start from the initial bounds about a guess of the 25 states."""
        self._become(Interval(center, self._initial_bounds))

    def _become(self, box: Interval) -> None:
        self.box, self.zonotope, self._age = box, Zonotope.from_box(box), 0

    def process_bounds(self, transition: Transition) -> Array:
        """Return the half-widths of W for a step. The model errs more the faster rates change."""
        change = np.abs(transition.after - transition.before).tolist()
        added = np.zeros(layout.EXTENDED_COUNT)
        for kind in _RATE_KINDS:
            added[kind] = self._settings.model_error * max(change[kind])
        added[layout.COORDINATES] = self._step * added[layout.RATES]
        return self._process_bounds + added

    def predict(self, transition: Transition) -> None:
        """Advance both sets through z⁺ = after + A (z - before) + w, for w within W."""
        before, after, A = transition
        shift, noise = after - A.dot(before), self.process_bounds(transition)
        self.zonotope = self.zonotope.linear_map(A) + Zonotope(
            shift, noise[:, None] * self._process_axes
        )
        center, radius = self.box.linear_map(A)
        self.box = self._within_hull(Interval(center + shift, radius + noise))
        self._age += 1

    def _within_hull(self, box: Interval) -> Interval:
        hull = self.zonotope.hull()
        box = box.intersect(hull)
        return hull if box.is_empty or not self._settings.second_set else box

    def strips(self, outputs: Array) -> tuple[Strips, NDArray[np.bool_]]:
        """Return the 16 strips of the readings, and which of them miss the predicted set."""
        strips = self._outputs.strips(self.box, outputs)
        missed = strips.miss(self.zonotope.linear_map(strips.normals).hull())
        return strips, missed | strips.miss(self.box.linear_map(strips.normals))

    def correct(self, outputs: Array, strips: Strips) -> bool:
        """Intersect the sets with the outputs that are not NaN. Return False if nothing is left."""
        usable = np.isfinite(outputs)
        box = self._with_direct_bounds(outputs)
        if not box.is_empty:
            box = strips.select(usable & np.isfinite(strips.half_widths)).tighten(box)
        if box.is_empty:
            return False
        if box.radius.max() > 10 * _NO_KNOWLEDGE:
            self._become(Interval(box.center, np.minimum(box.radius, _NO_KNOWLEDGE)))
            return True
        # In the worst case, averaging many readings gains nothing, but each costs a generator.
        if self._age % self._settings.steps_per_update == 0:
            strips = self._outputs.strips(box, outputs)
            direct = _COORDINATE_NORMALS, *(part[layout.COORDINATES] for part in box)
            sensed = strips.select(usable & np.isfinite(strips.half_widths))
            both = Strips(*map(np.concatenate, zip(sensed, direct, strict=True)))
            zonotope = self.zonotope.intersect(both)
            self.zonotope = zonotope.reduce(self._settings.order, zonotope.triangular_basis())
            box = self._within_hull(box)
        self.box = box if self._settings.second_set else self.zonotope.hull()
        return True

    def _with_direct_bounds(self, outputs: Array) -> Interval:
        """Intersect the box with the coordinates that the readings give by themselves.

        These bounds have no memory, so a wide set can never keep the strips wide for long.
        """
        rope = np.array([part[layout.ROPE_LENGTH] for part in self.box])
        center, radius = self.box.center.copy(), self.box.radius.copy()
        center[layout.COORDINATES], radius[layout.COORDINATES] = self._coordinates(outputs, rope)
        return self.box.intersect(Interval(center, radius))
