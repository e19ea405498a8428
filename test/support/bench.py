"""The autopilot and a vehicle that does not wait for it, in one process on a made-up clock."""

import numpy as np

from tiltrotor_load import Autopilot, SteppedVehicle, load_scenario
from tiltrotor_load.simulation.stepped import with_real_drivers

EPOCH = 1_800_000_000.005
HOVER = {"trajectory.shape": "hover", "trajectory.hover_time": 60, "wind.speed": 0, "seed": 2}
_LATENCY = 0.004  # s from a command's stamp to the motors


class Bench:
    """`mangle` may change a sample or, by returning None, lose it."""

    def __init__(self, changes=None, name="field", yaw=0.0, mangle=lambda sample: sample):
        self.scenario = with_real_drivers(load_scenario(name, changes))
        self.vehicle, self.mangle = SteppedVehicle(self.scenario, 0.002, yaw), mangle
        self.autopilot = Autopilot(self.scenario, arm=False)
        self.pilot, self.guidance = self.autopilot.pilot, self.autopilot.guidance
        self.zero, self.is_stalled = EPOCH, False
        self.commands, self._on_their_way = [], []  # (stamp, sent at, command)
        self.truths, self.references, self.estimates, self.standings = [], [], [], []

    @property
    def now(self):
        return self.zero + self.vehicle.time

    @property
    def position(self):
        return self.vehicle.truth.state[:3]

    def _on_command(self, stamp, command):
        self.commands.append((stamp, self.now, command.inputs))
        self._on_their_way.append((stamp + _LATENCY, command))

    def run(self, seconds, until=lambda: False):
        """Let time pass. Return whether the condition came true in it."""
        end = self.vehicle.time + seconds
        while self.vehicle.time < end - 1e-9:
            has_arrived = self._on_their_way and self._on_their_way[0][0] <= self.now
            for sample in self.vehicle.advance(
                self._on_their_way.pop(0)[1] if has_arrived else None
            ):
                if sample := self.mangle(sample._replace(stamp=self.zero + sample.stamp)):
                    self.autopilot.navigator.offer(sample, self.now)
            if not self.is_stalled:
                self._advance()
            if until():
                return True
        return False

    def _advance(self):
        cycles = self.autopilot.advance(self.now)
        if cycles and self.autopilot.send(cycles[-1], self.now):
            self._on_command(cycles[-1].navigation.time, cycles[-1].command)
        for navigation, command, reference in cycles:
            if command is not None:
                self.truths.append(self.vehicle.truth.state)
                self.references.append(reference.position[0])
                self.estimates.append(navigation.estimate)
        if self.pilot.standing[:2] not in self.standings[-1:]:
            self.standings.append(self.pilot.standing[:2])

    def take_off(self):
        """Arm as soon as that is allowed."""
        assert self.run(8, lambda: not self.autopilot.arm()), self.autopilot.refusal()
        return self

    def errors(self):
        """Return the true position less the reference, at each step flown."""
        return np.array(self.truths)[:, :3] - np.array(self.references)[:, :3]
