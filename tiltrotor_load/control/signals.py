"""The arrays through which the parts of the controller are wired to each other."""

import numpy as np

from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.parameters import Vehicle


class Signals:
    """All are of the step at which the command will act, and are only ever changed in place.

    Attributes:
        state: The 20 estimated states.
        position: The reference's x, y, z and yaw.
        velocity: Its derivative.
        force: The model's, as the trim assumes it.
        load: Likewise.
        airframe: Likewise.
        trim_state: The state of hover under those three, at zero yaw.
        trim_inputs: The inputs that keep it.
        wanted: The 20 states that the feedback aims for.
        feedforward: The inputs that go with them.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.state, self.wanted = np.zeros((2, layout.STATE_COUNT))
        self.position, self.velocity = np.zeros((2, len(layout.REGULATED)))
        self.force, self.load = np.zeros(3), vehicle.load.astype(float)
        self.airframe = NOMINAL_AIRFRAME.copy()
        self.trim_state, self.trim_inputs = hover(vehicle)
        self.feedforward = np.zeros(layout.INPUT_COUNT)
