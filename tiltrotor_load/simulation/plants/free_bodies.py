"""The analytic plant that has a ground, a rope that can go slack, and a hook."""

import numpy as np

from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free import contacts
from tiltrotor_load.simulation.plants.free.readout import FreeReadout
from tiltrotor_load.simulation.plants.free.start import FLOOR_COUNT, FreeStart, floors
from tiltrotor_load.simulation.plants.free.stepping import (
    FreeMotion,
    advanced,
    mobility_at,
    substeps,
)
from tiltrotor_load.simulation.plants.free.stiffness import contact_rate, explicit_rate
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import parts_of
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.integration import DiscreteModel
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.spin_up import ALL_ALONG

__all__ = ["FreeBodyPlant", "FreeStart"]


class FreeBodyPlant:
    """The aircraft and the load as free bodies, advanced by `step` seconds at a time.

    It is a `GroundPlant`. docs/model.md gives its laws, and the meaning of the 20 states.
    """

    def __init__(
        self, vehicle: Vehicle, gear: Gear, ground: GroundSettings, start: FreeStart, step: float
    ) -> None:
        self._readout = readout = FreeReadout(vehicle, gear, ground, start, step)
        self.bodies, self._site, self._gear = readout.first, start.site, gear
        memory, shafts = np.zeros(contacts.MEMORY_COUNT), np.append(start.tilts, start.tilt_rates)
        pushes = ground.contact_stiffness * np.maximum(start.depths(gear), 0)
        memory[contacts.PUSHES][: len(pushes)] = pushes
        self._motion = FreeMotion(start.motion, shafts, memory, ALL_ALONG)
        mobility = mobility_at(start.motion, readout.constants, parts := parts_of(vehicle))
        rate = max(explicit_rate(vehicle, ground, mobility), contact_rate(gear, ground, mobility))
        self._model = DiscreteModel(readout.constants, parts, step, substeps(step, rate))
        held = np.zeros(layout.INPUT_COUNT), np.zeros(3), 1.0, 0.0
        advanced.prepare(self._motion, *held, np.zeros(FLOOR_COUNT), self._model)

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        readout = self._readout
        hook = float(readout.hooked), readout.since_release
        below = floors(self._site, self._gear, self._motion.bodies)
        self._motion, peaks = advanced(self._motion, inputs, wind, *hook, below, self._model)
        self.bodies = readout.after_step(self._motion.bodies, wind, peaks)
        return self.bodies

    def release(self) -> None:
        """Open the hook, from the next step on."""
        self._readout.hooked = False

    def close(self) -> None:
        """Do nothing: the model holds no resources."""
