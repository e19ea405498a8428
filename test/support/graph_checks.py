"""What must hold of a flight over ROS, however it was started: by `fly --ros` or by launch."""

import math

import numpy as np

from tiltrotor_load import fly, read_run
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import states


class GraphWatch:
    """Make it before the flight starts."""

    def __init__(self, probe):
        self._probe = probe
        watched = [*topics.SENSORS.values(), topics.COMMAND, topics.ESTIMATE]
        watched += [topics.DIAGNOSTICS, topics.JOINT_STATES, topics.ROBOT_DESCRIPTION]
        self.received = {topic: probe.collect(topic) for topic in [*watched, topics.FLIGHT_END]}

    def wait_for_the_end(self):
        self._probe.spin_until(lambda: self.received[topics.FLIGHT_END], timeout=600)
        counts = None
        while counts != (counts := [len(each) for each in self.received.values()]):
            self._probe.spin_for(1)

    def check_topics(self, scenario):
        steps = math.ceil(scenario.duration / scenario.step - 1e-9)
        periods = {
            topic: scenario.sensors.by_name()[n].period for n, topic in topics.SENSORS.items()
        }
        periods |= dict.fromkeys([topics.COMMAND, topics.ESTIMATE], scenario.step)
        for topic, period in periods.items():
            stamps = [states.time_of(message) for message in self.received[topic]]
            count = math.ceil(steps * scenario.step / period - 1e-9)
            assert len(stamps) == count, topic.name
            np.testing.assert_allclose(stamps, period * np.arange(count), atol=1e-9)
        estimate, _ = states.decode_estimate(self.received[topics.ESTIMATE][-1])
        assert (estimate.lower < estimate.state).all() and (estimate.state < estimate.upper).all()
        speakers = {message.status[0].name for message in self.received[topics.DIAGNOSTICS]}
        assert speakers == set(graph.SIMULATION)
        description = self.received[topics.ROBOT_DESCRIPTION][0].data
        for joint in self.received[topics.JOINT_STATES][-1].name:
            assert f'<joint name="{joint}"' in description


def check_same_as_in_one_process(folder):
    """Return the run, which must have completed with the figures of the loop in one process."""
    over_ros = read_run(folder)
    measured, expected = over_ros.summary(), fly(over_ros.scenario).summary()
    assert measured["status"] == "completed", measured["reason"]
    for key in ("steps", "steps_outside_bounds", "faults", "dropouts"):
        assert measured[key] == expected[key]
    for key in ("tracking_rmse", "estimation_rmse", "mean_bound"):
        for axis, value in expected[key].items():
            assert abs(measured[key][axis] - value) < 1e-5, (key, axis)
    return over_ros
