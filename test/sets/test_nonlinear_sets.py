"""Interval extensions and Algorithm 2 never lose a true value."""

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import InputError
from tiltrotor_load.sets import Zonotope
from tiltrotor_load.sets.extension import Range, extend
from tiltrotor_load.sets.nonlinear_estimator import NonlinearSetEstimator, SetError

randoms = st.integers(0, 2**32).map(np.random.default_rng)
x, w, v, u = (ca.SX.sym(name, size) for name, size in zip("xwvu", (2, 2, 2, 1), strict=True))
a, b = x[0], x[1]
OPERATIONS = ca.Function(
    "operations",
    [x],
    [
        ca.vertcat(
            *(f(a) for f in (ca.sin, ca.cos, ca.tan, ca.asin, ca.acos, ca.atan, ca.exp, ca.log)),
            *(f(a) for f in (ca.sinh, ca.cosh, ca.tanh, ca.sqrt, ca.fabs, ca.sign)),
            *(a * b, a / b, a - b, 2 * a, -a, 1 / a, a**2, a**3, a**-2, a**2.5, ca.atan2(a, b)),
            ca.exp(a) ** b,
            ca.sin(a * b) / (2 + ca.cos(a)),
        )
    ],
)
_center, _radius = ca.SX.sym("center", 2), ca.SX.sym("radius", 2)
EXTENDED = ca.Function(
    "extended", [_center, _radius], [*extend(OPERATIONS, [Range(_center, _radius)])[0]]
)
SYSTEMS = {
    "pendulum": (x + 0.05 * ca.vertcat(b, u - 9.8 * ca.sin(a)) + w, ca.vertcat(ca.sin(a), b) + v),
    "van der Pol": (
        x + 0.05 * ca.vertcat(b, (1 - a**2) * b - a + u) + w,
        ca.vertcat(a + b**3 / 9, b) + v,
    ),
    "noise inside": (
        ca.vertcat(0.8 * a * ca.cos(w[0]) + 0.1 * b, b / (1.2 + a**2) + ca.sin(w[1]) + 0.1 * u),
        ca.vertcat(ca.sqrt((a - 4) ** 2 + b**2) * (1 + v[0] / 4), ca.atan2(b + v[1], 4 - a)),
    ),
}


def estimator_of(name, order):
    dynamics, outputs = (
        ca.Function("f", [x, w, u], [SYSTEMS[name][0]]),
        ca.Function("g", [x, v], [SYSTEMS[name][1]]),
    )
    sets = {"process_noise": 0.005, "output_noise": 0.05, "initial": 0.4}
    boxes = {key: Zonotope(np.zeros(2), size * np.eye(2)) for key, size in sets.items()}
    return dynamics, outputs, NonlinearSetEstimator(dynamics, outputs, **boxes, order=order)


@given(randoms)
def test_an_extension_holds_every_value(random):
    for _ in range(10):
        center, radius = random.normal(size=2) * 2, 10 ** random.uniform(-2, 0.5, 2)
        middle, spread = (part.full() for part in EXTENDED(center, radius))
        points = center[:, None] + radius[:, None] * np.clip(
            random.uniform(-1.5, 1.5, (2, 30)), -1, 1
        )
        values = OPERATIONS(points).full()
        assert (np.isnan(values) | (np.abs(values - middle) <= spread * (1 + 1e-9) + 1e-9)).all()


def test_an_extension_of_a_point_is_that_point():
    middle, spread = EXTENDED([0.4, 1.3], [0, 0])
    np.testing.assert_allclose(middle.full(), OPERATIONS([0.4, 1.3]).full())
    assert np.abs(spread.full()).max() < 1e-12


@pytest.mark.parametrize("name", SYSTEMS)
@given(random=randoms, order=st.integers(3, 10))
def test_the_nonlinear_estimator_never_loses_the_state(name, random, order):
    def within(size):
        return size * np.clip(random.uniform(-2, 2, 2), -1, 1)

    (dynamics, outputs, estimator), state = estimator_of(name, order), within(0.4)
    for index in range(15):
        measured = outputs(state, within(0.05)).full().ravel()
        estimator.update(np.where(random.random(2) < 0.3 * (index % 3), np.nan, measured))
        assert estimator.zonotope.contains(state)
        inputs = random.uniform(-1, 1, 1)
        state = dynamics(state, within(0.005), inputs).full().ravel()
        estimator.predict(inputs)
    assert estimator.zonotope.hull().radius.max() < 0.3


def test_a_contradiction_and_a_branch_are_reported():
    with pytest.raises(SetError, match="contradicts"):
        estimator_of("pendulum", 5)[2].update(np.array([0.0, 3.0]))
    with pytest.raises(InputError, match="no interval extension"):
        extend(ca.Function("branch", [x], [ca.if_else(a > 0, a, b)]), [Range(_center, _radius)])
