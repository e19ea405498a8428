"""Zonotopes against their definition, and the guarantee of the linear estimator."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from tiltrotor_load import InputError, fly, load_scenario
from tiltrotor_load.estimation.linear import HoverModel
from tiltrotor_load.sets import Interval, LinearSetEstimator, Strips, Zonotope
from tiltrotor_load.sets.zonotope import frobenius_gain

from literal import LiteralEstimator

randoms = st.integers(0, 2**32).map(np.random.default_rng)


def zonotope(random, dimension=3, count=7):
    return Zonotope(random.normal(size=dimension), random.normal(size=(dimension, count)))


def point_of(random, z):
    """Return a point of the set, with about half of its coefficients at their limits."""
    return z.center + z.generators @ np.clip(random.uniform(-2, 2, z.generators.shape[1]), -1, 1)


@given(randoms)
def test_hull_and_membership_agree_with_the_vertices(random):
    z = zonotope(random, count=5)
    corners = z.center + np.array(list(product([-1, 1], repeat=5))) @ z.generators.T
    hull, polytope = z.hull(), Delaunay(corners)
    np.testing.assert_allclose([hull.lower, hull.upper], [corners.min(axis=0), corners.max(axis=0)])
    for point in random.uniform(hull.lower, hull.upper, (8, 3)):
        assert z.contains(point) == (polytope.find_simplex(point) >= 0)


@given(randoms)
def test_maps_sums_and_reductions_hold_their_points(random):
    a, b, matrix = zonotope(random, count=12), zonotope(random), random.normal(size=(2, 3))
    p, q = point_of(random, a), point_of(random, b)
    assert (a + b).linear_map(matrix).contains(matrix @ (p + q))
    for basis in (None, a.triangular_basis()):
        reduced = a.reduce(2, basis)
        assert reduced.generators.shape == (3, 6) and reduced.contains(p)
    np.testing.assert_allclose(a.reduce(2).hull(), a.hull())


@given(randoms)
def test_an_inclusion_holds_every_zonotope_of_its_family(random):
    z, radius = zonotope(random), random.uniform(0, 0.5, (3, 7))
    member = Zonotope(z.center, z.generators + radius * random.choice([-1, 1], radius.shape))
    assert Zonotope.inclusion(z.center, Interval(z.generators, radius)).contains(
        point_of(random, member)
    )


@given(randoms)
def test_an_intersection_keeps_the_point_and_no_gain_is_smaller(random):
    z, normals, widths = zonotope(random), random.normal(size=(2, 3)), random.uniform(0.01, 1, 2)
    point = point_of(random, z)
    strips = Strips(normals, normals @ point + widths * random.uniform(-1, 1, 2), widths)
    gain = frobenius_gain(z.generators @ z.generators.T, normals, widths)
    best, other = z.intersect(strips), z.intersect(strips, gain + 0.01 * random.normal(size=(3, 2)))
    assert strips.contains(point) and best.contains(point) and other.contains(point)
    assert best.frobenius_norm < other.frobenius_norm
    assert strips.tighten(z.hull()).contains(point)
    assert not strips.miss(z.linear_map(normals).hull()).any()


@given(
    randoms,
    st.integers(1, 5),
    st.integers(1, 6),
    st.lists(st.integers(0, 7), min_size=1, max_size=25),
)
def test_the_state_never_leaves_the_set_on_any_schedule(random, dimension, order, schedule):
    A = random.normal(size=(dimension, dimension))
    A *= random.uniform(0.3, 1.1) / np.abs(np.linalg.eigvals(A)).max()
    noise, initial = zonotope(random, dimension, 2), zonotope(random, dimension, dimension)
    normals, widths = random.normal(size=(3, dimension)), random.uniform(0.01, 1, 3)
    estimator, state = LinearSetEstimator(A, noise, initial, order, 3), point_of(random, initial)
    for index, sampled in enumerate(schedule):
        drive = random.normal(size=dimension) if index else None
        state = A @ state + drive + point_of(random, noise) if index else state
        measured = normals @ state + widths * np.clip(random.uniform(-2, 2, 3), -1, 1)
        estimator.step(
            drive, Strips(normals, measured, widths).select(sampled & np.array([1, 2, 4]) > 0)
        )
        assert estimator.zonotope.contains(state)
    assert estimator.zonotope.generators.shape[1] <= order * dimension
    assert estimator.frobenius_norm == pytest.approx(estimator.zonotope.frobenius_norm)


def test_the_fast_estimator_is_the_literal_algorithm():
    scenario, samples = load_scenario("paper", {"duration": 3}), []
    log = fly(scenario, observer=lambda _, sampled: samples.append(sampled)).log
    settings = scenario.estimator.linear
    model = HoverModel(scenario.vehicle, scenario.step, np.array(settings.output_bounds))
    start = model.origin[:20] + np.eye(20)[2]  # the path starts at rest, 1 m up
    noise = Zonotope(np.zeros(23), np.diag(settings.process_bounds))
    initial = Zonotope(model.deviation(start), np.diag(settings.initial_bounds))
    literal = LiteralEstimator(model.A, noise, initial, settings.order)
    for index, sampled in enumerate(samples):
        literal.step(model.drive(log["applied"][index]) if index else None, model.strips(sampled))
        center, radius = literal.hull()
        np.testing.assert_allclose(log["estimate"][index], model.origin + center, atol=1e-7)
        np.testing.assert_allclose((log["upper"] - log["estimate"])[index], radius, rtol=1e-6)


def test_wrong_shapes_and_orders_are_refused():
    with pytest.raises(InputError, match="shape"):
        Zonotope(np.zeros(2), np.eye(3))
    with pytest.raises(InputError, match="order"):
        Zonotope(np.zeros(2), np.eye(2)).reduce(0)
