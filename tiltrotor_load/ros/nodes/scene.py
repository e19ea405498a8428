"""What RViz is shown of the vehicle: the truth in a simulation, and otherwise the estimate."""

import math
import time
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from tiltrotor_load.autopilot.plan import Plan
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.log import FlightLog, Truth
from tiltrotor_load.results.poses import estimated_truth, logged_links
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays, states
from tiltrotor_load.ros.messages.markers import Markers, Moment, OtherLoads, site_markers
from tiltrotor_load.ros.nodes.base import FlightNode
from tiltrotor_load.ros.nodes.transport import Outlet, is_available
from tiltrotor_load.scenario.surroundings import airspace_of
from tiltrotor_load.site.solids import solids_of
from tiltrotor_load.trajectory.settings import MAX_DURATION
from tiltrotor_load.vehicle import description, layout
from tiltrotor_load.vehicle.links import PARENTS, Links
from tiltrotor_load.vehicle.parameters import Vehicle

_REPEAT_PERIOD = 0.5  # s of wall time, for a paused flight's frames and for the flown path
_DISCOVERY_TIME = 1.0  # s within which all of another node's topics are found
_RESET_PERIOD = 2.0  # s of wall time within which a reset RViz has the reference path again
_NO_TF = "No tf, so the camera stays here: zoom out."


def repeat_for_rviz(node: FlightNode, outlet: Outlet) -> None:
    """Repeat a latched message now and then: RViz drops it when a new flight's clock begins.

    A node on the time of day is spared the work, since that clock never begins again.
    """
    due = time.monotonic() + _RESET_PERIOD

    def tick() -> None:
        nonlocal due
        if time.monotonic() > due and (node.stamp or 0) < MAX_DURATION and outlet.is_wanted:
            due = time.monotonic() + _RESET_PERIOD
            outlet.repeat()

    node.each_tick.append(tick)


def show_site(node: FlightNode, plan: Plan) -> None:
    """Publish the scenario's site, if it has one, with the plan's route."""
    if airspace := airspace_of(node.scenario):
        outlet = Outlet(node, topics.SITE)
        outlet(site_markers(solids_of(airspace.site), plan.legs))
        repeat_for_rviz(node, outlet)


def _why_no_tf(node: FlightNode) -> str:
    """Say why an RViz that reads this node's topics gets no frames, or nothing if it does."""
    if not is_available(topics.TF):
        return f"{_NO_TF}\nThe flight's ROS lacks tf2_msgs."
    names = [node.resolve_topic_name(topic.name) for topic in (topics.TF, topics.TF_STATIC)]
    if all(map(node.count_subscribers, names)):
        return ""
    remappings = f"-r /tf:={names[0]} -r /tf_static:={names[1]}"
    return f"{_NO_TF}\nStart RViz by rviz.launch.py, or with\n{remappings}"


class _Model:
    """Publishes the robot model: its description, its joints and its frames."""

    def __init__(
        self, node: FlightNode, vehicle: Vehicle, parents: Mapping[str, str | None]
    ) -> None:
        scenario, has_ground = node.scenario, node.scenario.plant.ground.enabled
        self._node, self._parents = node, parents
        self.links_of = Links(vehicle)
        urdf = description.robot_description(vehicle, gear=scenario.gear if has_ground else None)
        # With a ground the rope goes slack, so it is a marker.
        self._urdf, parts = description.with_one_colour_a_link(urdf, with_rope=not has_ground)
        self._description, self._is_hidden = Outlet(node, topics.ROBOT_DESCRIPTION), False
        self._description({"data": self._urdf})
        self._joints, self._tf = Outlet(node, topics.JOINT_STATES), None
        if is_available(topics.TF):
            self._tf = Outlet(node, topics.TF)
            Outlet(node, topics.TF_STATIC)(displays.fixed_transforms(parts))
        self._latest: Truth | None = None
        self._published_at = -math.inf
        node.each_tick.append(self._tick)

    def publish(self, truth: Truth) -> None:
        self._latest, self._published_at = truth, time.monotonic()
        if self._joints.is_wanted:
            self._joints(displays.joint_states(truth.time, truth.state))
        if self._tf is not None and self._tf.is_wanted:
            links = logged_links(self.links_of, truth.state, truth.hook)
            self._tf(displays.transforms(truth.time, links, self._parents))

    def _tick(self) -> None:
        """Serve an RViz that joins a paused flight, and one that would heap the links up."""
        node = self._node
        if self._latest is not None and time.monotonic() - self._published_at > _REPEAT_PERIOD:
            self.publish(self._latest)
        is_watched = node.count_subscribers(node.resolve_topic_name(topics.MARKERS.name)) > 0
        if (must_hide := is_watched and bool(_why_no_tf(node))) != self._is_hidden:
            self._is_hidden = must_hide
            urdf = description.without_visuals(self._urdf) if must_hide else self._urdf
            self._description({"data": urdf})


class MarkerTopic:
    """Publishes the markers while somebody subscribes to them."""

    def __init__(self, node: FlightNode, vehicle: Vehicle) -> None:
        self._node, self._vehicle, self._outlet = node, vehicle, Outlet(node, topics.MARKERS)
        self._others = OtherLoads(node.scenario)
        self._path_at, self._had_tf_at, self._has_warned = -math.inf, time.monotonic(), False

    @cached_property
    def _markers(self) -> Markers:
        return Markers(self._node.scenario, self._vehicle)

    def draw(self, moment: Moment) -> None:
        """Draw one moment."""
        moment = moment._replace(other_loads=self._others.after(moment.truth))
        is_wanted = self._outlet.is_wanted
        no_tf = _why_no_tf(self._node) if is_wanted else ""
        if is_wanted:
            self._outlet(self._markers(moment, no_tf))
        if not no_tf:
            self._had_tf_at = time.monotonic()
        elif time.monotonic() - self._had_tf_at > _DISCOVERY_TIME and not self._has_warned:
            self._has_warned = True
            self._node.get_logger().warning(no_tf.replace("\n", " "))

    def draw_last_step(self, log: FlightLog) -> None:
        """Draw a log's last step and, now and then, the path to it."""
        if not len(log):
            return
        flown = room = None
        if time.monotonic() - self._path_at > _REPEAT_PERIOD:
            self._path_at, stride = time.monotonic(), len(log) // displays.MAX_PATH_POINTS + 1
            flown = log["truth"][::-stride, layout.POSITION]
            room = log.column("clearance")[::-stride]
        truth, estimate, reference, _ = log.step(len(log) - 1)
        moment = Moment(truth, estimate, reference, log["phase"][-1].item(), flown)
        self.draw(moment._replace(clearance=log["clearance"][-1].tolist(), flown_clearance=room))


class Scene:
    """Publishes the truth, and each display of it that somebody subscribes to."""

    def __init__(self, node: FlightNode) -> None:
        self._truth, self._odometry = (
            Outlet(node, topics.TRUTH),
            Outlet(node, topics.TRUTH_ODOMETRY),
        )
        has_link_states = is_available(topics.LINK_STATES)
        self._link_states = Outlet(node, topics.LINK_STATES) if has_link_states else None
        self._model = _Model(node, node.scenario.plant_vehicle, PARENTS)

    def publish(self, truth: Truth) -> None:
        """Publish one step."""
        self._truth(states.encode_truth(truth))
        self._model.publish(truth)
        if self._odometry.is_wanted:
            load = self._model.links_of(truth.state)["load"]
            self._odometry(displays.odometry(truth.time, load, np.zeros(6)))
        if self._link_states is not None and self._link_states.is_wanted:
            links = logged_links(self._model.links_of, truth.state, truth.hook)
            self._link_states(displays.link_states(links))


class EstimatedScene:
    """Shows the estimate as the vehicle, unless a `Scene` shows the truth in this namespace.

    Its topics are made only once that is known, so a simulation never has two descriptions.
    """

    def __init__(self, node: FlightNode) -> None:
        self._node, self._links_of = node, Links(node.scenario.vehicle)
        self._model: _Model | None = None
        self._latest: tuple[float, Estimate] | None = None
        self._began_at = math.inf
        if node.parameter("publish_tf", True, "Publish tf and the robot model from the estimate"):
            node.each_tick.append(self._tick)

    def publish(self, stamp: float, estimate: Estimate) -> None:
        """Publish one step."""
        self._latest, self._began_at = (stamp, estimate), min(self._began_at, time.monotonic())
        if self._model is not None:
            self._model.publish(estimated_truth(self._links_of, stamp, estimate))

    def _tick(self) -> None:
        node = self._node
        if self._latest is None or time.monotonic() - self._began_at < _DISCOVERY_TIME:
            return
        if self._model is not None:
            stamp, estimate = self._latest
            self._markers.draw(Moment(estimated_truth(self._links_of, stamp, estimate), estimate))
        elif node.count_publishers(node.resolve_topic_name(topics.TRUTH_ODOMETRY.name)):
            self._began_at = math.inf  # look again later
        else:
            self._model = _Model(node, node.scenario.vehicle, displays.FROM_BASE_LINK)
            self._markers: MarkerTopic = MarkerTopic(node, node.scenario.vehicle)
