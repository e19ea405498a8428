"""Which step a sample goes to in lockstep."""

from tiltrotor_load import load_scenario
from tiltrotor_load.ros.lockstep import LockstepGate
from tiltrotor_load.sensors.sample import Sample

IMU = load_scenario("paper").sensors.imu


def sensor(period, latency=0.0):
    return IMU.model_copy(update={"period": period, "latency": latency})


def test_in_lockstep_a_step_waits_for_the_sensors_that_are_due():
    gate = LockstepGate({"imu": sensor(1), "gps": sensor(10)}, 1.0)
    gate.offer(fix := Sample("gps", 0, "g"))
    assert not gate.is_complete(0)
    gate.offer(first := Sample("imu", 0, "i"))
    assert gate.is_complete(0) and gate.take()[0] == [first, fix]
    assert not gate.is_complete(1) and gate.is_complete(3)
    assert gate.take() == ([], {"imu": "silent"}) and gate.is_complete(0)
    gate.offer(Sample("imu", 1, "late"))
    assert not gate.is_complete(0) and gate.is_complete(0.2)  # it gets one brief chance
    gate.offer(back := Sample("imu", 2, "back"))
    assert gate.take() == ([back], {"imu": "stale"}) and not gate.is_complete(1)


def test_in_lockstep_a_late_sensor_is_waited_for_when_it_should_arrive():
    gate = LockstepGate({"gps": sensor(0.025, latency=0.015)}, 0.01)
    awaited = []
    for index in range(9):
        if not gate.is_complete(0):
            awaited.append(index)
            gate.offer(Sample("gps", (index - 2) * 0.01, index))
        assert [sample.values for sample in gate.take()[0]] == [index] * (index in awaited)
    assert awaited == [2, 5, 7]


def test_in_lockstep_a_fast_sensor_gives_a_step_all_its_samples():
    gate = LockstepGate({"imu": sensor(0.25)}, 1.0)
    gate.offer(Sample("imu", 0, None))
    gate.take()
    for stamp in (0.25, 0.5, 0.75, 1):
        assert not gate.is_complete(0)
        gate.offer(Sample("imu", stamp, None))
    assert [sample.stamp for sample in gate.take()[0]] == [0.25, 0.5, 0.75, 1]
