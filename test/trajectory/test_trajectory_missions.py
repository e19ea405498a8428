"""MAVLink missions, from QGroundControl's plans and Mission Planner's lists alike."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import InputError, load_scenario
from tiltrotor_load.trajectory.files.missions.commands import NAMES, Command
from tiltrotor_load.trajectory.files.reading import read_file

from support.missions import RETURN, TAKEOFF, at, do, listing, plan
from support.trajectories import distances_from_legs, noted, positions, read


@pytest.fixture(params=[plan, listing])
def saved(request):
    return request.param


def route(text):
    Path("mission").write_text(text)
    return read_file(Path("mission"), load_scenario("enhanced").trajectory, [])


def corners(text):
    points = np.round([waypoint.point[:3] for waypoint in route(text)], 2)
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))].tolist()


def motion(text):
    path, notes = read(text)
    return *path.sample(np.arange(0, path.duration + 0.02, 0.02))[:2], notes


def test_a_delivery_keeps_to_its_legs_and_the_kind_of_each_item():
    text = plan([at(22, 4, 0, 30), at(16, 50, 0, 130, frame=0), at(94, 50, 40, 9), RETURN])
    expected = [[0, 0, 0], [0, 0, 30], [4, 0, 30], [50, 0, 30], [50, 40, 9], [50, 40, 0]]
    expected += [[50, 40, 9], [0, 0, 9], [0, 0, 0]]
    assert corners(text) == expected
    kinds = [waypoint.kind for waypoint in route(text) if waypoint.kind != "waypoint"]
    assert kinds == ["start", "takeoff", "place", "return", "land"]
    flown = positions(read(text)[0], 3000)
    assert distances_from_legs(flown, expected).max() <= 0.5 and flown[:, 2].min() > -1e-6


ROUTES = {
    "zeros mean here": (
        [(22, 3, [0, 0, 0, None, 0, 0, 5]), at(16, 9, 0, 5), do(19, 2), do(21, 0, 0, 0, None)],
        [[9, 0, 5], [9, 0, 0]],
    ),
    "a landing is level, then straight down": ([TAKEOFF, at(21, 9, 0, 0)], [[9, 0, 5], [9, 0, 0]]),
    "a placing descends no further than it may": (
        [TAKEOFF, at(94, 9, 0, 5, (2, 0, 0, 0))],
        [[9, 0, 5], [9, 0, 3], [9, 0, 5]],
    ),
    "a jump repeats": (
        [TAKEOFF, at(16, 9, 0, 5), at(16, 9, 9, 5), do(177, 2, 2)],
        [[9, 0, 5], [9, 9, 5]] * 3,
    ),
    "a jump to a tag": (
        [TAKEOFF, do(600, 7), at(16, 9, 0, 5), at(16, 9, 9, 5), do(601, 7, 1)],
        [[9, 0, 5], [9, 9, 5]] * 2,
    ),
    "a jump forwards": ([TAKEOFF, do(177, 4, -1), at(16, 9, 0, 5), at(16, 0, 9, 5)], [[0, 9, 5]]),
    "a second take-off": (
        [TAKEOFF, at(21, 9, 0, 0), do(93, 3), at(22, 9, 0, 4)],
        [[9, 0, 5], [9, 0, 0], [9, 0, 4]],
    ),
    "loiter to altitude": ([TAKEOFF, at(31, 9, 0, 8)], [[9, 0, 5], [9, 0, 8]]),
    "change of altitude": ([TAKEOFF, (113, 3, [0.5, 0, 0, 0, 0, 0, 7])], [[0, 0, 7]]),
    "heights above terrain": ([TAKEOFF, at(16, 9, 0, 7, frame=10)], [[9, 0, 7]]),
    "commands as floats": ([TAKEOFF, at(16.0, 9, 0, 5, frame=3.0)], [[9, 0, 5]]),
}


@pytest.mark.parametrize(("items", "after_takeoff"), ROUTES.values(), ids=ROUTES)
def test_items_give_the_route_that_mavlink_defines(saved, items, after_takeoff):
    assert corners(saved(items)) == [[0, 0, 0], [0, 0, 5], *after_takeoff]


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ([at(17, 9, 0, 5)], "loiters for ever"),
        ([at(16, 9, 0, 5), do(177, 2, -1)], "jumps back for ever"),
        ([at(21, 9, 0, 0)], "not flown"),
    ],
)
def test_a_mission_that_never_gets_further_ends_with_a_note(saved, ending, words):
    flown, _, notes = motion(saved([TAKEOFF, *ending, at(16, 20, 0, 5)]))
    assert flown[-1, 0] == pytest.approx(9, abs=0.01) and noted(notes, words)


@pytest.mark.parametrize("wait", [do(93, 20, -1, -1, -1), do(19, 20)])
def test_a_delay_waits(saved, wait):
    with_it, without = (read(saved([TAKEOFF, *each, at(16, 9, 0, 5)])) for each in ([wait], []))
    assert with_it[0].duration == pytest.approx(without[0].duration + 20)


def test_a_speed_holds_until_it_is_changed(saved):
    items = [TAKEOFF, do(178, 1, 0.5, -1), at(16, 20, 0, 5), do(178, 1, -1, -1), at(16, 40, 0, 5)]
    items += [do(178, 1, -2, -1), at(16, 80, 0, 5), do(178, 3, 0.25), at(21, 80, 0, 0)]
    flown, velocity, _ = motion(saved(items))
    assert velocity[flown[:, 0] < 40, 0].max() == pytest.approx(0.5, rel=1e-3)
    assert velocity[:, 0].max() == pytest.approx(2, rel=1e-3)
    assert velocity[:, 2].min() == pytest.approx(-0.25, rel=1e-3)


@pytest.mark.parametrize(
    ("angle", "direction", "relative", "degrees"),
    [(180, 1, 0, -90), (180, -1, 0, 270), (0, 0, 0, 90), (0, 1, 0, -270), (400, -1, 1, 400)],
)
def test_a_yaw_item_turns_from_east_as_a_compass_counts(saved, angle, direction, relative, degrees):
    items = [TAKEOFF, do(115, angle, 20, direction, relative), do(93, 1), at(16, 9, 0, 5)]
    flown, velocity, _ = motion(saved(items))
    assert np.degrees(flown[-1, 3]) == pytest.approx(degrees)
    assert np.degrees(np.abs(velocity[:, 3]).max()) == pytest.approx(20, rel=1e-3)


def test_a_heading_of_zero_is_north_unless_it_only_fills_the_field():
    stated = [at(16, 0, 0, 5, (0, 0, 0, 90)), at(16, 9, 0, 5, (0, 0, 0, 0))]
    np.testing.assert_allclose([each.point[3] for each in route(plan(stated))], [0, np.pi / 2])
    filled = [at(16, east, 0, 5, (0, 0, 0, 0)) for east in (0, 9)]
    flown, _, notes = motion(plan(filled))
    assert not flown[:, 3].any() and noted(notes, "heading is 0")
    assert route(plan(filled, firmwareType=12))[0].point[3] == pytest.approx(np.pi / 2)


@pytest.fixture(params=[listing, lambda items: plan(items, firmwareType=3)], ids=["list", "plan"])
def for_ardupilot(request):
    return request.param


def test_ardupilot_takes_no_heading_from_a_fourth_parameter(for_ardupilot):
    items = [at(22, 0, 0, 5, (0, 0, 0, 0)), at(21, 9, 0, 0, (0, 0, 0, -1))]
    flown, _, notes = motion(for_ardupilot(items))
    assert not flown[:, 3].any() and not noted(notes, "heading")
    flown, _, notes = motion(for_ardupilot([TAKEOFF, at(16, 9, 0, 5, (0, 0, 0, 200))]))
    assert not flown[:, 3].any() and noted(notes, "headings are ignored", "CONDITION_YAW")


def test_ardupilot_climbs_where_it_stands_and_places_from_its_height(for_ardupilot):
    items = [at(22, -7, 11, 5), at(94, 9, 0, 2)]
    assert corners(for_ardupilot(items)) == [[0, 0, 0], [0, 0, 5], [9, 0, 5], [9, 0, 0], [9, 0, 5]]


@pytest.mark.parametrize("condition", [do(112, 7), do(114, 3), do(115, 45, 20, 0, 0)])
def test_a_condition_does_not_stop_ardupilot(for_ardupilot, condition):
    before, after = [TAKEOFF, at(16, 15, 0, 5)], [do(183, 9, 1500), at(16, 40, 0, 5)]
    flown, velocity, _ = motion(for_ardupilot([*before, condition, *after]))
    assert velocity[(flown[:, 0] > 5) & (flown[:, 0] < 35), 0].min() > 1.5
    assert flown[-1, 3] == pytest.approx(np.pi / 4 if condition[0] == 115 else 0)


def test_another_autopilot_waits_for_a_condition():
    with_it, without = (
        read(plan([TAKEOFF, *each, at(16, 9, 0, 5)])) for each in ([do(112, 7)], [])
    )
    assert with_it[0].duration == pytest.approx(without[0].duration + 7)


def test_px4_takes_off_again_for_a_waypoint_after_a_landing():
    text = plan([TAKEOFF, at(21, 9, 0, 0), at(16, 9, 7, 4)], firmwareType=12)
    assert corners(text)[2:] == [[9, 0, 5], [9, 0, 0], [9, 0, 4], [9, 7, 4]]


@pytest.mark.parametrize("item", [do(208, 1), do(208, 0), do(185, 0), do(92, 0), do(194, 0)])
def test_an_item_that_only_arms_or_disarms_something_is_left_out_by_name(saved, item):
    text = saved([TAKEOFF, item, at(16, 9, 0, 5)])
    assert corners(text)[-1] == [9, 0, 5] and noted(read(text)[1], "left out", NAMES[item[0]])


@pytest.mark.parametrize("item", [do(211, 1, 0), do(211, 1, 1), do(42600, 1, 4), at(94, 9, 0, 5)])
def test_a_flight_without_a_ground_warns_that_the_load_stays_on(saved, item):
    assert noted(read(saved([TAKEOFF, item]))[1], "warning", "stays on the rope", NAMES[item[0]])


def test_an_altitude_of_zero_keeps_the_height_for_ardupilot_only():
    items = [TAKEOFF, at(16, 9, 0, 0)]
    assert corners(listing(items))[-1] == corners(plan(items, firmwareType=3))[-1] == [9, 0, 5]
    assert corners(plan(items, firmwareType=12))[-1] == [9, 0, 0]


@pytest.mark.parametrize("radius", [8, -3])
def test_loiter_turns_are_circles_clockwise_for_a_positive_radius(saved, radius):
    flown, _, _ = motion(saved([TAKEOFF, at(18, 20, 0, 5, (2.5, 0, radius, None))]))
    circle = flown[np.argmax(flown[:, 0] >= 20 - abs(radius) - 1e-3) :, :2] - (20, 0)
    np.testing.assert_allclose(np.hypot(*circle.T), abs(radius), atol=0.05)
    angle = np.unwrap(np.arctan2(circle[:, 1], circle[:, 0]))
    assert (angle[-1] - angle[0]) / (2 * np.pi) == pytest.approx(-2.5 * np.sign(radius), abs=0.01)


def test_without_a_home_the_first_position_is_home():
    text = listing([at(22, 70, 0, 5), at(16, 79, 0, 5)], home=[0, 0, 0])
    assert corners(text) == [[0, 0, 0], [0, 0, 5], [9, 0, 5]]


def test_a_survey_is_flown_and_its_camera_items_are_listed_by_name():
    document = json.loads(plan([at(16, 0, 9, 5), do(206, 3), at(16, 9, 9, 5), do(206, 0), do(183)]))
    inner = {"Items": document["mission"]["items"]}
    document["mission"]["items"] = [{"type": "ComplexItem", "TransectStyleComplexItem": inner}]
    assert corners(json.dumps(document)) == [[0, 9, 5], [9, 9, 5]]
    assert noted(read(json.dumps(document))[1], "2 × DO_SET_CAM_TRIGG_DIST (206)", "DO_SET_SERVO")


def degrees(east, north):
    return at(16, east, north, 0)[2][4:6]


def circle(east, north, radius, inclusion):
    shape = {"center": degrees(east, north), "radius": radius}
    return {"circles": [{"inclusion": inclusion, "circle": shape}]}


def polygon(corners, inclusion):
    return {"polygons": [{"inclusion": inclusion, "polygon": [degrees(*c) for c in corners]}]}


def fenced(fence, **more):
    document = json.loads(plan([TAKEOFF, at(16, 30, 0, 5), at(16, 30, 20, 5)]))
    return json.dumps({**document, "geoFence": fence, **more})


BOX = [(-5, -5), (35, -5), (35, 25), (-5, 25)]
BREACHED = {
    r"enters the fence's circle 1.* between \(0, 0\) and \(30, 0\)": circle(12, 2, 3, False),
    r"leaves the fence's circle 1.* between \(30, 0\) and \(30, 20\)": circle(0, 0, 33, True),
    "enters the fence's polygon 1.* between": polygon([(9, -4), (9.1, -4), (9, 4)], False),
    r"enters the fence's polygon 1.* at \(0, 0\)": polygon(BOX, False),
    "leaves the fence's polygon 1": polygon([BOX[0], (15, 3), *BOX[1:]], True),
    "leaves the fence's polygon,": {"polygon": [degrees(*corner) for corner in BOX[1:]]},
    "circle 1: its radius": circle(0, 0, None, True),
    "polygon 1: expected 3 or more": {"polygons": [7]},
}


@pytest.mark.parametrize(("message", "fence"), BREACHED.items(), ids=BREACHED)
def test_a_route_across_its_fence_is_refused(message, fence):
    with pytest.raises(InputError, match=message):
        read(fenced(fence))


def test_a_route_within_its_fence_says_how_much_room_it_has():
    text = fenced(polygon(BOX, True) | circle(15, 10, 7, False), rallyPoints={"points": [[0, 30]]})
    notes = read(text)[1]
    assert noted(notes, "fence, by 3.0 m") and noted(notes, "rally") and not noted(notes, "warning")
    assert noted(read(fenced(circle(15, 4, 3.8, False)))[1], "warning", "trajectory.corridor")


REFUSED = {
    r"DO_ORBIT \(34\): it changes the route": at(34, 9, 0, 5),
    "command 777: it is unknown": do(777),
    "time of day": do(93, -1, 12, 0, 0),
    "no item 9 to jump to": do(177, 9, 1),
    "limit of 20,000 waypoints": do(177, 1, 1e6),
    r"DO_PARACHUTE \(208\): it changes": do(208, 2),
    "action 7 is unknown": do(211, 1, 7),
    "frame 1 is not supported": (16, 1, [0, 0, 0, 0, 5, 5, -5]),
    "moving home": at(179, 50, 0, 0),
    "100 km from home": at(16, 2e5, 0, 5),
}


@pytest.mark.parametrize(("message", "item"), REFUSED.items(), ids=REFUSED)
def test_what_cannot_be_flown_is_refused_in_words(saved, message, item):
    with pytest.raises(InputError, match=rf"(mission item|line) \d, .*{message}"):
        read(saved([TAKEOFF, item]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t22\t", "\tup\t", "line 3: command is 'up'"),
        ("\t22\t0\t0", "\t22", "line 3: .*12 fields"),
    ],
)
def test_a_damaged_list_names_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read(listing([TAKEOFF]).replace(old, new))


PARAMS = st.sampled_from([None, 0, 1, -1, 2, 3.5, -2, 1e-5, 1e30, -1e30])
ITEMS = st.tuples(
    st.sampled_from([*map(int, Command), *list(NAMES)[::25]]),
    st.tuples(PARAMS, PARAMS, PARAMS, PARAMS),
    st.integers(0, 20),
    PARAMS,
)


@given(st.lists(ITEMS, min_size=1, max_size=4))
def test_any_items_are_flown_or_refused(items):
    text = plan([at(command, east, 0, up, first) for command, first, east, up in items])
    with suppress(InputError):
        assert np.isfinite(positions(read(text)[0])).all()
