"""The paper's experiment gives the paper's table."""

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.results.metrics import PAPER_RMSE


@pytest.mark.slow
@pytest.mark.parametrize("estimator", PAPER_RMSE)
def test_five_seeds_give_the_published_rmse(estimator):
    flights = [
        fly(load_scenario("paper", {"seed": n, "estimator.kind": estimator})) for n in range(5)
    ]
    summaries = [flight.summary() for flight in flights]
    assert [(each["status"], each["steps"]) for each in summaries] == [("completed", 5000)] * 5
    for measure, published in PAPER_RMSE[estimator].items():
        means = np.mean([list(each[measure].values()) for each in summaries], axis=0)
        np.testing.assert_allclose(means, published, rtol=0.2, err_msg=measure)
    outside = np.array([each["steps_outside_bounds"] for each in summaries]) / 5000
    assert outside.max() <= 0.005 if estimator == "zonotopic" else outside.min() > 0.2


def test_the_true_state_can_be_flown():
    summary = fly(load_scenario("paper", {"estimator.kind": "truth", "duration": 5})).summary()
    assert summary["status"] == "completed" and not any(summary["estimation_rmse"].values())


@pytest.mark.parametrize("change", [{"plant.vehicle.load_mass": 0.4}, {"actuators.delay_steps": 1}])
def test_the_papers_design_is_as_fragile_as_the_docs_say(change):
    assert fly(load_scenario("paper", change)).status == "diverged"


def test_the_numbers_are_those_of_the_first_release():
    summary = fly(load_scenario("paper")).summary()
    released = {
        "tracking_rmse": [0.1202504350, 0.1021670918, 0.0437180193, 0.1567445033],
        "estimation_rmse": [0.0295024544, 0.0260955754, 0.0297947344, 0.0033078546],
        "mean_bound": [1.0325429655, 0.9743880732, 1.7466865975, 0.0520063862],
    }
    for measure, values in released.items():
        assert list(summary[measure].values()) == pytest.approx(values, abs=1e-5)
