"""What is wrong with the sensors at present, from what single steps say of them."""

import math
from collections.abc import Iterable, Mapping

from tiltrotor_load.scenario import Scenario

_PERIODS = 2.5  # of a sensor without trouble, after which it is well again
_SHORTEST = 0.5  # s for which trouble is shown, so that it can be read


class LastingFaults:
    """A slow sensor's sample is left out only at the steps at which one arrives. This bridges them.

    Call `note` at every step, also at those that are not drawn.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._lasting = {
            name: max(_SHORTEST, _PERIODS * sensor.period)
            for name, sensor in scenario.sensors.by_name().items()
        }
        self._latest: dict[str, tuple[float, str]] = {}  # by sensor: until when, and what
        self._time = -math.inf

    def note(self, time: float, distrusted: Iterable[str], dropped: Mapping[str, str]) -> None:
        """Take a step's distrusted sensors, and why samples of others were left out."""
        if time < self._time:  # the flight has started again
            self._latest.clear()
        self._time = time
        for name, text in {**dropped, **dict.fromkeys(distrusted, "distrusted")}.items():
            self._latest[name] = time + self._lasting.get(name, _SHORTEST), text

    def present(self) -> list[str]:
        """Return a line for each sensor that has trouble at the last step."""
        latest = self._latest.items()
        return [f"{name}: {text}" for name, (until, text) in latest if self._time < until]
