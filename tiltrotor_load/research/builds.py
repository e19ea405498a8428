"""Draws vehicles as `plant.draw` does, but quickly enough for each episode to have its own."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from tiltrotor_load.research.sensing import Senses
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import draw
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.settings import Settings
from tiltrotor_load.vehicle.actuators import Response
from tiltrotor_load.vehicle.constants import constants_of, parts_of
from tiltrotor_load.vehicle.integration import DiscreteModel, substeps

_Block = TypeVar("_Block", bound=Settings)

_TRIED = 12  # vehicles that are checked, and that set the substeps of all
_LEEWAY = 1.5  # by which a substep may be longer than a vehicle's own flight would have it


class Build(Record):
    """One real vehicle."""

    model: DiscreteModel
    response: Response
    delay: Value  # steps
    senses: Senses | None


class Factory:
    """Builds a scenario's vehicles. What its `plant` states is never drawn.

    Attributes:
        undrawn: The scenario without a draw.
        longest_delay: Of any vehicle, in steps.
    """

    def __init__(self, scenario: Scenario, draws: bool, with_senses: bool) -> None:
        self.undrawn, self._with_senses = changed(scenario, {"plant.draw": False}), with_senses
        self._plant, self._vehicle = self.undrawn.real_plant, self.undrawn.plant_vehicle
        self._sensors = self.undrawn.plant_sensors
        drawing = changed(scenario, {"plant.draw": draws})
        self._keys = {tuple(key.split(".", 2)[1:]) for key in drawing.drawn}
        self.longest_delay = self._plant.actuators.delay_steps or 0
        if ("actuators", "delay_steps") in self._keys:
            self.longest_delay += int(scenario.plant.draw_scale * scenario.tolerances.delay_steps)
        seeds = range(_TRIED if draws else 0)
        vehicles = (drawing.model_copy(update={"seed": seed}).plant_vehicle for seed in seeds)
        own, *others = (
            substeps(each, scenario.step, each.drive.substep_rate)
            for each in (self._vehicle, *vehicles)
        )
        self._substeps = range(max(own, math.ceil(max(others, default=0) / _LEEWAY)))

    def build(self, random: np.random.Generator) -> tuple[Build, dict[str, Any]]:
        """Return a new vehicle, and what was drawn for it, as `Scenario.drawn` has it."""
        scenario, plant = self.undrawn, self._plant
        stated = scenario.vehicle, scenario.actuators, scenario.sensors, scenario.battery
        blocks = draw(random, scenario.plant.draw_scale, scenario.tolerances, *stated)
        drawn = {
            block: {name: value for name, value in values.items() if (block, name) in self._keys}
            for block, values in blocks.items()
        }
        actuators = vars(plant.actuators) | drawn["actuators"]
        servo = {
            name.removeprefix("servo."): value
            for name, value in actuators.items()
            if name.startswith("servo.")
        }
        vehicle = _with(self._vehicle, drawn["vehicle"])
        if servo:
            vehicle = vehicle.with_servo(_with(vehicle.servo, servo))
        constants, senses = constants_of(vehicle), None
        if self._with_senses:
            offsets = plant.sensor_offsets | drawn["sensor_offsets"]
            senses = Senses.of(_with(self._sensors, drawn["sensors"]), offsets, vehicle, constants)
        lags = actuators["rotor_lag"], actuators["rotor_lag_down"]
        build = Build(
            DiscreteModel(constants, parts_of(self._vehicle), scenario.step, self._substeps),
            Response.of(vehicle, *lags, scenario.step, np.array([*actuators["thrust_gain"], 1, 1])),
            float(actuators["delay_steps"]),
            senses,
        )
        return build, {f"plant.{b}.{name}": v for b in drawn for name, v in drawn[b].items()}


def _with(settings: _Block, changes: Mapping[str, Any]) -> _Block:
    """Return settings with some dotted keys changed. Checking them would take too long."""
    update, inner = {}, dict[str, dict[str, Any]]()
    for key, value in changes.items():
        name, _, rest = key.partition(".")
        if rest:
            inner.setdefault(name, {})[rest] = value
        else:
            update[name] = value
    update |= {name: _with(getattr(settings, name), keys) for name, keys in inner.items()}
    return settings.model_copy(update=update)
