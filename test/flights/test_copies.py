"""An autopilot and its vehicle can be copied, pickled, reset, and put in any state."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import (
    Autopilot,
    InputError,
    SteppedVehicle,
    build_controller,
    build_estimator,
    hover,
    load_scenario,
)
from tiltrotor_load.vehicle import layout

from support.vehicles import random_state

OWN = f"{Path(__file__).parents[2]}/examples/own_controller.py:Regulator"


def pair(name, changes=None):
    scenario = load_scenario(name, changes)
    autopilot = Autopilot(scenario, in_lockstep=name in ("paper", "enhanced"))
    return [autopilot, SteppedVehicle(scenario, scenario.step), None]


def flown(both, steps):
    """Advance them, and return the truth, the bounds and the command at each step."""
    autopilot, vehicle, command = both
    rows = []
    for _ in range(steps):
        samples = vehicle.advance(command)
        both[2] = command = autopilot.step(vehicle.time, samples)
        rows.append(vehicle.truth.state)
        rows += [] if command is None else [command.inputs, *autopilot.estimate[:3]]
    return np.concatenate(rows)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("paper", {}),
        ("paper", {"estimator.kind": "kalman", "controller.kind": OWN}),
        ("enhanced", {"wind.turbulence.intensity": [1, 1, 1]}),
        ("prototype", {"sensors.gps.biases": [{"start": 0.5, "offset": [2, 0]}]}),
    ],
)
def test_a_copy_and_a_pickle_fly_on_identically_and_a_reset_flies_again(name, changes):
    both = pair(name, changes)
    first = flown(both, 260)
    assert both[0].state != "disarmed"
    copied = [both[0].copy(), copy.copy(both[1]), both[2]]
    pickled = pickle.loads(pickle.dumps(both))
    rest = flown(both, 100)
    np.testing.assert_array_equal(flown(copied, 100), rest)
    np.testing.assert_array_equal(flown(pickled, 100), rest)

    both[0].reset(), both[1].reset()
    assert both[0].state == "disarmed" and both[1].time == 0
    np.testing.assert_array_equal(flown([*both[:2], None], 260), first)


@pytest.mark.slow
def test_a_mission_that_is_handed_from_copy_to_copy_is_the_same():
    both, phases = pair("rooftop"), set()
    handed_on = copy.deepcopy(both)
    while both[0].outcome is None:
        handed_on = pickle.loads(pickle.dumps(handed_on))
        np.testing.assert_array_equal(flown(handed_on, 200), flown(both, 200))
        phases.add(both[0].pilot.command.phase)
    assert handed_on[0].outcome.status == "completed" and len(phases) >= 6


_FLY_ON = """
import pickle, sys
autopilot, vehicle, command = pickle.load(sys.stdin.buffer)
for _ in range(20):
    samples = vehicle.advance(command)
    command = autopilot.step(vehicle.time, samples)
pickle.dump(command.inputs, sys.stdout.buffer)
"""


def test_a_pickle_with_a_users_class_flies_on_in_another_process():
    flown(both := pair("enhanced", {"controller.kind": OWN}), 260)
    command = [sys.executable, "-c", _FLY_ON]
    done = subprocess.run(command, input=pickle.dumps(both), stdout=subprocess.PIPE, check=True)
    flown(both, 20)
    np.testing.assert_array_equal(pickle.loads(done.stdout), both[2].inputs)


def test_given_parts_are_reset_too_or_named():
    scenario = load_scenario("paper")
    autopilot = Autopilot(scenario, controller=build_controller(scenario), in_lockstep=True)
    first = flown([autopilot, SteppedVehicle(scenario, scenario.step), None], 260)
    assert autopilot.state == "flying"
    autopilot.reset()
    again = flown([autopilot, SteppedVehicle(scenario, scenario.step), None], 260)
    np.testing.assert_array_equal(again, first)
    with pytest.raises(InputError, match="estimator: ZonotopicEstimator has no method reset"):
        Autopilot(scenario, estimator=build_estimator(scenario)).reset()


@pytest.mark.parametrize("name", ["field", "delivery"])
def test_a_vehicle_goes_on_from_any_state_and_feels_no_jolt(name):
    scenario = load_scenario(name)
    vehicle, inputs = SteppedVehicle(scenario, 0.002), hover(scenario.plant_vehicle).inputs
    for seed in range(3):
        state = 0.3 * random_state(np.random.default_rng(seed))
        state[2], state[layout.VELOCITY] = 10, (4, -3, 1)
        vehicle.set_state(state, inputs)
        np.testing.assert_allclose(vehicle.truth.state[layout.STATE], state, atol=1e-9)
        samples = vehicle.advance(inputs)
        moved = vehicle.truth.state[layout.POSITION] - state[layout.POSITION]
        np.testing.assert_allclose(moved, 0.002 * state[layout.VELOCITY], atol=2e-5)
        np.testing.assert_allclose(vehicle.truth.inputs, inputs, rtol=0.02, atol=1e-9)
        samples += [each for _ in range(20) for each in vehicle.advance(inputs)]
        forces = [each.values for each in samples if each.name == "accelerometer"]
        assert 5 < np.abs(forces).max() < 15


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ([0] * 19, "20 finite"),
        ("level", "20 finite"),
        ([np.nan] * 20, "20 finite"),
        (2 * np.eye(20)[3], "roll reached 115°"),
        (-np.eye(20)[2], "deep in the ground"),
    ],
)
def test_a_state_that_cannot_be_is_refused_and_changes_nothing(state, cause):
    vehicle = SteppedVehicle(load_scenario("delivery"))
    untouched = vehicle.copy()
    with pytest.raises(InputError, match=cause):
        vehicle.set_state(state)
    vehicle.advance(np.zeros(4)), untouched.advance(np.zeros(4))
    np.testing.assert_array_equal(vehicle.truth.state, untouched.truth.state)
