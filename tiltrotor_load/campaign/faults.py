"""Draws the faults of a flight from the ground: their kinds, sizes and times."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import random_stream

_LATEST = 55.0  # s; the shipped delivery is landing by then
_ANGLE, _RATE = 0.1, 0.2  # rad and rad/s
_LARGEST_JUMPS = {
    "gps": (5.0, 5.0),
    "barometer": (5.0,),
    "imu": (_ANGLE,) * 3 + (_RATE,) * 3,
    "camera": (0.2,) * 3,
    "servos": (_ANGLE,) * 2 + (_RATE,) * 2,
    "accelerometer": (2.0,) * 3,
}
_LARGEST_SPIKE = 1000.0  # times the largest jump, which is beyond any sensor's full scale
_SHORTEST, _LONGEST = 0.1, 30.0  # s, of a fault that ends
_STRONGEST_GUST, _LONGEST_SNAG, _WEAKEST_ROTOR = 15.0, 4.0, 0.7  # m/s, m, and a share
_LOAD_MASSES = 0.15, 1.5  # kg

Changes = dict[str, Any]


def drawn_faults(scenario: Scenario, seed: int, most: int) -> Changes:
    """Return the dotted keys of between one and `most` faults. They follow from the seed alone."""
    dice = _Dice(scenario, random_stream(seed, "faults"))
    # The four kinds of a sensor's fault count twice, for there are six sensors.
    kinds: list[Callable[[], Changes]] = [dice.outage, dice.jump, dice.spike, dice.loss] * 2
    kinds += [dice.gust, dice.snag, dice.drop, dice.wrong_load, dice.weak_rotor]
    changes: Changes = {}
    for _ in range(dice.random.integers(1, most + 1)):
        for key, value in kinds[dice.random.integers(len(kinds))]().items():
            is_another = key in changes and key.startswith("sensors.")
            changes[key] = changes[key] + value if is_another else value
    return changes


class _Dice:
    """Each public method draws one fault."""

    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        self._scenario, self.random = scenario, random

    def _between(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high), 3)

    def _scaled(self, low: float, high: float) -> float:
        return round(float(np.exp(self.random.uniform(np.log(low), np.log(high)))), 3)

    def _period(self, lasting: float) -> dict[str, float]:
        """`lasting` is the chance that it does not end."""
        start = self._between(0, _LATEST)
        if self.random.random() < lasting:
            return {"start": start}
        return {"start": start, "end": round(start + self._scaled(_SHORTEST, _LONGEST), 3)}

    def _sensor(self) -> str:
        names = list(self._scenario.sensors.by_name())
        return names[self.random.integers(len(names))]

    def _offset(self, sensor: str, scale: float) -> list[float]:
        offset = [0.0] * len(largest := _LARGEST_JUMPS[sensor])
        reading = self.random.integers(len(offset))
        offset[reading] = round(scale * largest[reading] * self.random.choice([-1, 1]), 4)
        return list(map(float, offset))

    def outage(self) -> Changes:
        return {f"sensors.{self._sensor()}.outages": [self._period(1 / 4)]}

    def loss(self) -> Changes:
        return {f"sensors.{self._sensor()}.losses": [self._period(1 / 4)]}

    def jump(self) -> Changes:
        sensor = self._sensor()
        offset = self._offset(sensor, self._between(0, 1))
        return {f"sensors.{sensor}.biases": [{**self._period(2 / 3), "offset": offset}]}

    def spike(self) -> Changes:
        sensor, time = self._sensor(), self._between(0, _LATEST)
        offset = self._offset(sensor, self._scaled(0.1, _LARGEST_SPIKE))
        return {f"sensors.{sensor}.spikes": [{"time": time, "offset": offset}]}

    def gust(self) -> Changes:
        """The scenario's wind gives way to the gust, and then comes back."""
        wind, period = self._scenario.wind, self._period(0)
        speed, heading = self._between(0, _STRONGEST_GUST), self.random.uniform(0, 2 * np.pi)
        gusts = [gust.model_dump(mode="json") for gust in wind.gusts]
        blowing = sum(np.array(g.direction) * g.covers(period["start"]) for g in wind.gusts)
        wanted = np.array([np.cos(heading), np.sin(heading), 0]) * speed / (wind.speed or 1)
        added = {**period, "direction": (wanted - blowing * bool(wind.speed)).round(3).tolist()}
        return {"wind.speed": wind.speed or 1, "wind.gusts": [*gusts * bool(wind.speed), added]}

    def snag(self) -> Changes:
        return {"plant.ground.snag": {"length": self._between(0, _LONGEST_SNAG)}}

    def drop(self) -> Changes:
        return {"plant.ground.drop_time": self._between(0, _LATEST * 2 / 3)}

    def wrong_load(self) -> Changes:
        return {"plant.vehicle.load_mass": self._between(*_LOAD_MASSES)}

    def weak_rotor(self) -> Changes:
        gain = [1.0, 1.0]
        gain[self.random.integers(2)] = self._between(_WEAKEST_ROTOR, 1)
        start = self._between(0, _LATEST) if self.random.random() < 3 / 4 else 0.0
        return {"plant.thrust_loss": {"start": start, "gain": gain}}
