"""What the feedback aims for, and the paper's way of finding it."""

from tiltrotor_load.control import heading
from tiltrotor_load.control.trim import Trim
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.vehicle import layout


class Path(Record):
    """The reference, at the step at which a command will act."""

    position: Value  # (4,) x, y, z (m) and yaw (rad)
    velocity: Value  # (4,)
    ahead: Value  # a planner's `Preview.sums`, or else the acceleration


class Aim(Record):
    """Where the vehicle should be, and the inputs that keep it on its way from there."""

    state: Value  # (20,)
    inputs: Value  # (4,)


@step
def hover_along(path: Path, trim: Trim, slope: Value) -> Aim:
    """Return the paper's: the load on the path, and every other angle at its equilibrium.

    `slope` (4, 3) is that of the inputs by the load's acceleration.
    """
    rotation = heading.heading_from_world(path.position)
    inputs = trim.hover.inputs + slope @ heading.turned(path.ahead[layout.POSITION], rotation)
    return Aim(heading.following(trim.hover.state, path.position, path.velocity), inputs)
