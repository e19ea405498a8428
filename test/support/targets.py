"""The accuracy that `enhanced` promises, on any plant and over ROS."""

import numpy as np


def check_enhanced_accuracy(summaries):
    def mean(measure):
        return np.mean([list(each[measure].values()) for each in summaries], axis=0)

    assert (mean("tracking_rmse") <= [0.050, 0.050, 0.040, 0.015]).all(), mean("tracking_rmse")
    assert (mean("mean_bound")[:3] <= [0.40, 0.40, 0.70]).all(), mean("mean_bound")
    for each in summaries:
        assert (each["steps"], each["steps_outside_bounds"], each["faults"]) == (5000, 0, [])
