"""The public model against the stepped vehicle, its sensors, and finite differences."""

import copy
import pickle

import casadi as ca
import numpy as np
import pytest

from tiltrotor_load import InputError, Model, SteppedVehicle, build_trajectory, fly, load_scenario
from tiltrotor_load.vehicle import layout

from support.vehicles import random_state

SENSORS = {"gps": 2, "barometer": 1, "imu": 6, "camera": 3, "servos": 4, "accelerometer": 3}
IDEAL = {
    "step": 0.001,
    "seed": 3,
    "actuators": {"delay_steps": 0, "rotor_lag": 0, "rotor_lag_down": 0},
    "plant.actuators": {"delay_steps": 0, "rotor_lag": 0, "rotor_lag_down": 0},
    "plant.actuators.thrust_gain": [1, 1],
    "plant.sensor_offsets": {name: [0] * size for name, size in SENSORS.items()},
    "actuators.servo": {"deadband_deg": 0, "backlash_deg": 0, "friction": 0},
    "battery.capacity_wh": None,
    **{
        f"sensors.{name}": {"period": 0.001, "latency": 0, "bounds": [1e-9] * size}
        for name, size in SENSORS.items()
    },
}


def stepped(name, servo, steps, **changes):
    """Yield, at each step, the model flown in open loop, the truth, and what goes with them."""
    scenario = load_scenario(name, IDEAL | changes)
    model, vehicle = Model(scenario, scenario.plant_vehicle), SteppedVehicle(scenario)
    state, inputs = vehicle.truth.state[layout.STATE], model.hover.inputs + np.array([0, 0, *servo])
    for _ in range(steps):
        force, airframe = model.drag(state, vehicle.truth.wind)
        state = model.step(state, inputs, force, airframe=airframe)
        samples = vehicle.advance(inputs)
        yield model, state, vehicle.truth, inputs, samples


def test_it_flies_as_a_drawn_vehicle_does_in_a_wind():
    wind = {"wind.gusts": [{"start": 0, "direction": [1, -0.5, 0]}], "wind.lag": 0}
    *_, (model, state, truth, inputs, samples) = stepped("field", (0.004, 0.002), 300, **wind)
    assert abs(state[layout.TILT]).min() > 0.05
    np.testing.assert_allclose(state, truth.state[layout.STATE], atol=5e-3)

    assert {name for name, _, _ in samples} == set(model.reading_names) == set(SENSORS)
    state = truth.state[layout.STATE]
    force, airframe = model.drag(state, truth.wind)
    for name, _, values in samples:
        found = model.measurement(name)(state, inputs, force, airframe=airframe)
        np.testing.assert_allclose(found, values, atol=0.02 if name == "accelerometer" else 1e-7)


def test_it_follows_servos_that_take_an_angle():
    """The world's gears are a spring, and the model's are rigid."""
    flown = list(stepped("prototype", (0.1, 0.06), 300, **{"tolerances.sensor_position": 0}))
    states = np.array([[state, truth.state[layout.STATE]] for _, state, truth, *_ in flown])
    np.testing.assert_allclose(*states[:, :, layout.COORDINATES].transpose(1, 0, 2), atol=0.01)
    model, state, truth, inputs, samples = flown[-1]
    assert state[layout.TILT] == pytest.approx(inputs[2:], abs=0.01)
    (antenna,) = (values for name, _, values in samples if name == "gps")
    assert model.measurement("gps")(truth.state[layout.STATE]) == pytest.approx(antenna, abs=1e-7)


@pytest.fixture(scope="module")
def model():
    return Model(load_scenario("prototype"))


@pytest.fixture
def point(model):
    random = np.random.default_rng(1)
    return {
        "state": random_state(random),
        "inputs": model.hover.inputs + random.normal(size=4) * 0.1,
        "force": random.normal(size=3),
        "load": np.array([0.7, 0.9]),
        "airframe": random.normal(size=10) * 0.02,
    }


@pytest.mark.parametrize(
    ("name", "by"),
    [("derivative", "state"), ("step", "state"), ("step", "inputs"), ("camera", "load")],
)
def test_jacobians_are_finite_differences(model, point, name, by):
    function = model.measurement(name) if name in SENSORS else getattr(model, name)
    nudges = 1e-6 * np.eye(len(point[by]))
    above, below = (function(**point | {by: point[by] + sign * nudges}) for sign in (1, -1))
    slope = function.jacobian(by)(**point)
    np.testing.assert_allclose(slope, (above - below).T / 2e-6, rtol=1e-5, atol=1e-5)
    assert abs(slope).max() > 0.01


@pytest.mark.parametrize("symbols", [ca.SX, ca.MX])
def test_casadi_differentiates_the_same_functions(model, point, symbols):
    inputs = symbols.sym("inputs", 4)
    after = model.step(**point | {"inputs": inputs})
    value, slope = ca.Function("f", [inputs], [after, ca.jacobian(after, inputs)])(point["inputs"])
    np.testing.assert_allclose(value.full().ravel(), model.step(**point), atol=1e-12)
    np.testing.assert_allclose(slope.full(), model.step.jacobian("inputs")(**point), atol=1e-10)
    named = model.measurement("imu").casadi(**point)["value"]
    np.testing.assert_allclose(named.full().ravel(), model.measurement("imu")(**point))


def test_a_jacobian_of_one_reading_is_still_a_matrix(model, point):
    barometer = model.measurement("barometer")
    assert barometer(**point).shape == (1,) and barometer.jacobian()(**point).shape == (1, 20)


def test_it_can_be_copied_and_pickled(model, point):
    for other in (copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        assert other.step(**point).tolist() == model.step(**point).tolist()


def test_mistakes_are_named(model):
    for mistake, cause in [
        (lambda: model.step(np.zeros(23)), "state: it needs 20 numbers"),
        (lambda: model.step(ca.SX.sym("x", 23)), "state: it needs 20 numbers"),
        (lambda: model.step(np.zeros((2, 20)), np.zeros((3, 4))), "numbers of rows"),
        (lambda: model.step.jacobian("wind"), "use state, inputs"),
        (lambda: model.measurement("servo"), "is not fitted"),
        (lambda: build_trajectory(load_scenario("delivery")), "delivery.enabled"),
    ]:
        with pytest.raises(InputError, match=cause):
            mistake()


def test_the_reference_is_the_one_that_is_flown():
    changes = {"duration": 3, "trajectory": {"shape": "helix", "lap_time": 3}}
    scenario = load_scenario("paper", changes)
    log = fly(scenario).log
    sampled = build_trajectory(scenario).sample(log.column("t"))
    np.testing.assert_allclose(sampled.position, log["reference"], atol=1e-12)
