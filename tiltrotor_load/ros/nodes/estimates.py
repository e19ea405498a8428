"""The topics of a node that estimates: samples in; estimate, odometry and diagnostics out."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from tiltrotor_load.autopilot.messages import Navigation
from tiltrotor_load.autopilot.navigator import estimator_sources
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.poses import estimated_truth, logged_links
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays, states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.messages.sensors import SensorMessages, missing_parts
from tiltrotor_load.ros.nodes.base import ERROR, OK, WARN, FlightNode, status_fields
from tiltrotor_load.ros.nodes.scene import EstimatedScene
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.scenario.surroundings import moves_to_the_first_fixes
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links

_POSE = slice(layout.POSITION.start, layout.ORIENTATION.stop)
_Trouble = dict[str, tuple[bytes, str]]


class EstimateTopics:
    """Gives each sample that arrives to `on_sample`."""

    def __init__(self, node: FlightNode, on_sample: Callable[[Sample], None]) -> None:
        scenario = node.scenario
        self._node, self._on_sample = node, on_sample
        self._names = list(estimator_sources(scenario))
        self._messages = SensorMessages(
            scenario.sensors, anchored=moves_to_the_first_fixes(scenario)
        )
        self._links = Links(scenario.vehicle)
        self._scene = EstimatedScene(node)
        self._told: set[str] = set()  # the sensors whose refusal is in the log
        self._trouble: _Trouble = {}  # since the last diagnostics
        self._reported: _Trouble = {}
        self._latest: dict[str, Sample] = {}
        self._is_checked = False  # whether the estimator says if its bounds are guaranteed
        self.estimate = Outlet(node, topics.ESTIMATE)
        self._odometry = {
            "load": Outlet(node, topics.ESTIMATE_ODOMETRY),
            "base_link": Outlet(node, topics.AIRCRAFT_ODOMETRY),
        }
        if "truth" in self._names:
            node.listen(topics.TRUTH, self._on_truth)
        else:
            for name, topic in topics.SENSORS.items():
                node.listen(topic, partial(self._on_message, name))

    def _on_truth(self, message: Any) -> None:
        self._on_sample(Sample("truth", *states.decode_truth(message)[:2]))

    def _on_message(self, carrier: str, message: Any) -> None:
        for sample in self._messages.samples(carrier, message):
            self._latest[sample.name] = sample
            self._on_sample(sample)
            if sample.name in self._messages.refused and sample.name not in self._told:
                self._told.add(sample.name)
                self._node.tell(f"{sample.name} is left out: {self._messages.refused[sample.name]}")

    def statuses(self, obstacle: str = "") -> Iterator[Fields]:
        """Yield the standing of each sensor and of the bounds. With an `obstacle`, none is used."""
        self._reported, self._trouble = self._trouble, {}
        for name in self._names:
            standing = (WARN, "not in use yet") if obstacle else (OK, "in use")
            if name in self._latest and (parts := missing_parts(self._latest[name])):
                standing = WARN, f"{standing[1]}; its messages have no {' and no '.join(parts)}"
            level, text = self._reported.get(name, standing)
            if name in self._reported and "have no" in standing[1]:
                text += f";{standing[1].partition(';')[2]}"
            if name in self._messages.refused:
                level, text = ERROR, f"left out: {self._messages.refused[name]}"
            elif name in self._messages.doubted:
                level, text = max(level, WARN), f"{text}; {self._messages.doubted[name]}"
            yield status_fields(f"estimator: {name}", level, text)
        if self._is_checked and not obstacle:
            standing = self._reported.get("bounds", (OK, "guaranteed"))
            yield status_fields("estimator: bounds", *standing)

    def publish_navigation(self, navigation: Navigation, in_lockstep: bool = False) -> None:
        """Publish a step."""
        self.estimate(states.encode_navigation(navigation, in_lockstep))
        self._show(*navigation[:3])

    def _show(self, time: float, estimate: Estimate, dropped: Mapping[str, str]) -> None:
        self._scene.publish(time, estimate)
        if wanted := {link: each for link, each in self._odometry.items() if each.is_wanted}:
            hook = estimated_truth(self._links, time, estimate).hook
            links = logged_links(self._links, estimate.state, hook)
            deviations = (estimate.upper - estimate.lower)[_POSE] / (2 * SIGMAS)
            for link, outlet in wanted.items():
                outlet(displays.odometry(time, links[link], deviations, link))

        trouble = {name: (WARN, f"left out: {reason}") for name, reason in dropped.items()}
        trouble |= dict.fromkeys(estimate.faults, (ERROR, "fault: its readings have jumped"))
        if estimate.guaranteed is False:
            trouble["bounds"] = WARN, "not guaranteed: one of their assumptions has failed"
        self._is_checked = estimate.guaranteed is not None
        self._trouble |= trouble
        if not trouble.items() <= self._reported.items():
            self._node.report()
