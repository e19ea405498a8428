"""The parts of the vehicle that matter only on the ground."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import Number, Positive, Settings
from tiltrotor_load.vehicle.parameters import Vehicle

_Size = Annotated[Positive, Field(le=10)]


class Gear(Settings):
    """Four massless feet around the rope's attachment point, the load's size and the tilt stops."""

    height: _Size = Field(0.12, description="From the attachment point down to the soles [m]")
    half_length: _Size = Field(0.15, description="From it to the front and the rear feet [m]")
    half_width: _Size = Field(0.15, description="From it to the left and the right feet [m]")
    foot_radius: _Size = Field(0.01, description="Each foot is a ball [m]")
    load_radius: _Size = Field(0.05, description="The load's centre rests this high [m]")
    tilt_stop_deg: Annotated[Number, Field(ge=10, le=170)] = Field(
        80.0, description="A thruster meets a mechanical stop at this tilt, either way [deg]"
    )

    @property
    def feet(self) -> Array:
        """The centres of the four feet, as rows, from the attachment point, in m."""
        down = self.foot_radius - self.height
        return np.array(
            [[x * self.half_length, y * self.half_width, down] for x in (1, -1) for y in (1, -1)]
        )

    @property
    def tilt_stop(self) -> float:
        """The stops' angle in rad."""
        return math.radians(self.tilt_stop_deg)

    def center_height(self, vehicle: Vehicle) -> float:
        """Return the height (m) of the aircraft's centre when its feet just touch the ground."""
        return self.height + vehicle.attachment_to_center[2]

    def rotor_height(self, vehicle: Vehicle) -> float:
        """Return the height (m) at which the upright rotors' drag then acts."""
        part = vehicle.right_thruster
        return self.center_height(vehicle) + part.pivot[2] + part.center_of_mass[2]

    def lift_off_height(self, vehicle: Vehicle) -> float:
        """Return the height (m) of the aircraft's centre when the hanging load just touches it."""
        return self.load_radius + vehicle.rope_length + vehicle.attachment_to_center[2]
