"""A delivery over ROS and in bags."""

import numpy as np
import pytest

from tiltrotor_load import read_run
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays

from support.commands import run, sets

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
