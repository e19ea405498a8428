"""The camera's view of a load that no model ties to the aircraft."""

import numpy as np
import pytest

from tiltrotor_load import load_scenario
from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.estimation.load_view import LoadView
from tiltrotor_load.sensors.sample import Sample

CAMERA = load_scenario("delivery").sensors.camera


@pytest.mark.parametrize("size", np.linspace(0.05, 0.2, 31).round(3))
def test_a_jump_of_the_camera_is_never_made_larger(size):
    view, random = LoadView(np.zeros(3), CAMERA, 0.012), np.random.default_rng(int(1000 * size))
    errors = []
    for count in range(150):
        time, jump = count * CAMERA.period, size * (50 <= count < 100)
        seen = np.array([0, 0, jump - 0.5]) + random.normal(0, CAMERA.deviations)
        view.update(Step(time, None, [Sample("camera", time, seen)], ()), np.zeros(23), True)
        errors.append(abs(view.span - 0.5))
    assert max(errors[30:]) < size + 0.03
    assert size < 0.19 or max(errors[30:]) < 0.08
