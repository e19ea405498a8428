"""The validated configuration of a flight."""

from tiltrotor_load.scenario.loading import load_scenario
from tiltrotor_load.scenario.schema import Scenario

__all__ = ["Scenario", "load_scenario"]
