"""Which samples a step gets, and why the others are left out."""

import numpy as np
import pytest

from tiltrotor_load import Sample, load_scenario
from tiltrotor_load.autopilot.inbox import Inbox

IMU = load_scenario("paper").sensors.imu.model_copy(update={"period": 0.01})


@pytest.fixture
def inbox():
    return Inbox({"imu": IMU}, 0.01)


def offer(inbox, now, *stamps):
    for stamp in stamps:
        inbox.offer(Sample("imu", stamp, np.zeros(6)), now)


def taken(inbox, time):
    samples, dropped = inbox.take(time)
    return [sample.stamp for sample in samples], dropped.get("imu")


def test_samples_keep_their_stamps(inbox):
    offer(inbox, 100, 99.0)
    assert taken(inbox, 100) == ([], "stale")
    offer(inbox, 100.014, 99.8, 100.003, 100.013, 200.0)
    assert taken(inbox, 100.01) == ([99.8, 100.003], "from the future")
    offer(inbox, 100.02, 100.013)
    assert taken(inbox, 100.02) == ([100.013], "duplicate")
    assert taken(inbox, 100.3) == ([], None) and taken(inbox, 100.4) == ([], "silent")


def test_samples_may_come_in_any_order(inbox):
    offer(inbox, 1.0, 0.99, 0.97, 0.98)
    assert taken(inbox, 1.0) == ([0.97, 0.98, 0.99], None)


def test_a_stamp_that_is_ahead_does_not_shut_out_the_good_ones(inbox):
    offer(inbox, 1.0, 1.28)
    offer(inbox, 1.01, 1.01)
    assert taken(inbox, 1.01) == ([1.01], "from the future")
    assert taken(inbox, 1.3) == ([], None)


@pytest.mark.parametrize("sample", [("imu", np.nan, np.zeros(6)), ("imu", 1.0, [1, 2])])
def test_a_malformed_sample_is_left_out(inbox, sample):
    inbox.offer(Sample(*sample), 1.0)
    inbox.offer(Sample("sonar", 1.0, np.zeros(1)), 1.0)
    assert inbox.take(1.0) == ([], {"imu": "no valid reading"})
