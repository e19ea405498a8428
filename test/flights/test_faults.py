"""Faults of every kind, in which the safety properties hold and the aircraft ends on its feet."""

from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import changed, fly, load_scenario
from tiltrotor_load.campaign.faults import drawn_faults
from tiltrotor_load.results.metrics import outside_bounds
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.results.properties import properties

from support.bench import HOVER, Bench

pytestmark = pytest.mark.slow
DELIVERY = load_scenario("delivery")
FENCE = {"lower": [-20, -20, 0], "upper": [20, 20, 15], "margin": 0.3}


def flown_safely(changes):
    summary = (flight := fly(changed(DELIVERY, changes))).summary()
    assert False not in summary["properties"].values(), (summary["properties"], flight.reason)
    assert summary["delivery"]["standing"], flight.reason
    return flight


def breaks_its_guarantee(flight):
    return (outside_bounds(flight.log) & (flight.log.column("guaranteed") == 1)).any()


def jump(sensor, start, *offset):
    return {f"sensors.{sensor}.biases": [{"start": start, "offset": offset}]}


@pytest.mark.parametrize(
    ("sensor", "changes"),
    [
        ("servos", {"seed": 15, **jump("servos", 22.905, 0.073, 0, 0, 0)}),
        ("accelerometer", {"seed": 3, **jump("accelerometer", 11.813, -1.542, 0, 0)}),
        ("imu", {"seed": 410, **jump("imu", 20, 0, 0, 0, 0, 0.2, 0)}),
        ("barometer", {"seed": 411, **jump("barometer", 8, 0.6)}),
        ("camera", {"seed": 412, **jump("camera", 6, 0, 0, 0.2)}),
    ],
)
def test_a_sensor_that_jumps_is_blamed_and_no_other(sensor, changes):
    flight = flown_safely(changes)
    in_flight = [each for each in flight.faults if each["time"] < len(flight.log) * 0.012 - 4]
    assert {each["sensor"] for each in in_flight} == {sensor} and not breaks_its_guarantee(flight)


@pytest.mark.parametrize("seed", [420, 421])
def test_a_snag_in_mid_flight_is_let_go_and_the_reason_says_so(seed):
    flight = flown_safely({"seed": seed, "plant.ground.snag": {"length": 2.3}})
    assert "snagged, and was let go as a last resort" in flight.reason


def test_a_light_load_that_snags_is_let_go_before_it_pulls_like_a_heavy_one():
    changes = {"seed": 135, "plant.ground.snag": {"length": 2.7}, "plant.vehicle.load_mass": 0.19}
    assert "as a last resort" in flown_safely(changes).reason


@pytest.mark.parametrize("sensor", ["accelerometer", "camera"])
def test_no_load_is_lifted_while_it_cannot_be_weighed(sensor):
    flight = flown_safely({"seed": 41, f"sensors.{sensor}.outages": [{"start": 7}]})
    assert f"sensors.{sensor} gives no readings" in flight.reason
    assert flight.log.column("load_on_ground")[100:].all()


def test_without_a_barometer_it_still_finds_the_ground():
    flown_safely({"seed": 125, "sensors.barometer.outages": [{"start": 17.552}]})


@pytest.mark.parametrize(("seed", "start"), [(2003, 12.723), (2018, 19.084)])
def test_a_rotor_that_weakens_is_not_taken_for_a_heavy_load(seed, start):
    loss = {"start": start, "gain": [0.72, 1]}
    assert flown_safely({"seed": seed, "plant.thrust_loss": loss}).status == "completed"


@pytest.mark.parametrize(
    ("seed", "start", "gain"), [(2115, 4.721, [1, 0.821]), (2228, 5.175, [0.924, 1])]
)
def test_a_rotor_that_weakens_just_after_lift_off_is_not_taken_for_the_rope(seed, start, gain):
    flight = flown_safely({"seed": seed, "plant.thrust_loss": {"start": start, "gain": gain}})
    assert flight.status == "completed" and not flight.faults


def test_a_spike_in_the_first_samples_does_no_harm():
    spike = {"time": 0.269, "offset": [0, -0.0486, 0, 0]}
    assert flown_safely({"seed": 473, "sensors.servos.spikes": [spike]}).status == "completed"


def test_a_load_that_drops_while_it_is_lifted_is_not_called_heavy():
    sound = fly(changed(DELIVERY, {"duration": 20})).log
    lifting = sound.column("t")[sound.column("phase") == Phase.LIFTING][0]
    for time, reason in [(-0.3, "no load hangs"), (0.4, "the load has dropped")]:
        assert flown_safely({"plant.ground.drop_time": lifting + time}).reason.startswith(reason)


@pytest.mark.parametrize("start", [0, 20])
def test_a_weak_rotor_still_delivers_and_lands_upright(start):
    flight = flown_safely({"plant.thrust_loss": {"start": start, "gain": [0.7, 1]}})
    assert flight.status == "completed"


@pytest.mark.parametrize("sensor", ["barometer", "accelerometer", "camera", "servos"])
def test_it_lands_without_a_sensor(sensor):
    flown_safely({"seed": 430, f"sensors.{sensor}.losses": [{"start": 18}]})


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"sensors.gps.outages": [{"start": 0}]}, "sensors.gps"),
        ({"sensors.gps.bounds": [3, 3]}, "safety.max_gps_noise"),
        ({"sensors.gps.drift": 1, "safety.max_bound": 5}, "vehicle.rope_length"),
        ({"safety.fence": {**FENCE, "upper": [8, 20, 15]}}, "safety.fence at x = 8 m"),
    ],
)
def test_what_cannot_be_finished_is_refused_on_the_ground(changes, key):
    flight = flown_safely({**changes, "safety.arming_time": 4})
    assert flight.status == "aborted" and key in flight.reason
    assert not flight.log["command"].any()


def test_the_failsafes_watch_the_aircraft_once_the_load_is_left_behind():
    Path("far.csv").write_text("x,y,z\n0,0,10\n300,0,10\n")
    fence = {**FENCE, "upper": [320, 20, 15]}
    flight = flown_safely(
        {"trajectory.file": "far.csv", "trajectory.limits.speed": 8, "safety.fence": fence}
    )
    log, home = flight.log, flight.log["hook"][0, :3]
    assert flight.status == "completed" and np.linalg.norm(log["hook"][-1, :3] - home) < 0.3
    on_the_way_home = (log.column("phase") == Phase.FLYING_UNLOADED) & (log.column("hook_x") < 290)
    assert log.column("hook_z")[on_the_way_home].min() > 10


def test_a_mission_that_is_cut_short_is_not_called_delivered():
    flight = fly(changed(DELIVERY, {"duration": 3}))
    assert (flight.status, flight.reason) == ("aborted", "duration ended the mission (take-off)")
    assert properties(flight.scenario, flight.log, "completed", "")["true_report"] is False
    assert properties(flight.scenario, flight.log, "aborted", "GPS lost")["true_report"] is False


@pytest.mark.parametrize("size", [0.3, 34.9, 1e12])
def test_one_wild_sample_of_each_sensor_does_no_harm(size):
    plain, spikes = load_scenario("field", {"duration": 6}), {}
    for index, (name, sensor) in enumerate(plain.sensors.by_name().items()):
        spikes[f"sensors.{name}.spikes"] = [
            {
                "time": 2 + index / 2 + reading / 13,
                "offset": (size * row * 10 * sensor.bounds[reading] / min(sensor.bounds)).tolist(),
            }
            for reading, row in enumerate(np.eye(len(sensor.bounds)))
            if name != "gps" or not reading
        ]
    flight = fly(changed(plain, spikes))
    assert flight.status == "completed" and not flight.faults and not breaks_its_guarantee(flight)
    np.testing.assert_allclose(
        flight.log["truth"][:, :3], fly(plain).log["truth"][:, :3], atol=0.03
    )


def test_a_gust_beyond_the_limits_withdraws_the_guarantee_in_time():
    gust = {"speed": 25, "gusts": [{"start": 2, "end": 4, "direction": [1, 0, 0]}]}
    flight = fly(load_scenario("field", {"duration": 6, "wind": gust}))
    assert not breaks_its_guarantee(flight) and flight.summary()["steps_not_guaranteed"]


def test_lost_and_misdated_messages_keep_the_bounds_and_the_flight():
    random, misdated = np.random.default_rng(0), []

    def mangle(sample):
        if sample.name == "imu" and len(bench.commands) == 50 and not misdated:
            misdated.append(sample)
            return sample._replace(stamp=sample.stamp + 0.28)
        return None if sample.name == "accelerometer" and random.random() < 0.3 else sample

    bench = Bench({**HOVER, "trajectory.shape": "circle"}, mangle=mangle)
    bench.take_off().run(5)
    assert misdated and bench.standings[-1] == ("flying", "")
    for truth, estimate in zip(bench.truths, bench.estimates, strict=True):
        assert (
            not estimate.guaranteed
            or ((estimate.lower <= truth) & (truth <= estimate.upper))[:13].all()
        )


def test_drawn_faults_are_valid_and_reach_their_sizes():
    drawn = [drawn_faults(DELIVERY, seed, 2) for seed in range(300)]
    assert drawn[7] == drawn_faults(DELIVERY, 7, 2) and all(drawn)
    for changes in drawn[:40]:
        changed(DELIVERY, changes)
    jumps = [
        np.abs(each["offset"]).max() for d in drawn for each in d.get("sensors.gps.biases", ())
    ]
    assert 4 < max(jumps) <= 5 and len({key for each in drawn for key in each}) == 6 * 4 + 6
