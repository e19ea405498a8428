"""The accuracy that `enhanced` and `field` promise, on any plant and over ROS."""

import numpy as np


def check_enhanced_accuracy(summaries):
    def mean(measure):
        return np.mean([list(each[measure].values()) for each in summaries], axis=0)

    assert (mean("tracking_rmse") <= [0.050, 0.050, 0.040, 0.015]).all(), mean("tracking_rmse")
    assert (mean("mean_bound")[:3] <= [0.40, 0.40, 0.70]).all(), mean("mean_bound")
    for each in summaries:
        assert (each["steps"], each["steps_outside_bounds"], each["faults"]) == (5000, 0, [])


def check_field_accuracy(summaries):
    errors = np.array([[each["tracking_rmse"][axis] for axis in "xyz"] for each in summaries])
    bounds = np.array([[each["mean_bound"][axis] for axis in "xyz"] for each in summaries])
    assert errors.mean(axis=0).max() <= 0.06 and errors.max() <= 0.12, errors
    assert (bounds.mean(axis=0) <= [0.45, 0.45, 0.6]).all(), bounds
    for each in summaries:
        assert (each["steps"], each["steps_outside_bounds"], each["faults"]) == (5000, 0, [])
        assert each["steps_not_guaranteed"] == 0
