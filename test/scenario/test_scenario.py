"""Scenario files: what they may say, and what a wrong one is told."""

from pathlib import Path

import pytest

from tiltrotor_load import InputError, load_scenario
from tiltrotor_load.scenario.loading import parse_changes

TEXT = "# Für 1 kg\nextends: enhanced\nvehicle:\n  load_mass: 1\n  rope_friction: 1e-3\nseed: 010\n"


def loaded(content):
    Path("mine.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scenario("mine.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_extends_a_shipped_scenario_however_it_is_saved(encoding, newline):
    changes = {"vehicle.load_mass": 1, "vehicle.rope_friction": 0.001, "seed": 10}
    assert loaded(TEXT.replace("\n", newline).encode(encoding)) == load_scenario(
        "enhanced", changes
    )


def test_a_resolved_scenario_reads_back_the_same():
    options = {"text": "1e3", "word": "no", "nothing": None, "tag": "<b>é"}
    scenario = load_scenario(
        "enhanced", {"controller.options": options, "plant.vehicle.left_thruster.pivot.1": 0.3}
    )
    assert loaded(scenario.to_yaml()) == scenario
    assert scenario.plant_vehicle.left_thruster.pivot == (0, 0.3, 0.056261)


def test_enhanced_has_the_papers_world():
    paper, enhanced = load_scenario("paper"), load_scenario("enhanced")
    for block in ("vehicle", "sensors", "start", "wind", "plant", "actuators", "step", "duration"):
        assert getattr(paper, block) == getattr(enhanced, block)


def test_files_are_found_beside_the_file_that_names_them(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "base.yaml").write_text("trajectory: {file: path.csv}")
    assert loaded("extends: sub/base.yaml").trajectory.file == str(tmp_path / "sub" / "path.csv")


_BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
WRONG = {
    "vehicle:\n  load_mas: 1": "line 2: .*unknown key; did you mean vehicle.load_mass",
    "load_mass: 1": "did you mean vehicle.load_mass",
    "\nvehicle: {load_mass: -1}": "line 2: vehicle.load_mass: must be greater than 0",
    "vehicle: {load_mass: 9}": "cannot lift a load_mass of 9",
    "vehicle: {body_mass: 17}": "^(?!.*load_mass).*bare aircraft, with a body_mass of 17",
    "vehicle: {body_mass: 5.7}": "^(?!.*load_mass).*cannot lift a body_mass of 5.7",
    "trajectory: {shape: cirle}": "did you mean circle",
    "extends: enhaced": "did you mean enhanced",
    "extends: mien.yaml": "did you mean mine.yaml",
    "sensors: {gps: {drift: -1}}": "line 1: sensors.gps.drift: must be greater than or equal to 0",
    "seed: !!binary /w==": "line 1: this is not text",
    "plant: {vehicle: {load_mass: 9}}": "plant.vehicle: the rotors cannot lift",
    "plant: {vehicle: {mass: 1}}": "plant.vehicle.mass: unknown key",
    "vehicle: {body_inertia: [1, -1, 1]}": "not positive definite",
    "vehicle: {load_mass: .nan}": "finite",
    "vehicle: {load_mass: true}": "must be a number",
    "vehicle:\n  load_mass: 0,5": "line 2: vehicle.load_mass: must be a valid number",
    "sensors: {gps: {latency: 0.4}}": "sensors.gps.latency: must be less than or equal to 0.3",
    "sensors: {gps: {drift: [1, 1, 1]}}": "gps.drift needs one value for each",
    "plant: {sensor_offsets: {sonar: [1]}}": "plant.sensor_offsets: 'sonar' is unknown",
    "sensors: {gps: {outages: [{start: 3, end: 2}]}}": "must be after start",
    "sensors: {gps: {biases: [{start: 3, offset: [1]}]}}": "one value for each",
    "seed: 1\nseed: 2": "line 2: duplicate key 'seed', first on line 1",
    "vehicle:\n\tload_mass: 1": "line 2: .*indent with spaces",
    "duration: 1e9": "duration: must be less than or equal to 7200",
    "estimator: {kind: particle}": "zonotopic, kalman, truth",
    "extends: mine.yaml": "loop",
    "extends: nothing.yaml": "no such file",
    "format_version: 2": "newer",
    "# nothing": "empty",
    "- 1": "key: value",
    "seed: !!python/name:os.getcwd": "line 1",
    "a: " + "[" * 5000: "nested deeper",
    "#" * 2**21: "above the limit",
    _BOMB: "more values than the limit",
}


@pytest.mark.parametrize(("text", "message"), WRONG.items(), ids=WRONG.values())
def test_a_wrong_file_gets_its_cause_and_place(text, message):
    with pytest.raises(InputError, match=message) as error:
        loaded(text)
    assert "mine.yaml" in str(error.value) and "\n" not in str(error.value)


@pytest.mark.parametrize(
    "assignment", ["seed", "seed=", "=1", "seed.x=1", "wind.gusts.7.end=1", "seed=["]
)
def test_a_wrong_assignment_is_refused(assignment):
    with pytest.raises(InputError):
        load_scenario("paper", parse_changes([assignment]))


def test_all_errors_come_at_once_and_each_only_once():
    lines = {
        "sed: 1": "sed",
        "vehicle: {rope_length: 0}": "vehicle.rope_length",
        "plant: {vehicle: {load_mass: heavy}}": "plant.vehicle.load_mass",
        "wind: {gusts: [{strat: 1, direction: [1, 0, 0]}]}": "wind.gusts.0.strat",
        "start: {offset: [0, up, 0]}": "start.offset.1",
        "estimator: {kind: particle}": "estimator.kind",
        "controller: {kind: pid}": "controller.kind",
    }
    with pytest.raises(InputError, match=f"^{len(lines)} errors: ") as error:
        loaded("\n".join(lines))
    for number, key in enumerate(lines.values(), 1):
        assert f"mine.yaml: line {number}: {key}: " in str(error.value)


def test_a_key_that_is_set_again_acts_last():
    changes = parse_changes(["wind.speed=1", "wind={speed: 2}", "wind.speed=3"])
    assert load_scenario("paper", changes).wind.speed == 3


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("plant.ground.height", 6),
        ("sensors.gps.perod", 1),
        ("estimator.kind", "truth"),
        ("controller.load_adaptation", False),
        ("controller.feedforward", "fast"),
    ],
)
def test_one_wrong_key_of_a_delivery_gives_one_error(key, value):
    with pytest.raises(InputError) as refused:
        load_scenario("delivery", {key: value})
    assert str(refused.value).startswith(f"{key}: ")
