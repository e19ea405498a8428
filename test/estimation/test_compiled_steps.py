"""The two files of C give what the Python gives, whatever the sizes."""

import pickle
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import InputError
from tiltrotor_load.estimation.compiled_steps import (
    CompiledGaussian,
    quickest_gaussian,
    quickest_held_response,
)
from tiltrotor_load.estimation.lagged import LaggedGaussian
from tiltrotor_load.estimation.rounds import Readings
from tiltrotor_load.sets import LinearSetEstimator, Strips, Zonotope
from tiltrotor_load.sets.compiled_estimator import CompiledSetEstimator, quickest_estimator
from tiltrotor_load.support.records import packed
from tiltrotor_load.vehicle.linearisation import held_response

from support.commands import need

SEEDS = st.integers(0, 10**6)


@pytest.fixture(autouse=True, scope="module")
def compiler():
    need(shutil.which("cc"), "there is no C compiler")


def box(size, radius):
    return Zonotope(np.zeros(size), radius * np.eye(size))


@given(SEEDS, st.integers(1, 24), st.integers(1, 24), st.integers(1, 5), st.integers(0, 24))
def test_the_compiled_zonotope_is_the_plain_one(seed, size, noises, order, most_strips):
    random = np.random.default_rng(seed)
    A = 0.9 * np.linalg.qr(random.normal(size=(size, size)))[0]
    noise, plain = (
        Zonotope(random.normal(size=size), random.normal(size=(size, count)))
        for count in (noises, 2 * size)
    )
    quick, plain = quickest_estimator(A, noise, plain, order, most_strips), plain.reduce(order)
    assert isinstance(quick, CompiledSetEstimator)
    for index in range(12):
        count = random.integers(most_strips + 1)
        normals, half_widths = random.normal(size=(count, size)), random.uniform(0.5, 2, count)
        strips = Strips(normals, random.normal(size=count), half_widths)
        quick.step(drive := random.normal(size=size) if index else None, strips)
        if index:
            plain = plain.linear_map(A) + Zonotope(noise.center + drive, noise.generators)
        plain = plain.intersect(strips).reduce(order)
        np.testing.assert_allclose(quick.hull(), plain.hull(), rtol=1e-9, atol=1e-9)
        assert quick.frobenius_norm == pytest.approx(plain.frobenius_norm, rel=1e-9)
    ours, theirs = quick.zonotope.generators, plain.generators
    np.testing.assert_allclose(ours @ ours.T, theirs @ theirs.T, rtol=1e-9, atol=1e-9)
    assert ours.shape[1] <= order * size


def test_the_compiled_zonotope_takes_an_exact_reading_twice_and_survives_nan():
    quick = quickest_estimator(np.eye(2), box(2, 0.1), box(2, 1.0), 1, 2)
    quick.step(np.zeros(2), Strips(np.array([[1.0, 0], [1, 0]]), np.full(2, 0.5), np.zeros(2)))
    np.testing.assert_allclose(quick.hull(), [[0.5, 0], [0, 1.1]], atol=1e-12)
    with pytest.raises(InputError, match="max_strips"):
        quick.step(None, Strips(np.ones((3, 2)), np.zeros(3), np.ones(3)))
    for _ in range(3):
        quick.step(np.zeros(2), Strips(np.full((1, 2), np.nan), np.zeros(1), np.ones(1)))
    assert np.isnan(quick.hull().radius).all()


def test_a_zonotope_too_large_for_the_tiles_is_left_to_numpy():
    large = quickest_estimator(np.eye(25), box(25, 0.1), box(25, 1.0), 2, 1)
    assert isinstance(large, LinearSetEstimator)


@given(SEEDS, st.integers(2, 70), st.integers(0, 12), st.integers(2, 40))
def test_the_compiled_belief_is_the_plain_one(seed, size, late, count):
    """Its readings are on time, between steps, later than it remembers, or missing."""
    random = np.random.default_rng(seed)

    def sparse(*shape):
        return random.normal(size=shape) * (random.random(shape) < 0.4) / size

    def alike(ours, theirs):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)

    root, limits = random.normal(size=(size, size)), np.outer([-1, 1], random.uniform(0, 9, size))
    given = random.normal(size=size), root @ root.T, count + 1, limits
    quick, plain = quickest_gaussian(*given), LaggedGaussian(*given)
    assert isinstance(quick, CompiledGaussian)
    for belief in (quick, plain):
        belief.keep(slice(count, count + 1), 1, within=slice(size - 1, size))
    for index in range(6):
        moved, used = random.integers(1, size + 1, 2)
        kept = np.where(random.random(size) < 0.5, 1, random.random(size))
        model = random.normal(size=moved), sparse(moved, used + 2), random.random(2)
        outputs = random.normal(size=count + 1), sparse(count + 1, size)
        lags = random.choice([0, 0, 1, 2, 0.4, 1.7, 3.0005, 20], count)
        values = np.where(random.random(count) < 0.2, np.nan, random.normal(size=count))
        readings, along = Readings(values, lags, lags, lags), random.normal(size=count)
        compared = []
        for belief in (quick, plain):
            belief.keep(slice(count // 2), late + index // 3)
            belief.remember()
            belief.move(*model, kept, np.full(size, 0.1))
            belief.observe(*outputs)
            found, holds_all = belief.compare(readings, np.full(count, 0.7))
            compared.append(np.append(packed(found)[1], holds_all))
            belief.pin(slice(2), np.array([0.5, 0.0]), np.array([2.0, 3.0]))
            belief.correct(found.replace(along=along))
        alike(*compared)
        quick = pickle.loads(pickle.dumps(quick)) if index == 3 else quick
    alike(quick.mean, plain.mean)
    alike(quick.covariance, plain.covariance)


@pytest.mark.parametrize("kind", [quickest_gaussian, LaggedGaussian])
def test_a_covariance_that_is_not_positive_is_refused(kind):
    belief = kind(np.zeros(2), -np.eye(2), 2, np.outer([-9, 9], np.ones(2)))
    belief.observe(np.zeros(2), np.eye(2))
    found, _ = belief.compare(Readings(np.ones(2), *np.zeros((3, 2))), np.full(2, 0.1))
    with pytest.raises(np.linalg.LinAlgError):
        belief.correct(found)
    with pytest.raises(np.linalg.LinAlgError):
        belief.pin(slice(2), np.ones(2), np.full(2, 0.1))
    assert not belief.mean.any()


def test_the_compiled_response_ends_on_slopes_that_are_not_finite():
    assert (response := quickest_held_response()) is not held_response
    for value in (np.nan, np.inf):
        assert not np.isfinite(response(np.full((2, 3), value), 0.012)).any()
