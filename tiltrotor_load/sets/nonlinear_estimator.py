"""The zonotopic estimator for nonlinear systems: the paper's Theorems 1 and 2 and Algorithm 2."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from tiltrotor_load.errors import InputError, TiltrotorError
from tiltrotor_load.sets.extension import Range, extend
from tiltrotor_load.sets.interval import Interval
from tiltrotor_load.sets.strips import Strips
from tiltrotor_load.sets.zonotope import Zonotope
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator

_ROUNDING_MARGIN = 1e-12


class SetError(TiltrotorError):
    """The set cannot be carried on: it is unbounded, or a measurement contradicts it."""


class MeanValueForm:
    """Encloses a CasADi function f(x, noise), or f(x, noise, known), through interval Jacobians.

    By the mean value theorem, f(x, v) ∈ f(c, c_v) + [∇ₓf](x - c) + [∇ᵥf](v - c_v) as long as the
    Jacobians are bounded over boxes that hold the points.
    """

    def __init__(self, function: ca.Function, noise: Zonotope) -> None:
        if function.n_in() not in (2, 3) or function.n_out() != 1:
            raise InputError(f"{function.name()} must map (state, noise[, known]) to one vector")
        if function.numel_in(1) != len(noise.center):
            raise InputError(
                f"{function.name()} takes {function.numel_in(1)} noise values, "
                f"but the noise set has {len(noise.center)}"
            )
        function = function if function.is_a("SXFunction") else function.expand()
        x, v, *known = (
            ca.SX.sym("argument", function.numel_in(index)) for index in range(function.n_in())
        )
        value = function(x, v, *known)
        slopes = [ca.jacobian(value, x), ca.jacobian(value, v)]
        radius = ca.SX.sym("radius", x.numel())
        ranges = [Range(x, radius), Range(ca.SX(noise.center), ca.SX(noise.hull().radius))]
        by_state, by_noise = extend(
            ca.Function(function.name(), [x, v, *known], ca.cse(slopes)),
            ranges + [Range(each, ca.SX.zeros(each.numel())) for each in known],
        )
        noise_generators = by_noise.center @ ca.sparsify(ca.DM(noise.generators))
        # What the middle Jacobians leave out: the diagonal of the zonotope inclusion ◇.
        remainder = by_state.radius @ radius + by_noise.radius @ noise.hull().radius
        results = [function(x, noise.center, *known), by_state.center, noise_generators, remainder]
        self._evaluate = Evaluator([x, radius, *known], results)

    def _linearise(self, box: Interval, known: Sequence[Array]) -> list[Array]:
        value, slope, noise, remainder = self._evaluate(*box, *known)
        return [value, slope.reshape(len(value), -1), noise.reshape(len(value), -1), remainder]

    def image(self, states: Zonotope, *known: Array) -> Zonotope:
        """Return a zonotope that holds f(x, noise) for all x in `states`.

        Paper: Theorem 1.

        Raises:
            SetError: The Jacobian has no finite bound over the set's hull.
        """
        value, slope, noise, remainder = self._linearise(states.hull(), known)
        if not np.isfinite(remainder + value).all():
            raise SetError("the model's Jacobian has no finite bound over the set")
        box = np.diag(remainder + _ROUNDING_MARGIN)
        return Zonotope(value, np.hstack([noise, slope @ states.generators, box]))

    def strips(self, box: Interval, measured: Array, *known: Array) -> Strips:
        """Return strips that hold all x in `box` for which f(x, noise) = measured.

        There is one for each output. One whose Jacobian is unbounded over the box gets an infinite
        half-width.

        Paper: Theorem 2.
        """
        value, slope, noise, remainder = self._linearise(box, known)
        half_widths = np.abs(noise).sum(axis=1) + remainder + _ROUNDING_MARGIN
        return Strips(slope, measured - value + slope @ box.center, half_widths)


class NonlinearSetEstimator:
    """The zonotopic estimator of x⁺ = f(x, w[, u]) and y = g(x, v).

    If the first state is in `initial`, and w and v stay in their sets, `zonotope` always holds
    the state. docs/estimator.md has an example.

    Paper: (69), Algorithm 2.

    Args:
        dynamics: f, a CasADi function without branches.
        outputs: g, likewise.
        process_noise: W, which holds every w.
        output_noise: V, which holds every v.
        initial: Holds the first state.
        order: The set keeps at most order·n generators.
    """

    def __init__(
        self,
        dynamics: ca.Function,
        outputs: ca.Function,
        *,
        process_noise: Zonotope,
        output_noise: Zonotope,
        initial: Zonotope,
        order: int,
    ) -> None:
        self.zonotope = initial
        self._dynamics = MeanValueForm(dynamics, process_noise)
        self._outputs = MeanValueForm(outputs, output_noise)
        self._order = order

    def predict(self, *inputs: Array) -> None:
        """Advance one step; give u if the dynamics take it.

        Raises:
            SetError: The Jacobian of f has no finite bound over the set.
        """
        self.zonotope = self._dynamics.image(self.zonotope, *inputs).reduce(self._order)

    def update(self, measured: Array) -> None:
        """Intersect with a measurement.

        Args:
            measured: y, one value for each output. NaN marks one that was not sampled.

        Raises:
            SetError: It contradicts the set, so an assumed bound does not hold.
        """
        strips = self._outputs.strips(self.zonotope.hull(), measured)
        strips = strips.select(np.isfinite(strips.centers + strips.half_widths))
        if strips.miss(self.zonotope.linear_map(strips.normals).hull()).any():
            raise SetError("the measurement contradicts the set: an assumed bound does not hold")
        self.zonotope = self.zonotope.intersect(strips).reduce(self._order)
