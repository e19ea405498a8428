"""What a campaign's table and summary say of its flights."""

import csv
from pathlib import Path

import pytest

from tiltrotor_load import load_scenario
from tiltrotor_load.campaign import summary
from tiltrotor_load.campaign.journal import Journal
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.tasks import failed

from support.commands import run


def planned(text):
    Path("sweep.yaml").write_text(text)
    return Plan("sweep.yaml")


def rows(folder):
    with Path(folder, "results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def result(error, bound=0.5, **others):
    """Return a summary with the same figures on each axis."""
    figures = {"tracking_rmse": error, "estimation_rmse": 0.01, "mean_bound": bound}
    by_axis = {k: dict.fromkeys(("x", "y", "z", "yaw"), value) for k, value in figures.items()}
    counts = {"steps": 10, "steps_outside_bounds": 0}
    return {"status": "completed", "reason": "", **counts, **by_axis, **others}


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
    assert told["Worst tracking RMSE y"] == "0.7000"
    assert told["Mean bound z"].startswith("0.3000 ± ")
    assert told["Flights with a fault"] == "1/3"
