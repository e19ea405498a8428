"""Guaranteed bounds on the 25 states: a zonotope and a box, each of which holds the state."""

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.arrays import Array
from tiltrotor_load.estimation.extended import Transition
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.sets import Interval, Strips, Zonotope
from tiltrotor_load.sets.extension import Range, extend
from tiltrotor_load.sets.nonlinear_estimator import MeanValueForm
from tiltrotor_load.symbolic import Evaluator
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.outputs import coordinate_expression, output_expression
from tiltrotor_load.vehicle.parameters import Vehicle

_WIDE_ANGLE = 0.25  # rad; beyond it the strips are too wide to shrink the set by themselves
_NO_KNOWLEDGE = 1e4  # a half-width beyond any flight, at which an unobserved state stops growing


class Enclosure:
    """The outputs are enclosed by Theorem 2; the dynamics are linearised along the estimate.

    The zonotope remembers how the states depend on one another, which bounds the rates and the
    force. The box remembers the tightest bound that any reading has given each state.
    """

    def __init__(self, vehicle: Vehicle, settings: NonlinearSettings, output_bounds: Array) -> None:
        self._settings = settings
        self._initial_bounds = settings.initial_bounds.by_state(vehicle.load)
        self._process_bounds = settings.process_bounds.by_state(vehicle.load)
        self._process_generators = np.diag(self._process_bounds)[:, self._process_bounds > 0]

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
        self.box, self.zonotope = box, Zonotope.from_box(box)

    def coordinates(self, outputs: Array) -> Interval:
        """Bound the 10 coordinates from one set of readings alone; NaN leaves some unbounded."""
        rope = np.array([self.box.center[layout.ROPE_LENGTH], self.box.radius[layout.ROPE_LENGTH]])
        return Interval(*self._coordinates(outputs, rope))

    def predict(self, transition: Transition) -> None:
        """Advance both sets through z⁺ = after + A (z - before) + w, for w within W."""
        before, after, A = transition
        shift = after - A.dot(before)
        self.zonotope = self.zonotope.linear_map(A) + Zonotope(shift, self._process_generators)
        center, radius = self.box.linear_map(A)
        self.box = Interval(center + shift, radius + self._process_bounds)

    def strips(self, outputs: Array) -> tuple[Strips, NDArray[np.bool_]]:
        """Return the 16 strips of the readings, and which of them miss the predicted set."""
        if self.box.radius[layout.ANGLES].max() > _WIDE_ANGLE:
            self._narrow(outputs)
        strips = self._outputs.strips(self.box, outputs)
        missed = strips.miss(self.zonotope.linear_map(strips.normals).hull())
        return strips, missed | strips.miss(self.box.linear_map(strips.normals))

    def _narrow(self, outputs: Array) -> None:
        """Replace a wide set by what the readings say directly, if that is much narrower."""
        center, radius = self.box.center.copy(), self.box.radius.copy()
        known = Interval(center[layout.COORDINATES], radius[layout.COORDINATES])
        direct = known.intersect(self.coordinates(outputs))
        if direct.radius[layout.ANGLES].max() < _WIDE_ANGLE:
            agrees = direct.radius >= 0  # what does not is left for the strips to report
            known.center[agrees], known.radius[agrees] = (part[agrees] for part in direct)
            self._become(Interval(center, radius))

    def correct(self, strips: Strips, estimate: Array) -> bool:
        """Intersect both sets with the finite strips. Return False if that leaves nothing."""
        strips = strips.select(np.isfinite(strips.centers + strips.half_widths))
        scale = self.box.radius + 1e-9
        self.zonotope = self.zonotope.intersect(strips).reduce(self._settings.order, scale)
        box = hull = self.zonotope.hull()
        if self._settings.second_set:
            box = strips.tighten(self.box.intersect(hull))
        self.box = hull if box.is_empty else box
        if hull.radius.max() > 100 * _NO_KNOWLEDGE:
            self._become(self.box.intersect(Interval(estimate, np.full_like(scale, _NO_KNOWLEDGE))))
        return not box.is_empty
