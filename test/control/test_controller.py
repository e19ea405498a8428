"""The control law's limits, its heading frame, and the actuators."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tiltrotor_load import Estimate, Reference, build_controller, fly, hover, load_scenario
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuators, ActuatorSettings

SCENARIO = load_scenario()
HOVER = hover(SCENARIO.vehicle)


def command(controller, offset, yaw=0.0, turns=0):
    state = np.append(HOVER.state, np.zeros(3))
    state[layout.POSITION] = Rotation.from_euler("z", yaw).apply(offset)
    state[layout.YAW] = yaw + 2 * np.pi * turns
    still = np.zeros((controller.preview_steps + 1, 4))
    return controller.command(
        Estimate(state, state, state), Reference(still + np.eye(4)[3] * yaw, still, still)
    )


def test_the_integrators_stop_while_an_input_saturates():
    controller = build_controller(SCENARIO)
    for _ in range(300):
        np.testing.assert_array_equal(command(controller, [0, 0, -20])[layout.THRUSTS], 30)
    released = [command(controller, [0, 0, 0]) for _ in range(3)][-1]
    assert np.abs(released - HOVER.inputs).max() < 1.0


@pytest.mark.parametrize("name", ["paper", "enhanced"])
def test_the_command_does_not_depend_on_the_heading(name):
    first, second = (build_controller(load_scenario(name)) for _ in range(2))
    for _ in range(20):
        straight = command(first, [0.1, -0.05, 0.02])
        np.testing.assert_allclose(
            command(second, [0.1, -0.05, 0.02], 2.5, turns=-3), straight, atol=1e-8
        )
    assert np.abs(straight - HOVER.inputs).max() > 1e-3


def test_a_command_is_clipped_delayed_and_lagged():
    actuators = Actuators(SCENARIO.vehicle, ActuatorSettings(delay_steps=2, rotor_lag=0.03), 0.012)
    applied = np.array([actuators.apply(np.array([99.0, 5.0, 0.5, -9.0])) for _ in range(12)])
    np.testing.assert_allclose(applied[:2], [HOVER.inputs] * 2)
    np.testing.assert_allclose(applied[2:, layout.TORQUES], [[0.5, -2]] * 10)
    times = (np.arange(10_000) + 0.5) * 1.2e-5
    exact = 30 + (HOVER.inputs[0] - 30) * np.exp(-times / 0.03)
    np.testing.assert_allclose(applied[2:, 0], exact.reshape(10, -1).mean(axis=1), rtol=1e-6)


def test_the_estimator_is_told_the_input_that_acted():
    scenario = load_scenario(
        "enhanced", {"duration": 0.5, "actuators": {"delay_steps": 2, "rotor_lag": 0.03}}
    )
    told = []

    class Listener:
        def update(self, inputs, samples):
            told.append(inputs)
            state = np.append(HOVER.state, np.zeros(3))
            return Estimate(state, state, state)

    log = fly(scenario, estimator=Listener()).log
    assert told[0] is None and not np.allclose(log["applied"][1:], log["command"][:-1])
    np.testing.assert_array_equal(told[1:], log["applied"][1:])
