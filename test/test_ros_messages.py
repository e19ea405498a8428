"""Messages and the gate of samples. None of this needs a running node."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tiltrotor_load import Estimate, Reference, load_scenario
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.bags.writing import built, typestore
from tiltrotor_load.ros.messages import displays, geometry, states
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.reference_buffer import ReferenceBuffer
from tiltrotor_load.ros.sample_gate import SampleGate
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


def test_the_reference_stays_continuous_through_turns_and_stretches():
    position = np.linspace(0, [1, 2, 3, 20], 100)
    reference, buffer = Reference(position, 2 * position, 3 * position), ReferenceBuffer(0.012)
    for first in (0, 0, 40):  # the repeat is passed over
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


def test_in_lockstep_a_step_waits_for_the_sensors_that_are_due():
    gate = SampleGate({"imu": 1, "gps": 10}, 1.0, lockstep=True)
    gate.offer("gps", 0, "g")
    assert not gate.is_complete(0)
    gate.offer("imu", 0, "i")
    assert gate.is_complete(0) and list(gate.take()[0].items()) == [("imu", "i"), ("gps", "g")]
    assert not gate.is_complete(1) and gate.is_complete(3)
    assert gate.take() == ({}, {"imu": "silent"}) and gate.is_complete(0)
    gate.offer("imu", 1, "late")
    assert not gate.is_complete(0) and gate.is_complete(0.2)  # it gets one brief chance
    gate.offer("imu", 2, "back")
    assert gate.take() == ({"imu": "back"}, {"imu": "stale"}) and not gate.is_complete(1)


def test_without_lockstep_a_late_sample_still_counts():
    gate = SampleGate({"imu": 1}, 0.01, lockstep=False)
    gate.start = 100.0
    gate.offer("imu", 99.0, "old")
    assert gate.take() == ({}, {"imu": "stale"})
    gate.offer("imu", 99.97, "recent")
    gate.offer("imu", 200.0, "wrong clock")
    assert gate.take() == ({"imu": "recent"}, {"imu": "from the future"})
    assert [gate.take()[1] for _ in range(40)][::39] == [{}, {"imu": "silent"}]
