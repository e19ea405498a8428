"""What is arranged for speed gives what its plain counterpart gives."""

import casadi as ca
import numpy as np
import pytest
from scipy.linalg import expm

from tiltrotor_load.estimation.compiled_steps import quickest_held_response
from tiltrotor_load.support.symbolic import clipped, traced
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle.constants import constants_of
from tiltrotor_load.vehicle.dynamics import dynamics_of, general_dynamics
from tiltrotor_load.vehicle.linearisation import Jacobians, held_response
from tiltrotor_load.vehicle.unloaded import unloaded

from support.vehicles import VEHICLES, random_state

EVERY = {**VEHICLES, "unloaded": unloaded(VEHICLES["other"])}


@pytest.mark.parametrize("vehicle", EVERY.values(), ids=EVERY)
def test_the_general_model_and_its_jacobian_are_each_vehicles_own(vehicle):
    random, model = np.random.default_rng(0), dynamics_of(vehicle)
    inputs, force, airframe = (random.normal(size=size) for size in (4, 3, 10))
    point = random_state(random), inputs, force, vehicle.load, airframe
    general = general_dynamics().derivative(*point, constants_of(vehicle))
    np.testing.assert_allclose(general, model.derivative(*point), rtol=1e-9, atol=1e-9)
    variables = ca.vertcat(model.state, model.force, model.load, model.airframe, model.inputs)
    slopes = ca.jacobian(model.derivative(*model.arguments), variables)
    plain = ca.Function("plain", model.arguments, [slopes])(*point)
    np.testing.assert_allclose(Jacobians(vehicle)(*point), plain.full(), rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("is_compiled", [False, True])
@pytest.mark.parametrize("step", [0.0, 1e-3, 0.03, 1.0])
def test_the_held_response_is_the_exponential(step, is_compiled):
    response = quickest_held_response() if is_compiled else held_response
    slopes = np.random.default_rng(0).normal(size=(20, 39))
    exact = expm(step * np.pad(slopes, ((0, 19), (0, 0))))[:20]
    np.testing.assert_allclose(response(slopes, step), exact, rtol=1e-11, atol=1e-12)


def test_a_kernel_takes_matrices_by_rows_sees_its_constants_change_and_keeps_nan():
    def limited_product(matrix, vector, limit):
        return [clipped(matrix @ vector, -limit, limit), matrix.T]

    matrix, limit = np.arange(6.0).reshape(2, 3), np.array([5.0])
    evaluate = traced(limited_product, (2, 3), 3, 1).interpreted(limit)
    product, transposed = evaluate(matrix, [1, 1, 1])
    limit[0] = 2
    assert evaluate(matrix, [-1, -1, -1])[0].tolist() == [-2, -2]
    assert product.tolist() == [3, 5] and np.array_equal(transposed, matrix.T)
    assert np.isnan(evaluate(matrix, [np.nan, 0, 0])[0]).all()


@pytest.mark.parametrize("compiled", [False, True])
def test_a_wired_kernel_reads_everything_before_it_writes(compiled):
    def mixed(first, second, matrix):
        return [second, matrix @ first]

    first, second, matrix = *np.arange(30.0).reshape(2, 15), np.triu(np.ones((15, 15)))
    expected = first.copy(), second.copy()
    run = wired(mixed, [first, second, matrix], [first, second], compiled)
    for _ in range(3):
        run()
        expected = expected[1], matrix @ expected[0]
    np.testing.assert_array_equal([first, second], expected)


def test_arrays_that_machine_code_would_overrun_are_not_wired():
    def doubled(vector):
        return [2 * vector]

    for written in (np.zeros(2), np.zeros(6)[::2], np.zeros(3, dtype=np.float32)):
        with pytest.raises(ValueError, match="doubled writes"):
            wired(doubled, [np.zeros(3)], [written])
