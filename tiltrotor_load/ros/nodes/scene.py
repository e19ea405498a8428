"""What a node that simulates the vehicle shows of it."""

import numpy as np

from tiltrotor_load.results.log import Truth
from tiltrotor_load.results.poses import logged_links
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays, states
from tiltrotor_load.ros.nodes.base import FlightNode
from tiltrotor_load.ros.nodes.transport import Outlet, is_available
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.links import Links


class Scene:
    """Publishes the truth, and each display of it that somebody subscribes to."""

    def __init__(self, node: FlightNode) -> None:
        vehicle = node.scenario.plant_vehicle
        self._links, self._truth = Links(vehicle), Outlet(node, topics.TRUTH)
        shown = topics.JOINT_STATES, topics.TRUTH_ODOMETRY, topics.TF, topics.LINK_STATES
        self._shown = {topic: Outlet(node, topic) for topic in shown if is_available(topic)}
        gear = node.scenario.gear if node.scenario.plant.ground.enabled else None
        Outlet(node, topics.ROBOT_DESCRIPTION)({"data": robot_description(vehicle, gear=gear)})

    def publish(self, truth: Truth) -> None:
        """Publish one step."""
        now, state, *_ = truth
        self._truth(states.encode_truth(truth))
        if wanted := {topic: outlet for topic, outlet in self._shown.items() if outlet.is_wanted}:
            links = logged_links(self._links, state, truth.hook)
            fields = {
                topics.JOINT_STATES: lambda: displays.joint_states(now, state),
                topics.TRUTH_ODOMETRY: lambda: displays.odometry(now, links["load"], np.zeros(6)),
                topics.TF: lambda: displays.transforms(now, links),
                topics.LINK_STATES: lambda: displays.link_states(links),
            }
            for topic, outlet in wanted.items():
                outlet(fields[topic]())
