"""What is arranged for speed gives what its plain counterpart gives."""

import casadi as ca
import numpy as np
import pytest
from scipy.linalg import expm

from tiltrotor_load.estimation.compiled_steps import quickest_held_response
from tiltrotor_load.support.symbolic import Evaluator, clipped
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


def test_an_evaluator_gives_matrices_by_rows_and_clipping_keeps_nan():
    matrix, vector = np.arange(6.0).reshape(2, 3), ca.SX.sym("vector", 3)
    evaluate = Evaluator([vector], [clipped(matrix @ vector, -5, 5), matrix @ ca.diag(vector)])
    product, scaled = evaluate([1, 1, 1])
    assert product.tolist() == [3, 5] and np.array_equal(scaled, matrix)
    assert np.isnan(evaluate([0, np.nan, 0])[0]).all()
