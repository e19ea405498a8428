"""Each effect of real servos and rotors, against its defining equation or MuJoCo."""

import math
from contextlib import closing

import casadi as ca
import numpy as np
import pytest
from scipy.optimize import brentq

from tiltrotor_load import InputError, SteppedVehicle, hover, linearise, load_scenario
from tiltrotor_load.control.gains import design_key
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free_bodies import FreeBodyPlant, FreeStart
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuators, ActuatorSettings
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.rotors import rotor_wrench

from support.spinning_rotors import SpinningRotors

STEP, CALM = 0.001, np.zeros(3)
PROTOTYPE = load_scenario("prototype", {"plant.draw": False})
# On this airframe a servo works as it would on a bench: nothing recoils, and nothing weighs.
BENCH = {
    "vehicle": {"body_inertia": 100, "body_mass": 100, "gravity": 1e-6},
    "actuators.servo": {"mode": "position", "inertia": 1e-3},
}


def tilts(commands, **servo):
    """Return the right thruster's tilt after each of some commands, all in degrees."""
    changes = {f"actuators.servo.{name}": value for name, value in servo.items()}
    vehicle = load_scenario("paper", BENCH | changes).vehicle
    plant = ModelPlant(vehicle, np.zeros(layout.STATE_COUNT), STEP)
    states = [plant.advance(np.radians([0, 0, each, 0]), CALM).state for each in commands]
    return np.degrees(states)[:, layout.TILT.start]


@pytest.mark.parametrize("time_constant", [0.04, 0.1])
def test_a_servo_lags_by_its_time_constant(time_constant):
    left = 1 - tilts([2] * 1000, time_constant=time_constant) / 2
    assert left.sum() * STEP == pytest.approx(time_constant, rel=0.03)
    assert left[round(time_constant / STEP)] == pytest.approx(1 / math.e, abs=0.02)


def test_a_servo_is_no_faster_than_its_limit():
    rates = np.diff(tilts([55] * 300, max_rate_deg=200, inertia=None)) / STEP
    assert rates.max() == pytest.approx(200, rel=0.03)


def test_a_servo_ignores_an_error_within_its_deadband():
    assert abs(tilts([0.9] * 300, deadband_deg=1)).max() < 1e-6
    assert tilts([3] * 800, deadband_deg=1)[-1] == pytest.approx(2, abs=0.01)


def test_a_thruster_trails_by_half_the_backlash_either_way():
    ramp = np.concatenate([np.linspace(0, 10, 2000), np.linspace(10, 0, 2000)])
    trailing = tilts(ramp) - tilts(ramp, backlash_deg=2)
    assert trailing[[1900, 3900]] == pytest.approx([1, -1], abs=0.05)


def test_friction_costs_the_error_that_overcomes_it():
    ramp, stiffness = np.linspace(0, 30, 1000), 2 / (math.radians(350) * 0.06)
    trailing = tilts(ramp) - tilts(ramp, friction=0.03)
    assert trailing[-1] == pytest.approx(math.degrees(0.03 / stiffness), rel=0.02)


def force_on_a_thruster(velocity, thrust=12.0):
    force, _ = rotor_wrench(PROTOTYPE.vehicle, 1, ca.SX(thrust), ca.SX(velocity), ca.SX(3, 1))
    return ca.evalf(force).full().ravel() + np.array([0, 0, thrust])


@pytest.mark.parametrize("velocity", [[0, 0, 0], [0, 0, 3], [0, 0, -2], [12, -5, 0], [8, 0, 4]])
def test_a_rotor_obeys_blade_elements_and_momentum_and_drags_edgewise(velocity):
    density, area, tip = 1.21, math.pi * 0.127**2, 0.127 * math.sqrt(12 / 9.5e-6)
    hovering = math.sqrt(12 / (2 * density * area))

    def by_blades(induced):
        return 12 - density * area * tip * 0.1 * 5.7 / 4 * (velocity[2] + induced - hovering)

    def by_momentum(induced):
        return 2 * density * area * induced * math.hypot(*velocity[:2], velocity[2] + induced)

    thrust = by_blades(brentq(lambda induced: by_blades(induced) - by_momentum(induced), 2, 20))
    expected = thrust * np.array([-0.02 * velocity[0], -0.02 * velocity[1], 1])
    np.testing.assert_allclose(force_on_a_thruster(velocity), expected, atol=2e-3)


def test_gyroscopic_and_spin_up_torques_are_those_of_rotors_that_spin_in_mujoco():
    changes = {"air_density": 0, "rotor": {"inertia": 4e-5}, "servo_friction": 0.02}
    vehicle = load_scenario("paper", {"vehicle": changes}).vehicle
    state, trim = hover(vehicle)
    plain = vehicle.model_copy(update={"rotor": load_scenario().vehicle.rotor})
    ours, without = ModelPlant(vehicle, state, STEP), ModelPlant(plain, state, STEP)
    theirs = SpinningRotors(vehicle, state, trim, STEP)
    for now in np.arange(300) * STEP:
        inputs = trim + np.array([1, -0.5, 0.004, -0.003]) * np.sin(now * np.array([17, 9, 13, 23]))
        found, rough, expected = (p.advance(inputs, CALM) for p in (ours, without, theirs))
    assert np.degrees(np.abs(found.state[layout.ANGLES] - expected)).max() < 0.1
    assert np.degrees(np.abs(rough.state[layout.ANGLES] - expected)).max() > 5


def test_a_rotor_slows_down_by_its_own_time_constant():
    settings = ActuatorSettings(delay_steps=0, rotor_lag=0.035, rotor_lag_down=0.07)
    actuators = Actuators(PROTOTYPE.vehicle, settings, 0.007)
    first = actuators.state.reached
    for _ in range(10):
        actuators.apply(first + np.array([1, -1, 0, 0]))
    change = actuators.state.reached - first
    assert change[:2] == pytest.approx([1 - math.e**-2, math.e**-1 - 1])


def test_the_model_that_the_gain_is_designed_from_follows_the_geared_plant():
    tight = {"deadband_deg": 0, "backlash_deg": 0, "friction": 0}
    vehicle = load_scenario("prototype", {"actuators.servo": tight}).vehicle
    state, trim = hover(vehicle)
    A, B, _ = linearise(vehicle, state, trim).zero_order_hold(0.012)
    plants = ModelPlant(vehicle, state, 0.012), ModelPlant(vehicle, state, 0.012)
    change, predicted = np.array([0.05, -0.02, 0.01, 0.005]), np.zeros(layout.STATE_COUNT)
    for _ in range(25):
        moved, still = (
            p.advance(trim + k * change, CALM) for k, p in zip((1, 0), plants, strict=True)
        )
        predicted = A @ predicted + B @ change
    found = (moved.state - still.state)[layout.ANGLES]
    assert np.abs(found - predicted[layout.ANGLES]).max() < 0.03 * np.abs(found).max()


def test_the_free_bodies_have_the_same_servos_and_rotors():
    vehicle, (state, trim) = PROTOTYPE.vehicle, hover(PROTOTYPE.vehicle)
    state[2], ground = 5, GroundSettings(rope_stiffness=2e4, rope_damping=50)
    start = FreeStart.hanging(vehicle, ground, state)
    plants = (
        ModelPlant(vehicle, state, 0.012),
        FreeBodyPlant(vehicle, PROTOTYPE.gear, ground, start, 0.012),
    )
    for now in np.arange(30) * 0.012:
        inputs = trim + np.array([1, -1, 0.1, -0.05]) * np.sin(now * np.array([17, 9, 13, 23]))
        rod, free = (each.advance(inputs, np.array([4.0, -3, 1])).state for each in plants)
    assert np.degrees(np.abs(rod - free)[layout.ANGLES]).max() < 0.2
    assert np.degrees(np.abs(rod - state)[layout.ANGLES]).max() > 10


def test_a_stepped_vehicle_takes_angles_within_their_limit():
    scenario = load_scenario("paper", BENCH | {"actuators.servo.max_angle_deg": 20})
    with closing(SteppedVehicle(scenario, 0.012)) as vehicle:
        while vehicle.time < 0.6:
            vehicle.advance([0, 0, 0.2, -1])
    assert vehicle.truth.state[layout.TILT] == pytest.approx([0.2, -math.radians(20)], abs=1e-3)


def test_the_gps_reads_its_antennas_place():
    exact = {"sensors.gps": {"position": [-0.5, 0, 0.4], "bounds": [0, 0]}}
    scenario, state = load_scenario("paper", exact), np.zeros(layout.STATE_COUNT)
    state[layout.PITCH], state[layout.YAW] = 0.3, math.pi / 2
    (sample,) = SimulatedSensors(scenario, ["gps"]).observe(0, Links(scenario.vehicle)(state))
    height = 0.5 + 0.119 + 0.4  # above the load
    assert sample.values == pytest.approx([0, height * math.sin(0.3) - 0.5 * math.cos(0.3)])


def test_each_new_quantity_is_drawn_within_its_tolerance():
    real = [load_scenario("prototype", {"seed": seed}).plant_vehicle for seed in range(25)]
    ranges = {
        "rotor": {"drag": (1 / 1.5, 1.5), "inertia": (0.8, 1.2), "solidity": (0.8, 1.2)},
        "servo": dict.fromkeys(("time_constant", "max_rate_deg", "inertia"), (0.8, 1.2))
        | dict.fromkeys(("deadband_deg", "backlash_deg", "friction"), (1 / 1.3, 1.3)),
    }
    for part, by_name in ranges.items():
        for name, (least, most) in by_name.items():
            values = [getattr(getattr(each, part), name) for each in real]
            factors = np.divide(values, getattr(getattr(PROTOTYPE.vehicle, part), name))
            assert least <= factors.min() < 0.9 and 1.1 < factors.max() <= most, name


def test_a_stated_true_value_overrides_only_its_own_draw():
    drawn = load_scenario("prototype").plant_vehicle.servo
    given = load_scenario("prototype", {"plant.actuators.servo.time_constant": 0.1})
    assert given.plant_vehicle.servo == drawn.model_copy(update={"time_constant": 0.1})
    assert given.vehicle.servo.time_constant == 0.06


@pytest.mark.parametrize("key", ["actuators.servo.time_constant", "vehicle.rotor.drag"])
def test_other_parts_need_another_gain(key):
    other = load_scenario("prototype", {key: 0.04}).vehicle
    keys = {design_key(each, PROTOTYPE.design, 0.012) for each in (other, PROTOTYPE.vehicle)}
    assert len(keys) == 2


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("prototype", "actuators.servo.mode", "speed"),
        ("prototype", "plant.actuators.servo.mode", "torque"),
        ("prototype", "plant.actuators.servo.backlash_deg", -1),
        ("prototype", "vehicle.rotor.drag", 2),
        ("field", "sensors.servos.enabled", False),
    ],
)
def test_a_wrong_value_is_refused_by_its_key(name, key, value):
    with pytest.raises(InputError, match=key):
        load_scenario(name, {key: value})
