"""The bounds: each assumption holds in flight, and under those assumptions the sets are sound."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import changed, fly, load_scenario
from tiltrotor_load.estimation.bounds.geometry import states_from_parts
from tiltrotor_load.estimation.bounds.track import Motion, Track
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.support.symbolic import traced
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.outputs import output_function

from support.vehicles import VEHICLES, random_state

SETTINGS = load_scenario("field").estimator.nonlinear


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
    extension = traced(states_from_parts, (22, 2), 3).interpreted(arm)
    for _ in range(100):
        state = random_state(random) * 0.6
        parts = parts_of(links(state), state)
        (exact,) = extension(parts[:, None])
        np.testing.assert_allclose(exact, np.column_stack([state, state]), atol=1e-9)
        reach = random.uniform(0, 10 ** random.uniform(-3, 0), (22, 2)) * [-1, 1]
        (ends,) = extension(parts[:, None] + reach)
        assert ((ends[:, 0] <= state + 1e-9) & (state <= ends[:, 1] + 1e-9)).all()


@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.integers(0, 25), st.integers(1, 12))
def test_a_track_holds_a_point_that_goes_to_the_edge_of_every_assumption(
    seed, second_set, measured, late, every
):
    random, step = np.random.default_rng(seed), 0.012
    settings = SETTINGS.model_copy(update={"second_set": second_set, "order": 2})
    track = Track(Motion(100.0, 5.0, 0.0), settings, step, [(-1.0, 1.0, -1.0, 1.0)])
    position, velocity, acceleration, positions = 1.0, -1.0, 5.0, []
    for index in range(200):
        positions.append(position)
        if (then := index - late) >= 0 and then % every == 0:
            seen = positions[then] + random.choice([-0.1, 0.1]) * (1 - 1e-9)
            assert track.take(then * step, [(seen - 0.1, seen + 0.1)])
        ((low, high, slow, fast),) = track.at(index * step)
        assert low - 1e-9 <= position <= high + 1e-9 and slow - 1e-9 <= velocity <= fast + 1e-9
        acceleration *= -1 if random.random() < 0.1 else 1
        if measured and random.random() < 0.9:
            mean = acceleration + random.choice([-0.3, 0.3])
            track.accelerated(index * step, (index + 1) * step, [(mean - 0.3001, mean + 0.3001)])
        position += step * velocity + step**2 * acceleration / 2
        velocity += step * acceleration * (1 - 1e-9)
    assert high - low < 4 and not track.take(200 * step, [(high + 5, high + 6)])
    if second_set:  # without it, the sets contradict more readings than `at` shows
        ((low, high, _, _),) = track.at(200 * step)
        assert not track.take(200 * step, [(high + 1e-6, high + 1)])
        assert not track.take(200 * step, [(low - 1, low - 1e-6)])
        assert track.take(200 * step, [(position - 0.1, position + 0.1)])


def room_beside_the_worst_case(motion, side, second_set, late):
    """Return the least and the most room that a track leaves to a point that keeps to one side.

    The point starts in a corner of the first set, has the greatest slack, accelerates at 5 m/s²
    to nearly 7.2 m/s, and is always at the end of its reading. Each is of position and velocity.
    """
    step, settings = 0.012, SETTINGS.model_copy(update={"second_set": second_set})
    track, rooms = Track(motion, settings, step, [(-1.0, 1.0, -1.0, 1.0)]), []

    def truth(time):
        return np.array([1 + 1.25 * time + 2.5 * time**2, 1.25 + 5 * time])

    for index in range(100):
        if (then := index - late) > 0 and then % 5 == 0:
            ends = side * (truth(then * step)[0] + np.array([-0.2, 1e-9]))
            track.take(then * step, [sorted(ends)])
        ((low, high, slow, fast),) = track.at(index * step)
        rooms.append(([high, fast] if side > 0 else [-low, -slow]) - truth(index * step))
    return np.min(rooms, axis=0), np.max(rooms, axis=0)


@pytest.mark.parametrize("late", [0, 9])
@pytest.mark.parametrize("second_set", [True, False])
@pytest.mark.parametrize("side", [1, -1])
def test_a_track_just_holds_the_worst_case(side, second_set, late):
    least, most = room_beside_the_worst_case(Motion(7.2, 5.0, 0.25), side, second_set, late)
    assert (least >= -1e-8).all()
    if second_set:
        assert (most <= 1e-8).all()
    for too_little in Motion(7.2, 4.9, 0.25), Motion(7.2, 5.0, 0.24), Motion(6.8, 5.0, 0.25):
        assert room_beside_the_worst_case(too_little, side, second_set, late)[0].min() < -1e-4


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
        plant._readout.after[:] = state[:20]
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
