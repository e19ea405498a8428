"""The analytic plant that has a ground, a rope that can go slack, and a hook."""

import numpy as np

from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free import contacts, motion
from tiltrotor_load.simulation.plants.free.readout import FreeReadout
from tiltrotor_load.simulation.plants.free.start import FLOOR_COUNT, FreeStart, floors
from tiltrotor_load.simulation.plants.free.stepping import mobility_at, step_kernel
from tiltrotor_load.simulation.plants.free.stiffness import contact_rate, explicit_rate
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.rotors import SpinUp

__all__ = ["FreeBodyPlant", "FreeStart"]


class FreeBodyPlant:
    """The aircraft and the load as free bodies, advanced by `step` seconds at a time.

    It is a `GroundPlant`. docs/model.md gives its laws, and the meaning of the 20 states.
    """

    def __init__(
        self, vehicle: Vehicle, gear: Gear, ground: GroundSettings, start: FreeStart, step: float
    ) -> None:
        self._readout = readout = FreeReadout(vehicle, gear, ground, start, step)
        self._motion = np.concatenate([start.motion, start.tilts, start.tilt_rates])
        self._memory, self._spin_up = np.zeros(contacts.MEMORY_COUNT), SpinUp(vehicle, step)
        pushes = ground.contact_stiffness * np.maximum(start.depths(gear), 0)
        self._memory[contacts.PUSHES][: len(pushes)] = pushes
        mobility = mobility_at(start.motion, readout.constants)
        rate = max(explicit_rate(vehicle, ground, mobility), contact_rate(gear, ground, mobility))
        self._held, self._peaks = np.zeros(layout.INPUT_COUNT + 7 + FLOOR_COUNT), np.zeros(3)
        self._advance = wired(
            step_kernel(readout.constants, step, rate),
            reads=[self._motion, self._memory, self._held],
            writes=[self._motion, self._memory, self._peaks],
        )
        self.bodies, self._site, self._gear = readout.first, start.site, gear

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        readout = self._readout
        hook, spin_up = (readout.hooked, readout.since_release), self._spin_up.torques(inputs)
        below = floors(self._site, self._gear, self._motion)
        self._held[:] = *inputs.tolist(), *wind.tolist(), *hook, *spin_up.tolist(), *below
        self._advance()
        self.bodies = readout.after_step(self._motion[: motion.COUNT], wind, self._peaks)
        return self.bodies

    def release(self) -> None:
        """Open the hook, from the next step on."""
        self._readout.hooked = False

    def close(self) -> None:
        """Do nothing: the model holds no resources."""
