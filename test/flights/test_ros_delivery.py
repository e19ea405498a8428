"""A delivery over ROS and in bags."""

from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import read_run
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays

from support.commands import run, sets, summary

pytestmark = pytest.mark.slow
SHORT = sets({"trajectory.center": [0, 0, 0.6], "trajectory.hover_time": 0.1})
FLY = "fly", "delivery", "--trajectory", "hover", *SHORT, "--record", "--no-report"


def test_it_is_the_same_over_ros_in_one_process_and_in_their_replays(probe, start):
    markers, status = probe.collect(topics.MARKERS), probe.collect(topics.GOAL_STATUS)
    send_pose, flight = probe.publisher(topics.GOAL_POSE), start(*FLY, "--ros", "--out", "ros")
    probe.spin_until(lambda: markers and send_pose.readers())
    send_pose(displays.stamped_pose(0, np.full(4, np.nan)))
    probe.spin_until(lambda: flight.process.poll() is not None, timeout=600)
    flight.finish()
    assert status[0].message == "refused: a pose is not finite"
    run(*FLY, "--out", "plain")
    expected = read_run("plain")
    assert expected.log.column("phase")[-1] == Phase.DISARMED
    np.testing.assert_allclose(read_run("ros").log.rows, expected.log.rows, atol=1e-5)
    for folder in ("ros", "plain"):
        run("replay", folder, "--no-report", "--out", f"{folder}-again")
        np.testing.assert_allclose(
            read_run(f"{folder}-again").log.rows, expected.log.rows, atol=1e-5
        )

    ropes = {}  # by the text that goes with each
    for array in markers:
        drawn = {marker.ns: marker for marker in array.markers}
        ropes[drawn["phase"].text] = drawn["rope"]
    assert len(ropes["take-off: rope slack"].points) > 2
    assert ropes["landing: released"].action == ropes["landing: released"].DELETE
    assert any(text.endswith(" N") and len(rope.points) == 2 for text, rope in ropes.items())


def test_a_mission_is_sent_paused_and_ended_by_a_landing_on_the_wall_clock(probe, start):
    from std_srvs.srv import Trigger

    state, answers = probe.collect(topics.AUTOPILOT_STATE), probe.collect(topics.MISSION_STATUS)
    send, pace = probe.publisher(topics.MISSION), ("--real-time-factor", 0.4)
    quick = sets({"delivery.take_up_speed": 0.15, "safety.settle_time": 0.5})
    flight = start("fly", "delivery", "--ros", "--free-running", *pace, *quick, "--out", "run")

    def reach(phase):
        probe.spin_until(lambda: state and phase in [v.value for v in state[-1].values], 400)

    reach("carrying")
    for text in ("[{land: here}]", "[{hover: 60}, {set_down: here}]"):
        count = len(answers)
        send({"data": text})
        probe.spin_until(lambda count=count: len(answers) > count)
    assert [each.message for each in answers] == [
        "refused: mission.0.land: 'load' must be set down first",
        "accepted",
    ]
    assert not probe.call(Trigger, topics.HOOKED_ON).success
    assert all(
        probe.call(Trigger, name).success for name in (topics.PAUSE, topics.RESUME, topics.LAND)
    )
    probe.spin_until(lambda: flight.process.poll() is not None, timeout=400)
    assert "ordered to land; it has landed" in flight.finish(status=1)
    assert summary("run")["delivery"]["standing"] and Path("run/report.html").exists()


def test_enforced_failsafes_act_in_lockstep_as_in_one_process(ros):
    safety = {"enforce": True, "settle_time": 0.3, "hold_time": 0.5, "descent_height": 1.5}
    changes = {"safety": safety, "sensors.gps.outages": [{"start": 1}], "trajectory.shape": "hover"}
    for folder, flags in {"plain": (), "ros": ("--ros",)}.items():
        run("fly", "field", *sets(changes), *flags, "--no-report", "--out", folder, status=1)
        assert summary(folder)["reason"] == "GPS lost: no fix for 1 s; descended to z = 1.50 m"
    assert abs(summary("ros")["steps"] - summary("plain")["steps"]) < 10
