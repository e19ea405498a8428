"""The bounds: each assumption holds in flight, and under those assumptions the sets are sound."""

import numpy as np
import pytest

from tiltrotor_load import changed, fly, load_scenario
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.estimation.bounds.expected import expected_half_widths
from tiltrotor_load.estimation.bounds.geometry import states_from_parts
from tiltrotor_load.estimation.bounds.shapes import Box
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.support.steps import seldom
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.outputs import output_function

from support.vehicles import VEHICLES, random_state


def parts_of(links, state):
    """Return the 22 quantities that the sets hold, in the order of `states_from_parts`."""
    center, hook, load = (links[name] for name in ("base_link", "aircraft", "load"))
    return np.concatenate(
        [
            *(center.position, center.velocity),
            *(load.position - hook.position, load.velocity - hook.velocity),
            *(center.angles(), center.angular_velocity @ center.world_from_link),
            *(state[layout.TILT], state[layout.TILT_RATES]),
        ]
    )


@pytest.mark.parametrize("vehicle", VEHICLES.values(), ids=VEHICLES)
def test_the_kinematics_are_exact_for_points_and_sound_for_boxes(vehicle):
    random, links = np.random.default_rng(0), Links(vehicle)
    arm = np.array(vehicle.attachment_to_center)
    extension, lever = seldom(states_from_parts), np.array([0.1, -0.2, 0.3])
    for _ in range(100):
        state = random_state(random) * 0.6
        parts, bodies = parts_of(links(state), state), links(state)
        wanted = state, parts[:6].copy(), bodies["aircraft"].position
        turned = bodies["base_link"].world_from_link @ lever
        parts[:6] += np.concatenate(
            [turned, np.cross(bodies["base_link"].angular_velocity, turned)]
        )
        below, above = random.uniform(0, 10 ** random.uniform(-3, 0), (2, 22))
        given = parts, arm + lever, lever
        exact = extension(*(Box(each, each) for each in given))
        boxes = extension(*(Box(v - below[: len(v)], v + above[: len(v)]) for v in given))
        for point, box, true in zip(exact, boxes, wanted, strict=True):
            np.testing.assert_allclose([point.low, point.high], [true, true], atol=1e-9)
            assert ((box.low <= true + 1e-9) & (true <= box.high + 1e-9)).all()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "seed"), [("field", 310), ("field", 311), ("enhanced", 312)])
def test_every_assumption_holds_at_every_step_of_a_drawn_flight(name, seed):
    scenario, arrived = load_scenario(name, {"seed": seed, "plant.draw": True, "duration": 40}), []
    flight = fly(scenario, observer=lambda _, samples: arrived.append(samples))
    vehicle, step, limits = scenario.plant_vehicle, scenario.step, scenario.tolerances.limits
    states, links = flight.log["truth"], Links(vehicle)
    poses = [links(state) for state in states]
    parts = np.array([parts_of(*each) for each in zip(poses, states, strict=True)])

    # The limits hold at every instant, so each step is also flown again for its first millisecond.
    plant, soon = ModelPlant(vehicle, states[0, :20], 0.001), []
    for state, inputs, wind in zip(
        states, flight.log["applied"][1:], flight.log["wind"], strict=False
    ):
        plant._motion = plant._motion.replace(state=state[:20])
        soon.append(parts_of(*plant.advance(inputs, wind)[:2]))
    rates = np.vstack([np.diff(parts, axis=0) / step, (np.array(soon) - parts[:-1]) / 0.001])
    for columns, limit, rate_limit in [
        (slice(3, 6), limits.speed, limits.acceleration),
        (slice(9, 12), limits.swing_speed, limits.swing_acceleration),
        (slice(15, 18), limits.body_rate, limits.body_acceleration),
        (slice(20, 22), limits.tilt_rate, np.inf),
    ]:
        assert np.abs(parts[:, columns]).max() <= limit
        assert np.abs(rates[:, columns]).max() <= rate_limit
    assert np.abs(states[:, layout.FORCE]).max() <= limits.load_force

    outputs_of = output_function(vehicle)
    outputs = np.array([outputs_of(state[:20])[0] for state in states])
    truths = {name: outputs[:, rows] for name, rows in layout.SENSOR_OUTPUTS.items()}
    means = np.diff(parts[:, 3:6], axis=0, prepend=np.nan) / step + [0, 0, vehicle.gravity]
    turns = np.array([pose["base_link"].world_from_link for pose in poses])
    truths["accelerometer"] = np.einsum("kji,kj->ki", turns, means)
    for sensor, settings in scenario.sensors.by_name().items():
        late = int(np.ceil(settings.latency / step))
        errors = [
            s[sensor] - truths[sensor][k - late] for k, s in enumerate(arrived) if sensor in s
        ]
        assert len(errors) > 300
        assert (np.abs(errors) <= settings.error_bounds(scenario.tolerances) + 1e-9).all()

    first, stated = scenario.estimator.nonlinear.initial_bounds, scenario.vehicle
    start = (
        flight.log["reference"][0, :3] + [0, 0, stated.rope_length] + stated.attachment_to_center
    )
    assert np.abs(parts[0, :3] - start).max() <= first.position
    assert np.abs(parts[0, 3:6]).max() <= first.velocity
    assert vehicle.rope_length <= stated.rope_length * (1 + scenario.tolerances.rope_length)
    lower, upper = flight.log["center_lower"], flight.log["center_upper"]
    assert ((lower <= parts[:, :6]) & (parts[:, :6] <= upper)).all()
    expected = np.concatenate(expected_half_widths(AutopilotView.of(scenario).knowledge)[:2])
    widest = np.percentile((upper - lower)[200:], 99, axis=0) / 2
    assert ((widest < 1.01 * expected) & (expected < 1.4 * widest)).all()
    assert flight.summary()["steps_outside_bounds"] == flight.summary()["steps_not_guaranteed"] == 0


def test_the_bounds_do_not_depend_on_the_model():
    """An autopilot that is told of another vehicle altogether still bounds the flight."""
    from tiltrotor_load import build_estimator

    scenario, arrived = load_scenario("field", {"duration": 2}), []
    flight = fly(scenario, observer=lambda _, samples: arrived.append(samples))
    wrong = {"vehicle.body_mass": 3, "estimator.nonlinear.fault_detection": False}
    estimator = build_estimator(changed(scenario, wrong))
    for index, (samples, truth) in enumerate(zip(arrived, flight.log["truth"], strict=True)):
        estimate = estimator.update(np.array([16.0, 16, 0, 0]) if index else None, samples)
        assert ((estimate.lower <= truth) & (truth <= estimate.upper)).all()
