"""Messages. None of this needs a running node."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tiltrotor_load import Estimate, Reference, load_scenario
from tiltrotor_load.autopilot.messages import Navigation
from tiltrotor_load.estimation.estimate import CenterBounds
from tiltrotor_load.results.log import GROUPS
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.bags.writing import built, typestore
from tiltrotor_load.ros.messages import displays, geometry, states
from tiltrotor_load.ros.messages.sensors import SensorMessages, missing_parts
from tiltrotor_load.ros.reference_buffer import ReferenceBuffer
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links

from support.vehicles import VEHICLES, random_state

STORE = typestore()
ORIGIN = {"sensors.origin": {"latitude_deg": 47, "longitude_deg": 8, "altitude": 1000}}
SENSORS = SensorMessages(load_scenario("paper", ORIGIN).sensors)


def sent(topic, fields):
    """Return the message as it is read after serialisation."""
    return STORE.deserialize_cdr(
        STORE.serialize_cdr(built(STORE, topic.type, fields), topic.type), topic.type
    )


def rotation_of(q):
    return Rotation.from_quat([q.x, q.y, q.z, q.w])


@pytest.mark.parametrize("name", layout.SENSOR_NAMES)
@given(seed=st.integers(0, 2**32))
def test_a_sample_comes_back_as_it_was(name, seed):
    sample = np.random.default_rng(seed).uniform(-1.5, 1.5, 16)[layout.SENSOR_OUTPUTS[name]]
    for given_sample in (sample, sample * np.nan):
        message = sent(topics.SENSORS[name], SENSORS.encode(name, 1.2, given_sample))
        np.testing.assert_allclose(SENSORS.decode(name, message), given_sample, atol=1e-7)
        assert states.time_of(message) == pytest.approx(1.2)


def test_messages_hold_what_the_standards_say():
    assert SENSORS.encode("barometer", 0, np.zeros(1))["fluid_pressure"] == pytest.approx(
        89874.6, abs=0.5
    )
    fix = SENSORS.encode(
        "gps", 0, np.array([76.06, 111.17])
    )  # a thousandth of a degree each, at 47°
    assert (fix["longitude"], fix["latitude"]) == pytest.approx((8.001, 47.001), abs=1e-6)
    imu = sent(topics.SENSORS["imu"], SENSORS.encode("imu", 0, np.arange(6) / 5))
    np.testing.assert_allclose(
        rotation_of(imu.orientation).as_euler("xyz"), [0, 0.2, 0.4], atol=1e-12
    )


def test_joints_are_found_by_name():
    fields = {
        "name": ["wheel", "tilt_left", "tilt_right"],
        "position": [9, 2, 1],
        "velocity": [9, 4, 3],
    }
    assert SENSORS.decode("servos", sent(topics.SENSORS["servos"], fields)).tolist() == [1, 2, 3, 4]


def test_an_estimate_carries_its_bounds_faults_and_dropouts():
    state = np.arange(23.0)
    estimate = Estimate(state, state - 1, state + 2, 3.0, np.array([0.4, 0.6]), ("gps",))
    found, dropped = states.decode_estimate(
        sent(topics.ESTIMATE, states.encode_estimate(0, estimate, {"imu": "stale"}))
    )
    np.testing.assert_equal(tuple(found), tuple(estimate))
    assert dropped == {"imu": "stale"}


@pytest.mark.parametrize("knows_vertical", [True, False])
def test_an_estimate_of_a_free_run_carries_what_arming_needs(knows_vertical):
    given = Navigation(1.5, Estimate(*np.zeros((3, 23))), {}, {"gps": 0.25}, 3.0, knows_vertical)
    message = sent(topics.ESTIMATE, states.encode_navigation(given))
    assert states.is_navigation(message) and states.decode_navigation(message)[2:] == given[2:]


def test_the_reference_stays_continuous_through_turns_and_stretches():
    position = np.linspace(0, [1, 2, 3, 20], 100)
    reference, buffer = Reference(position, 2 * position, 3 * position), ReferenceBuffer(0.012)
    for first in (0, 0, 40):  # the repeat replaces what it repeats
        stretch = reference.window(first, 60 if first else 40)
        buffer.add(sent(topics.REFERENCE, states.encode_reference(first * 0.012, 0.012, stretch)))
        np.testing.assert_allclose(buffer.window(30, 5), reference.window(30, 5), atol=1e-12)
    np.testing.assert_allclose(buffer.window(35, 65), reference.window(35, 65), atol=1e-12)


def test_the_chain_of_frames_leads_to_each_link():
    links = Links(VEHICLES["other"])(random_state(np.random.default_rng(0)))
    poses = {"map": (np.zeros(3), Rotation.identity())}
    for each in sent(topics.TF, displays.transforms(1.0, links)).transforms:
        origin, turn = poses[each.header.frame_id]
        shift = turn.apply(geometry.read_vector(each.transform.translation))
        poses[each.child_frame_id] = origin + shift, turn * rotation_of(each.transform.rotation)
    shown = displays.link_states(links)
    for (name, link), label, pose in zip(links.items(), shown["name"], shown["pose"], strict=True):
        np.testing.assert_allclose(poses[name][0], link.position, atol=1e-12)
        np.testing.assert_allclose(poses[name][1].as_matrix(), link.world_from_link, atol=1e-12)
        assert label == f"tiltrotor_load::{name}" and pose["position"] == geometry.vector(
            link.position
        )


def test_the_estimate_keeps_the_places_of_its_first_entries():
    state, airframe = np.arange(23.0), np.arange(10.0)
    estimate = Estimate(
        state, state, state, faults=("accelerometer",), airframe=airframe, guaranteed=False
    )
    fields = states.encode_estimate(0, estimate, {"accelerometer": "silent"})
    first = [
        n for group in ("estimate", "lower", "upper", "set_size", "load") for n in GROUPS[group]
    ]
    first += [f"{kind}_{name}" for kind in ("fault", "dropout") for name in layout.SENSOR_NAMES]
    assert fields["name"][:82] == first
    found, dropped = states.decode_estimate(sent(topics.ESTIMATE, fields))
    assert found.faults == ("accelerometer",) and dropped == {"accelerometer": "silent"}
    assert found.guaranteed is False and found.airframe.tolist() == airframe.tolist()
    older = fields | {"name": first, "position": fields["position"][:82]}
    found, _ = states.decode_estimate(sent(topics.ESTIMATE, older))
    assert found.guaranteed is None and found.airframe is None


@pytest.mark.parametrize("in_lockstep", [True, False])
def test_the_bounds_on_the_aircraft_reach_the_pilot(in_lockstep):
    state, center = np.zeros(23), CenterBounds(np.arange(6.0), np.arange(6.0) + 1)
    for each in center, None:
        navigation = Navigation(1.0, Estimate(state, state, state, center=each), {}, {}, 1.0)
        message = sent(topics.ESTIMATE, states.encode_navigation(navigation, in_lockstep))
        np.testing.assert_equal(states.decode_navigation(message).estimate.center, each)


@pytest.mark.parametrize("outage", [1, np.nan])
@pytest.mark.parametrize("stamp", [0.5, 0.25])
def test_the_accelerometer_travels_in_the_imu(stamp, outage):
    encoder = SensorMessages(load_scenario("field").sensors)
    given = [
        Sample("imu", 0.5, np.arange(6) / 5),
        Sample("accelerometer", stamp, outage * np.array([1, 2, 9.0])),
    ]
    messages = [sent(topics.SENSORS[name], fields) for name, fields in encoder.messages(given)]
    assert len(messages) == (1 if stamp == 0.5 else 2)
    assert (messages[-1].orientation_covariance[0] == -1) == (stamp != 0.5)
    assert (messages[0].linear_acceleration_covariance[0] > 0) == (stamp == 0.5 and outage == 1)
    found = [sample for message in messages for sample in encoder.samples("imu", message)]
    assert [sample[:2] for sample in found] == [sample[:2] for sample in given]
    for sample, expected in zip(found, given, strict=True):
        np.testing.assert_allclose(sample.values, expected.values, atol=1e-12)
    assert [s.name for message in messages for s in SENSORS.samples("imu", message)] == ["imu"]


def test_a_message_keeps_the_parts_that_it_has():
    fields = SENSORS.encode("imu", 0, np.arange(6) / 5)
    fields["orientation_covariance"] = [-1] + [0] * 8
    (imu,) = SENSORS.samples("imu", sent(topics.SENSORS["imu"], fields))
    np.testing.assert_equal(imu.values, [np.nan] * 3 + [0.6, 0.8, 1])
    fields = {"name": ["tilt_right", "tilt_left"], "position": [1, 2]}
    (servos,) = SENSORS.samples("servos", sent(topics.SENSORS["servos"], fields))
    np.testing.assert_equal(servos.values, [1, 2, np.nan, np.nan])
    assert (missing_parts(imu), missing_parts(servos)) == (["orientation"], ["velocity"])
