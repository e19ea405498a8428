"""What a campaign's table, summary and report say of its flights."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tiltrotor_load import load_scenario
from tiltrotor_load.campaign import summary
from tiltrotor_load.campaign.effects import effect_size
from tiltrotor_load.campaign.journal import Journal
from tiltrotor_load.campaign.overview import Overview
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.tasks import failed

from support.browser import layout_faults, opened
from support.campaigns import planned, result, rows
from support.commands import refusal, run


@pytest.mark.slow
def test_the_table_has_the_vehicle_that_each_flight_drew():
    planned(
        "set: {duration: 0.05, estimator.kind: truth}\nseeds: 2\ngrid: {plant.draw: [false, true]}"
    )
    run("campaign", "sweep.yaml", "--workers", 1, "--no-report", "--out", "out")
    table = rows("out")
    assert [row["plant.vehicle.body_mass"] for row in table[:2]] == ["", ""]
    for seed, row in enumerate(table[2:]):
        scenario = load_scenario("paper", {"plant.draw": True, "seed": seed})
        vehicle, plant = scenario.plant_vehicle, scenario.real_plant
        for key, value in {
            "vehicle.body_mass": vehicle.body_mass,
            "vehicle.body_inertia.1.1": vehicle.body_inertia[1][1],
            "vehicle.body_center_of_mass.2": vehicle.body_center_of_mass[2],
            "actuators.delay_steps": plant.actuators.delay_steps,
            "actuators.thrust_gain.1": plant.actuators.thrust_gain[1],
            "sensor_offsets.imu.3": plant.sensor_offsets["imu"][3],
        }.items():
            assert float(row[f"plant.{key}"]) == value
    assert "plant.sensor_offsets.imu.2" not in table[0]  # yaw has no offset


def test_a_failed_flight_and_a_swept_null_keep_their_drawn_values():
    plan = planned("set: {plant.draw: true}\ngrid: {plant.actuators.rotor_lag: [null, 0.5]}")
    with Journal(Path("out"), plan, "") as journal:
        journal.add(0, failed("no gain"))
        journal.add(1, result(0.1, steps_not_guaranteed=3))
    first, second = rows("out")
    lag = load_scenario("paper", {"plant.draw": True}).real_plant.actuators.rotor_lag
    assert float(first["drawn.plant.actuators.rotor_lag"]) == lag
    assert (first["plant.actuators.rotor_lag"], second["plant.actuators.rotor_lag"]) == ("", "0.5")
    assert (first["steps_not_guaranteed"], second["steps_not_guaranteed"]) == ("", "3")


@pytest.mark.parametrize("series", [1, 6])
def test_the_summary_has_the_worst_flight_the_bounds_and_the_faults(series):
    plan = planned(f"seeds: 3\ngrid: {{wind.speed: {list(range(series))}}}")
    fault = {"sensor": "gps", "time": 1}
    flights = result(0.1, 0.2), result(0.7, 0.3, faults=[fault] * 2), result(0.1, 0.4)
    with Journal(Path("out"), plan, "") as journal:
        for number in range(len(plan)):
            journal.add(number, flights[number % 3])
        tables = summary.tables(summary.by_series(plan, journal.rows()))
    if series == 1:
        told = dict(tables[0])
    else:
        told = {title: cell for t in tables for title, cell in zip(t[0], t[-1], strict=True)}
    assert told["Worst flight"] == f"row {3 * series - 2}"
    assert told["Its tracking RMSE: x, y, z, yaw"] == "0.700, 0.700, 0.700, 0.700"
    assert told["Mean bound z"].startswith("0.3000 ± ")
    assert told["Flights with a fault"] == "1/3"


@given(st.integers(0, 1000), st.integers(2, 6))
def test_the_effect_is_the_adjusted_r_squared_of_the_ranks(seed, levels):
    values = np.arange(60) % levels
    errors = np.random.default_rng(seed).normal(values**2 / 4)
    ranks = stats.rankdata(errors)
    unexplained = np.linalg.lstsq(np.eye(levels)[values], ranks, rcond=None)[1].item()
    adjusted = 1 - unexplained / (60 - levels) / ranks.var(ddof=1)
    assert effect_size(values.tolist(), errors)[0] == pytest.approx(max(adjusted, 0))


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    """The error grows either way from the nominal rope length, and a strong wind ends a flight."""
    folder = tmp_path_factory.mktemp("made_up")
    (folder / "sweep.yaml").write_text(
        "scenario: [paper, enhanced]\nset: {plant.draw: true}\nseeds: 6\ndraws: 6\n"
        "grid: {estimator.kind: [zonotopic, kalman, truth]}\n"
        "random: {wind.speed: {uniform: [0, 15]}, wind.lag: {uniform: [0.1, 1]}}"
    )
    plan, random = Plan(str(folder / "sweep.yaml")), np.random.default_rng(0)
    strongest = max(plan[number].swept["wind.speed"] for number in range(len(plan)))
    with Journal(folder / "out", plan, "") as journal:
        for number in range(len(plan)):
            rope, other = random.uniform(0.45, 0.55, 2)
            drawn = {"plant.vehicle.body_mass": 3 * other, "plant.vehicle.rope_length": rope}
            flight = result(abs(rope - 0.5) + random.uniform(0, 0.01), drawn=drawn)
            if plan[number].swept["wind.speed"] == strongest:
                flight["status"] = "diverged"
            journal.add(number, flight)
    return folder / "out"


def test_keys_are_ranked_by_their_effect(made_up):
    effects = {effect.key: effect for effect in Overview.read(made_up).effects}
    assert next(iter(effects)) == "plant.vehicle.rope_length"
    assert effects["wind.speed"].share > 0.3 and effects["wind.speed"].chance < 1e-6
    for key in ("scenario", "estimator.kind", "plant.vehicle.body_mass"):
        assert effects[key].share < 0.05


def test_a_vehicle_that_flies_at_every_point_of_a_grid_counts_once():
    plan = planned("set: {plant.draw: true}\nseeds: 4\ngrid: {wind.speed: [0, 3, 6, 9]}")
    masses, errors = [1.6, 1.7, 1.8, 1.9], [0.1, 0.4, 0.3, 0.2]
    with Journal(Path("out"), plan, "") as journal:
        for number in range(len(plan)):
            seed = number % 4
            drawn = {"plant.vehicle.body_mass": masses[seed]}
            journal.add(number, result(errors[seed], drawn=drawn))
    effects = {effect.key: effect for effect in Overview.read(Path("out")).effects}
    mass = effects["plant.vehicle.body_mass"]
    assert (mass.share, mass.chance) == effect_size(masses, np.array(errors)) and mass.share == 0
    assert len(mass.values) == 16


@pytest.mark.slow
def test_the_report_plots_each_key_and_fits_a_phone(made_up):
    run("report", made_up)
    table = [row for row in rows(made_up) if row["scenario"] == "paper"]
    completed = [row for row in table if row["status"] == "completed"]
    with opened(made_up / "report.html", width=400) as browser:
        assert layout_faults(browser) == []
        captions = [each.text for each in browser.find_elements("tag name", "figcaption")]
        assert len(captions) == 6 and captions[0] == "plant.vehicle.rope_length"
        points = "return effect_0._fullData.map((t) => [t.x, Array.from(t.y)])"
        (xs, ys), (crosses, _), *_ = browser.execute_script(points)
    assert xs == [float(row["plant.vehicle.rope_length"]) for row in completed]
    assert ys == pytest.approx([3**0.5 * float(row["tracking_rmse_x"]) for row in completed])
    assert len(crosses) == len(table) - len(completed) > 0


@pytest.mark.slow
def test_a_report_tells_of_missing_and_failed_rows():
    with Journal(Path("out"), planned("seeds: 4"), "") as journal:
        assert "no results" in refusal("report", "out")
        journal.add(0, result(0.1))
        journal.add(2, failed("no gain"))
    with Path("out/journal.jsonl").open("a") as file:
        print(json.dumps({"run": 1, **result("<b>")}), file=file)
    Path("sweep.yaml").unlink()
    for text in (run("report", "out").stdout, Path("out/report.html").read_text()):
        assert "Incomplete: 2 of the 4 flights" in text and "Row 2 failed: no gain" in text
