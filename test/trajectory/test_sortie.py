"""Missions as the steps of a sortie."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import InputError, load_scenario
from tiltrotor_load.trajectory.sortie import Follow, Land, PickUp, SetDown, TakeOff, read_sortie

from support.commands import run
from support.missions import RETURN, TAKEOFF, at, do, listing, plan
from support.trajectories import noted, positions

RELEASE, GRAB = do(211, 1, 0), do(211, 1, 1)
THERE, YONDER, LAND = at(16, 8, 0, 5), at(16, 8, 6, 5), do(21)
SETTINGS = load_scenario("delivery").trajectory.model_copy(update={"file": "mission"})


def winch(length):
    return do(42600, 1, 1, length, 0.5)


def sortie(text):
    Path("mission").write_text(text)
    return read_sortie(SETTINGS)


def story(text):
    """Return the steps in a few words each, with places to the metre."""

    def words(step):
        if isinstance(step, TakeOff):
            return "up"
        if isinstance(step, Follow):
            verb, place = "carry" if step.loaded else "fly", positions(step.path)[-1]
        elif isinstance(step, Land):
            verb, place = "beside" if step.beside_load else "land", step.at
        else:
            verb, place = f"{'pick' if isinstance(step, PickUp) else 'put'}{step.load}", step.at
        return f"{verb} {round(place[0])},{round(place[1])}"

    return "; ".join(map(words, sortie(text).steps))


DELIVERED = "pick0 0,0; carry 8,0; put0 8,0; fly 0,0; land 0,0"
RELEASES = {
    "gripper": [RELEASE],
    "gripper's switch": [do(218, 19, 0)],
    "payload place": [at(94, 8, 0, 5)],
    "payload place, then gripper": [at(94, 8, 0, 5), RELEASE],
    "winch and gripper": [winch(2), do(93, 4), RELEASE, winch(-2)],
    "winch alone": [winch(4.5), do(93, 4), winch(-4.5)],
    "winch in two goes": [winch(2.5), winch(2.5)],
    "winch at a rate": [do(42600, 1, 2, 0, 0.5)],
    "winch's own delivery": [do(42600, 1, 4)],
    "from the ground's height": [at(16, 8, 0, 0.1), RELEASE],
    "held back in a hover": [do(112, 2), RELEASE, do(93, 5)],
}


@pytest.mark.parametrize("saved", [plan, listing])
@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_every_kind_of_release_leaves_the_load_at_its_place(saved, release):
    text = saved([TAKEOFF, THERE, *release, RETURN])
    assert story(text) == DELIVERED
    out, back = (positions(s.path, 300) for s in sortie(text).steps if isinstance(s, Follow))
    assert min(out[:, 2].min(), back[:, 2].min()) > 0.49
    assert back[back[:, 0] < 7, 2].min() == pytest.approx(5, abs=0.1)


STORIES = {
    "no landing": ([TAKEOFF, THERE], "pick0 0,0; carry 8,0; put0 8,0; land 0,0"),
    "no release": ([TAKEOFF, THERE, LAND], "pick0 0,0; carry 8,0; put0 8,0; beside 8,0"),
    "the gripper closes first": ([RELEASE, GRAB, TAKEOFF, THERE, RELEASE, RETURN], DELIVERED),
    "the gripper closes in the air": ([TAKEOFF, GRAB, THERE, RELEASE, RETURN], DELIVERED),
    "the line is let out to carry": ([TAKEOFF, winch(5), THERE, RELEASE, RETURN], DELIVERED),
    "land, release, take off": (
        [TAKEOFF, THERE, LAND, RELEASE, at(22, 8, 0, 4), RETURN],
        "pick0 0,0; carry 8,0; put0 8,0; beside 8,0; up; fly 0,0; land 0,0",
    ),
    "a stop with the load": (
        [TAKEOFF, THERE, LAND, at(22, 8, 0, 5), YONDER, RELEASE],
        "pick0 0,0; carry 8,0; put0 8,0; beside 8,0; pick0 8,0; carry 8,6; put0 8,6; land 0,0",
    ),
    "a second load": (
        [TAKEOFF, THERE, RELEASE, YONDER, winch(5), GRAB, winch(-5), at(94, 0, 6, 5), RETURN],
        "pick0 0,0; carry 8,0; put0 8,0; fly 8,6; pick1 8,6; carry 0,6; put1 0,6; fly 0,0; "
        "land 0,0",
    ),
    "a load that is fetched": (
        [TAKEOFF, THERE, LAND, GRAB, at(22, 8, 0, 5), RETURN],
        "up; fly 8,0; beside 8,0; pick0 8,0; carry 0,0; put0 0,0; beside 0,0",
    ),
}


@pytest.mark.parametrize(("items", "expected"), STORIES.values(), ids=STORIES)
def test_a_mission_is_divided_where_something_meets_the_ground(items, expected):
    assert story(listing(items)) == expected


def test_px4_goes_on_after_a_release_on_the_ground_and_its_wait():
    text = plan([TAKEOFF, at(21, 8, 0, 0), RELEASE, do(93, 3), YONDER, RETURN], firmwareType=12)
    assert story(text) == "pick0 0,0; carry 8,0; put0 8,0; beside 8,0; up; fly 0,0; land 0,0"
    steps = sortie(text).steps
    assert steps[3].wait == 3
    assert np.linalg.norm(positions(steps[5].path, 999)[:, :3] - (8, 6, 5), axis=1).min() < 0.05


REFUSED = {
    "line 7, DO_GRIPPER .* that is gone": [THERE, RELEASE, YONDER, RELEASE],
    "line 6, NAV_PAYLOAD_PLACE .* that is gone": [THERE, RELEASE, at(94, 8, 6, 5)],
    "line 6, DO_GRIPPER .* while one hangs": [GRAB, THERE, GRAB],
    "line 5, DO_WINCH .* do not reach the ground": [THERE, winch(1)],
    "line 4, NAV_PAYLOAD_PLACE .* only to z = 3 m": [at(94, 8, 0, 5, (2, 0, 0, 0))],
    "line 6, DO_GRIPPER .* never gets to it": [LAND, THERE, RELEASE],
    "line 5, DO_GRIPPER .* never gets to it": [at(17, 8, 0, 5), RELEASE],
    "line 5, DO_GRIPPER .* line 4, CONDITION_DISTANCE": [do(114, 2), RELEASE, THERE],
}


@pytest.mark.parametrize(("message", "items"), REFUSED.items(), ids=REFUSED)
def test_an_item_that_cannot_move_its_load_is_refused(message, items):
    with pytest.raises(InputError, match=f"mission: {message}"):
        sortie(listing([TAKEOFF, *items]))


def test_a_servo_is_named_where_it_may_be_the_release():
    notes = sortie(listing([TAKEOFF, THERE, do(183, 9, 1900), RETURN])).notes
    assert noted(notes, "warning", "line 5, DO_SET_SERVO", "carried to the end")
    assert not noted(sortie(listing([TAKEOFF, THERE, do(183), RELEASE])).notes, "warning")


def test_a_table_is_no_sortie():
    assert sortie("x,y,z\n0,0,2\n3,0,2\n") is None


ITEMS = [TAKEOFF, THERE, YONDER, LAND, RETURN, RELEASE, GRAB, winch(5), do(93, 1), at(94, 0, 6, 5)]


@given(st.lists(st.sampled_from(ITEMS), max_size=7), st.sampled_from([0, 3, 12]))
def test_any_mission_is_refused_or_goes_from_the_ground_to_the_ground(items, firmware):
    try:
        _, loads, steps, _ = sortie(plan(items, firmwareType=firmware))
    except InputError:
        return
    lying, held, flying = dict(enumerate(loads)), None, False
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        if isinstance(step, PickUp | TakeOff):
            assert held is None and isinstance(following, Follow)
            assert isinstance(step, PickUp) or not flying
            if isinstance(step, PickUp):
                np.testing.assert_allclose(lying.pop(held := step.load), step.at)
            flying = True
        elif isinstance(step, Follow):
            assert flying and step.loaded == (held is not None)
        elif isinstance(step, SetDown):
            assert held == step.load
            lying[held], held = step.at, None
        else:
            assert flying and held is None
            flying = False
    assert not flying and len(lying) == len(loads) > 0


def test_the_command_lists_a_deliverys_steps():
    Path("mission").write_text(listing([TAKEOFF, THERE, RELEASE, RETURN]))
    output = run("trajectory", "mission", "--scenario", "delivery").stdout
    assert "Step 3: set down load 1 at (8, 0)" in output and "warning" not in output
