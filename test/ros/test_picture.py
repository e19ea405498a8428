"""What RViz is given: the robot model, its frames and the markers."""

from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.results.poses import estimated_truth, logged_links
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.bags.writing import built, typestore
from tiltrotor_load.ros.messages import displays
from tiltrotor_load.ros.messages.geometry import read_vector
from tiltrotor_load.ros.messages.markers import Markers, Moment, OtherLoads
from tiltrotor_load.support.files import shipped
from tiltrotor_load.vehicle.description import robot_description, with_one_colour_a_link
from tiltrotor_load.vehicle.links import PARENTS, Links

from support.commands import ROOT, run
from support.vehicles import VEHICLES, random_state

STORE = typestore()


@pytest.fixture(scope="module")
def delivery():
    return fly(load_scenario("delivery"))


def last_of(flight, phase):
    index = np.flatnonzero(flight.log.column("phase") == phase)[-1]
    return Moment(*flight.log.step(index)[:3], float(phase))


def pose(position, turn):
    return np.array(read_vector(position)), Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])


def frames_in_map(*messages):
    """Follow the chain of frames, as tf does."""
    waiting = [t for each in messages for t in built(STORE, topics.TF.type, each).transforms]
    found = {"map": (np.zeros(3), Rotation.identity())}
    while waiting:
        each = next(each for each in waiting if each.header.frame_id in found)
        waiting.remove(each)
        origin, turn = found[each.header.frame_id]
        shift, own_turn = pose(each.transform.translation, each.transform.rotation)
        found[each.child_frame_id] = origin + turn.apply(shift), turn * own_turn
    return found


def drawn(scenario, moment, no_tf=""):
    array = built(
        STORE, topics.MARKERS.type, Markers(scenario, scenario.plant_vehicle)(moment, no_tf)
    )
    return {marker.ns: marker for marker in array.markers if marker.action == marker.ADD}


def test_each_link_has_one_colour_and_a_frame():
    scenario = load_scenario("delivery")
    whole = robot_description(scenario.plant_vehicle, gear=scenario.gear)
    urdf, parts = with_one_colour_a_link(whole)
    links = ElementTree.fromstring(urdf).findall("link")
    colours = {
        link.get("name"): {each.get("name") for each in link.iterfind("visual/material")}
        for link in links
    }
    assert max(map(len, colours.values())) == 1
    assert colours["rope"] == {"frame"} and colours["left_thruster_rotor"] == {"rotor"}
    assert urdf.count("<visual>") == whole.count("<visual>")
    poses = Links(scenario.vehicle)(random_state(np.random.default_rng(0)))
    frames = frames_in_map(displays.transforms(0, poses), displays.fixed_transforms(parts))
    assert frames.keys() == {"map", *colours}
    np.testing.assert_allclose(frames["left_thruster_rotor"][0], poses["left_thruster"].position)
    assert run("urdf", "delivery").stdout == urdf
    limp, _ = with_one_colour_a_link(whole, with_rope=False)
    assert '"rope"' not in limp and limp.count("<visual>") == whole.count("<visual>") - 1


def test_a_vehicles_frames_begin_at_base_link_and_lead_to_the_same_places():
    links = Links(VEHICLES["other"])(random_state(np.random.default_rng(1)))
    fields = displays.transforms(0, links, displays.FROM_BASE_LINK)
    below_map = [
        t["child_frame_id"] for t in fields["transforms"] if t["header"]["frame_id"] == "map"
    ]
    assert below_map == ["base_link"]
    frames = frames_in_map(fields)
    for name in PARENTS:
        np.testing.assert_allclose(frames[name][0], links[name].position, atol=1e-12)
        np.testing.assert_allclose(
            frames[name][1].as_matrix(), links[name].world_from_link, atol=1e-12
        )


@pytest.mark.parametrize("phase", [Phase.TAKE_OFF, Phase.CARRYING])
def test_markers_ride_on_the_model_and_do_not_repeat_it(delivery, phase):
    moment = last_of(delivery, phase)
    markers, truth = drawn(delivery.scenario, moment), moment.truth
    assert markers.pop("aircraft's bounds").header.frame_id == "base_link"
    assert markers.keys() == {"rope", "phase", "reference", "estimate", "bounds", "wind"}
    assert all(each.frame_locked and each.header.frame_id in PARENTS for each in markers.values())
    links = logged_links(Links(delivery.scenario.plant_vehicle), truth.state, truth.hook)
    frames = frames_in_map(displays.transforms(0, links))

    def in_map(marker, point):
        origin, turn = frames[marker.header.frame_id]
        return origin + turn.apply(read_vector(point))

    rope, estimate = markers["rope"], markers["estimate"]
    assert (len(rope.points) > 2) == (phase == Phase.TAKE_OFF)
    np.testing.assert_allclose(in_map(rope, rope.points[0]), truth.state[:3], atol=1e-9)
    np.testing.assert_allclose(in_map(rope, rope.points[-1]), truth.hook[:3], atol=1e-9)
    np.testing.assert_allclose(in_map(estimate, estimate.pose.position), moment.estimate.state[:3])


def test_there_is_one_rope_and_none_after_the_release(delivery):
    assert "rope" not in drawn(delivery.scenario, last_of(delivery, Phase.LANDING))
    assert "rope" not in drawn(load_scenario("paper"), last_of(delivery, Phase.CARRYING))
    rviz = yaml.safe_load(shipped("config", "flight.rviz").read_text())
    assert rviz["Visualization Manager"]["Views"]["Current"]["Target Frame"] == "base_link"


def test_without_tf_the_markers_draw_the_vehicle_and_say_why(delivery):
    moment = last_of(delivery, Phase.LANDING)
    markers = drawn(delivery.scenario, moment, "No tf")
    assert markers["note"].text == "No tf"
    assert {each.header.frame_id for each in markers.values()} == {"map"}
    np.testing.assert_allclose(read_vector(markers["load"].pose.position), moment.truth.state[:3])
    rotor = read_vector(markers["vehicle"].pose.position)
    assert 0.2 < np.linalg.norm(rotor - moment.truth.hook[:3]) < 0.5


def test_the_estimated_hook_is_at_the_end_of_the_identified_rope(delivery):
    estimate = last_of(delivery, Phase.CARRYING).estimate._replace(load=np.array([0.5, 0.8]))
    truth = estimated_truth(Links(delivery.scenario.vehicle), 0, estimate)
    up_the_rope = Rotation.from_euler("xyz", estimate.state[3:6]).apply([0, 0, 0.8])
    np.testing.assert_allclose(truth.hook[:3], estimate.state[:3] + up_the_rope)


def test_a_missions_other_loads_are_drawn_where_they_lie():
    flight = fly(load_scenario(ROOT / "examples" / "two_loads.yaml"))
    others = OtherLoads(flight.scenario)
    seen = [np.array(others.after(flight.log.step(n)[0])) for n in range(0, len(flight.log), 20)]
    np.testing.assert_allclose(seen[0][:, :2], [[4, -3]])
    np.testing.assert_allclose(
        seen[-1], [flight.summary()["delivery"]["loads"][0]["at"]], atol=0.02
    )
    moment = last_of(flight, Phase.LANDING)._replace(other_loads=seen[-1])
    (point,) = drawn(flight.scenario, moment)["other loads"].points
    np.testing.assert_allclose(read_vector(point), seen[-1][0])
