"""The sets, fed with made-up motion: they hold the truth, and little more than they have to."""

import copy
import pickle

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from tiltrotor_load import load_scenario
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.estimation.bounds.enclosure import Enclosure
from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.estimation.rounds import Dealer
from tiltrotor_load.sensors.sample import Sample

STEP, FINE = 0.012, 4  # the truth's acceleration changes this many times in a step
QUIET = {"sensors.accelerometer.bounds": [0.02] * 3, "sensors.gps.bounds": [0.03] * 2}
OFF_CENTER = {"sensors.imu.position": [0.02, 0, 0.02], "tolerances.sensor_position": 0.2}


def knowledge(changes):
    return AutopilotView.of(load_scenario("field", changes)).knowledge


class Started:
    """An enclosure that expects the aircraft at the origin, with its latest bounds on that."""

    def __init__(self, known):
        start, vehicle = np.zeros(20), known.vehicle
        start[:3] = -np.add(vehicle.attachment_to_center, [0, 0, vehicle.rope_length])
        self._enclosure, self._dealer = Enclosure(known, start), Dealer(known.sensors, STEP)
        self.holds = self._enclosure.holds

    def advance(self, time, samples, estimate):
        step = Step(time, None, samples, (), self._dealer.deal(time, samples))
        bounds = self._enclosure.advance(step, estimate)
        self.center = bounds.center
        return bounds


def at_the_limits(random, count, acceleration, speed):
    """Return places and velocities under an acceleration that jumps between its limits."""
    place, velocity, sides, rows = np.zeros(3), np.zeros(3), np.ones(3), []
    flips, span = random.random((count * FINE, 3)) < random.choice([0.02, 0.5]), STEP / FINE
    for flip in flips:
        rows.append((place, velocity))
        sides = np.where(
            np.abs(velocity) > speed, -np.sign(velocity), np.where(flip, -sides, sides)
        )
        place = place + span * velocity + span**2 / 2 * acceleration * sides
        velocity = velocity + span * acceleration * sides
    return np.array(rows[::FINE]).transpose(1, 0, 2)


def rough_flight(known, seed, count):
    """Yield each step's samples, the centre's place and velocity, and the load's place.

    Each error is at one of its ends, where it stays for a while. Some samples are lost. A sensor
    off the centre is at a corner of its tolerance.
    """
    random, (vehicle, sensors, tolerances, *_) = np.random.default_rng(seed), known
    limits, times = tolerances.limits, STEP * np.arange(count)
    place, velocity = at_the_limits(random, count, limits.acceleration, 0.9 * limits.speed)
    rope, _ = at_the_limits(random, count, limits.swing_acceleration, 0.1)
    rope[:, 2] -= vehicle.rope_length
    angles = np.sin(np.outer(times, random.uniform(0, 2, 3))) * [0.5, 0.5, 1.5]
    turns = Rotation.from_euler("xyz", angles)
    spin = np.vstack([(turns[:-1].inv() * turns[1:]).as_rotvec() / STEP, np.zeros(3)])
    lever, antenna, barometer = (
        each + tolerances.sensor_position * any(each) * random.choice([-1, 1], 3)
        for each in (sensors.inertial_position, sensors.gps.position, sensors.barometer.position)
    )
    center = place - turns.apply(lever)  # it is the accelerometer that moves at the limits
    true = {"gps": (center + turns.apply(antenna))[:, :2], "imu": np.hstack([angles, spin])}
    true["barometer"] = (center + turns.apply(barometer))[:, 2:]
    true["camera"], arriving = turns.inv().apply(rope), [[] for _ in range(count + 30)]
    due = np.flatnonzero(sensors.accelerometer.is_due(np.arange(count), STEP))
    before, force = np.append(0, due[:-1]), np.zeros((count, 3))
    force[due] = (velocity[due] - velocity[before]) / (times[due] - times[before])[:, None]
    true["accelerometer"] = turns.inv().apply(force + np.array([0, 0, vehicle.gravity]))
    for name in true.keys() & sensors.by_name().keys():
        sensor, shape = getattr(sensors, name), true[name].shape
        own = np.random.default_rng([seed, len(name), shape[1]])
        offset = sensor.offset_bounds(tolerances)
        sides = (-1.0) ** np.cumsum(own.random(shape) < own.choice([0.01, 0.3]), axis=0)
        mounting = tolerances.lever(sensor.position) if name in ("gps", "barometer") else 0
        errors = sides * (sensor.error_bounds(tolerances) - offset - mounting)
        values = true[name] + errors + offset * own.choice([-1, 1], len(offset))
        is_lost = own.random(count) < own.choice([0, 0.03])
        for index in np.flatnonzero(sensor.is_due(np.arange(count), STEP) & ~is_lost):
            sample = Sample(name, times[index], values[index])
            arriving[index + sensor.latency_steps(STEP)].append(sample)
    load = center - turns.apply(vehicle.attachment_to_center) + rope
    motion = np.hstack([center, velocity - turns.apply(np.cross(spin, lever))])
    yield from zip(times, arriving, motion, load, strict=False)


def advance(enclosure, time, samples):
    """Return the bounds on the load's place. Each side is widened to an estimate on the other."""
    far = np.pad(np.full(3, 1e5), (0, 20))
    return enclosure.advance(time, samples, far).lower[:3], enclosure.advance(time, [], -far).upper[
        :3
    ]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        QUIET,
        {"sensors.accelerometer.enabled": False},
        {**QUIET, "sensors.accelerometer.period": 0.036, "sensors.accelerometer.latency": 0.02},
        {**QUIET, "sensors.imu.period": 0.024, "sensors.barometer.latency": 0.25},
        {**QUIET, **OFF_CENTER},
        {**QUIET, **OFF_CENTER, "sensors.barometer.position": [0.1, 0, 0.03]},
    ],
    ids=str,
)
def test_they_hold_a_motion_at_the_edge_of_every_assumption(changes):
    exact = {"estimator.nonlinear.model_error": 0, "tolerances.limits.acceleration": 5}
    known = knowledge({**changes, **exact})
    for seed in range(5):
        enclosure = Started(known)
        for time, samples, center, load in rough_flight(known, seed, 900):
            lower, upper = advance(enclosure, time, samples)
            assert (lower <= load).all() and (load <= upper).all()
            low, high = enclosure.center
            assert (low <= center).all() and (center <= high).all() and enclosure.holds(time)


def hover(known, count, offset=0.0, noise=1.0, gps_until=np.inf):
    """Yield each step's time and samples, for an aircraft that is still at the origin."""
    random, sensors = np.random.default_rng(0), known.sensors
    true = {"gps": np.zeros(2), "barometer": np.zeros(1), "imu": np.zeros(6)}
    true["accelerometer"] = np.array([offset, 0, known.vehicle.gravity])
    true["camera"] = np.array([0, 0, -known.vehicle.rope_length])
    for index in range(count):
        samples = []
        for name, values in true.items():
            sensor = getattr(sensors, name)
            then = index - sensor.latency_steps(STEP)
            if sensor.is_due(then, STEP) and (name != "gps" or index < gps_until):
                unit = np.clip(random.normal(size=len(values)) / 3, -1, 1) * (name != "imu")
                samples.append(Sample(name, then * STEP, values + noise * unit * sensor.bounds))
        yield index * STEP, samples


def exact_set(known, samples, axis):
    """Return the least and the most place and velocity along x or z, after the last sample.

    The unknowns are the first place and velocity, the offset, and each acceleration's other error.
    """
    sensors, tolerances, gravity = known.sensors, known.tolerances, known.vehicle.gravity
    read = [each.values[axis] for each in samples if each.name == "accelerometer"]
    means, lean = np.subtract(read, gravity * (axis == 2)), gravity * (axis == 0)
    offset = tolerances.accelerometer_offset + lean * np.radians(tolerances.imu_offset_deg)
    noise = sensors.accelerometer.bounds[axis] + lean * sensors.imu.bounds[1]
    middles = STEP * (np.arange(len(means)) + 0.5)

    def place(time):
        weights = STEP * np.maximum(time - middles, 0)
        return np.r_[1, time, weights.sum(), weights], weights @ means

    name, rows, limits = "barometer" if axis else "gps", [], []
    for _, stamp, values in (each for each in samples if each.name == name):
        (row, known_part), error = place(stamp), getattr(sensors, name).bounds[0]
        rows += row, -row
        limits += values[0] + error - known_part, error - values[0] + known_part
    ranges = [(-1.5, 1.5), (-1, 1), (-offset, offset)] + [(-noise, noise)] * len(means)
    velocity = np.r_[0, 1, STEP * len(means), np.full(len(means), STEP)], STEP * means.sum()
    return np.array(
        [
            [side * linprog(side * row, rows, limits, bounds=ranges).fun + part for side in (1, -1)]
            for row, part in (place(STEP * len(means)), velocity)
        ]
    )


@pytest.mark.parametrize(
    ("changes", "axis", "count", "gps_until", "most"),
    [
        ({}, 0, 300, np.inf, (1.1, 1.1)),
        ({}, 0, 307, np.inf, (1.1, 1.1)),
        ({}, 2, 300, np.inf, (1.1, 1.2)),
        ({}, 0, 700, 300, (1.1, 1.1)),
        (QUIET, 0, 1400, 1000, (2, 2)),  # the programme has no change within a period to allow for
    ],
)
def test_they_hold_the_exact_set_and_are_near_it(changes, axis, count, gps_until, most):
    known, heard = knowledge(changes), []
    enclosure = Started(known)
    for time, samples in hover(known, count, 0.1, gps_until=gps_until):
        advance(enclosure, time, samples)
        heard += samples
    found, exact = np.transpose(enclosure.center)[axis::3], exact_set(known, heard, axis)
    assert (found[:, 0] <= exact[:, 0]).all() and (exact[:, 1] <= found[:, 1]).all()
    assert (np.ptp(found, axis=1) < most * np.ptp(exact, axis=1)).all()


def test_what_is_learned_of_the_offset_narrows_the_bounds_in_an_outage():
    known, widths = knowledge(QUIET), []
    for lost_at in 200, 1000:
        enclosure = Started(known)
        for time, samples in hover(known, lost_at + 400, 0.1, gps_until=lost_at):
            advance(enclosure, time, samples)
        widths.append(np.ptp(enclosure.center, axis=0)[0])
    assert widths[1] < 0.7 * widths[0]


EXACT = {
    "estimator.nonlinear": {
        "model_error": 0,
        "process_bounds": {"position": 1e-9, "velocity": 1e-9},
    },
    "tolerances": {"imu_offset_deg": 0, "limits": {"acceleration": 1}},
    "sensors.imu.bounds": [0] * 6,
    "sensors.gps.bounds": [0.001] * 2,
}


def test_noise_that_keeps_to_one_end_is_not_learned_as_an_offset():
    known = knowledge({**EXACT, "sensors.accelerometer.bounds": [0.3] * 3})
    enclosure = Started(known)
    for time, samples in hover(known, 1500, 0.1, noise=0, gps_until=500):
        for name, _, values in samples:
            values[0] += (name == "accelerometer") * (0.3 if time < 6 else -0.3)
        advance(enclosure, time, samples)
        assert enclosure.center.lower[0] <= 0 <= enclosure.center.upper[0]
    assert enclosure.holds(time) and enclosure.center.upper[0] < 0.1 * -enclosure.center.lower[0]


def test_they_allow_for_a_way_that_the_accelerometers_means_do_not_show():
    """Until the GPS is lost it stands. Then it starts and stops again within each period."""
    perfect = {"sensors.accelerometer.bounds": [0] * 3, "tolerances.accelerometer_offset": 0}
    known = knowledge({**EXACT, **perfect, "tolerances.limits.acceleration": 10})
    enclosure = Started(known)
    for time, samples in hover(known, 900, noise=0, gps_until=500):
        advance(enclosure, time, samples)
    crept = 400 * 10 * (STEP / 2) ** 2
    assert crept < enclosure.center.upper[0] < 2.5 * crept


def test_a_reading_that_misses_its_set_ends_the_guarantee_until_that_is_rebuilt():
    known, held = knowledge({}), []
    enclosure = Started(known)
    for time, samples in hover(known, 400):
        shift = 3.0 * (time > 2)
        moved = [s._replace(values=s.values + shift) if s.name == "gps" else s for s in samples]
        advance(enclosure, time, moved)
        held.append(enclosure.holds(time))
    assert [held[index] for index in (160, 180, 250, 300)] == [True, False, False, True]
    assert 2.5 < enclosure.center.lower[0] < 3 < enclosure.center.upper[0] < 3.5


def test_a_copy_goes_on_as_the_original():
    known = knowledge({"sensors.accelerometer.latency": 0.02})
    enclosures = [Started(known)]
    for index, (time, samples, *_) in enumerate(rough_flight(known, 0, 300)):
        if index == 150:
            enclosures += copy.deepcopy(enclosures[0]), pickle.loads(pickle.dumps(enclosures[0]))
        first, *others = (advance(each, time, samples) for each in enclosures)
        for other in others:
            np.testing.assert_array_equal(first, other)
    assert len(others) == 2
