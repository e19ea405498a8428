"""What follows from the vehicle, and what the user's own keys do to it."""

from pathlib import Path

import pytest

from tiltrotor_load import changed, load_scenario

LONG = {"vehicle.rope_length": 20}


@pytest.mark.parametrize("name", ["paper", "enhanced", "field", "delivery"])
def test_the_papers_airframe_keeps_the_shipped_tuning(name):
    other = load_scenario(name, {"vehicle.load_mass": 1, "vehicle.rope_length": 1.5})
    assert other.model_copy(update={"vehicle": load_scenario(name).vehicle}) == load_scenario(name)


def test_a_long_rope_is_held_softly_and_starts_from_a_smaller_swing():
    short, long = load_scenario("field"), load_scenario("field", LONG)
    assert long.design.softening > 50 * short.design.softening
    assert long.start.rope_angles_deg[0] < short.start.rope_angles_deg[0]
    assert long.tolerances.limits.swing_speed > short.tolerances.limits.swing_speed


def test_a_key_that_is_given_stays_wherever_it_is_given():
    Path("base.yaml").write_text("extends: field\nstart: {rope_angles_deg: [15, 15]}")
    Path("mine.yaml").write_text("extends: base.yaml\nvehicle: {rope_length: 20}")
    given = {"design": {"softening": 1}, "design.state_weights.0": 7}
    scenario, sized = load_scenario("mine.yaml", given), load_scenario("field", LONG)
    assert scenario.start.rope_angles_deg == (15, 15) and scenario.design.softening == 1
    assert scenario.design.state_weights == (7, *sized.design.state_weights[1:])
    assert scenario.controller == sized.controller


def test_a_changed_vehicle_is_sized_like_a_loaded_one_and_back():
    long = changed(load_scenario("field"), LONG)
    assert long == load_scenario("field", LONG)
    assert changed(long, {"vehicle.rope_length": 0.5}) == load_scenario("field")
    own = changed(load_scenario("field", {"safety.max_bound": 1}), LONG)
    assert own.safety.max_bound == 1 < long.safety.max_bound


def test_a_saved_scenario_loads_as_it_was():
    scenario = load_scenario("heavy", {"design.softening": 3})
    Path("saved.yaml").write_text(scenario.to_yaml())
    assert load_scenario("saved.yaml") == scenario
    assert load_scenario("saved.yaml").vehicle.servo.takes_angles
