"""An estimator of your own, built on one of the package's.

tiltrotor-load fly enhanced --set estimator.kind=examples/own_estimator.py:WithoutCamera
"""

from collections.abc import Mapping

import numpy as np

from tiltrotor_load import Estimate, Scenario, build_estimator, changed


class WithoutCamera:
    """How well does a Kalman filter find the load once it no longer looks at it?"""

    def __init__(self, scenario: Scenario) -> None:
        self._filter = build_estimator(changed(scenario, {"estimator.kind": "kalman"}))
        self._steps_left = scenario.estimator.options.get("blind_after", 1.0) / scenario.step

    def update(self, inputs: np.ndarray | None, samples: Mapping[str, np.ndarray]) -> Estimate:
        self._steps_left -= 1
        if self._steps_left < 0:
            samples = {name: sample for name, sample in samples.items() if name != "camera"}
        return self._filter.update(inputs, samples)
