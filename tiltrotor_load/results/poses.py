"""Where the bodies were at a logged step, whether the rope was taut or not."""

import numpy as np

from tiltrotor_load.estimation.estimate import Estimate, Stance
from tiltrotor_load.results.log import Truth
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links, Poses

_RELEASED_SPAN = 1.3  # rope lengths from the hook beyond which a load cannot be on the rope


def logged_links(links_of: Links, state: Array, hook: Array) -> Poses:
    """Return each link, for a step's states and its `hook` group.

    The 20 states give the load's place and every orientation. They give the aircraft's place only
    on a rigid rope, so that comes from the hook's, wherever the log has it.
    """
    links = links_of(state)
    if not np.isfinite(hook).all():
        return links
    shift, faster = hook[:3] - links["aircraft"].position, hook[3:] - links["aircraft"].velocity
    for name, link in links.items():
        if name != "load":
            link.position[:] += shift
            link.velocity[:] += faster
    return links


def estimated_truth(links_of: Links, time: float, estimate: Estimate) -> Truth:
    """Return the world as a vehicle believes it to be, so that it can be drawn like the true one.

    The hook is at the end of a rope of the identified length or, where the load does not hang from
    it, where the aircraft's own filter has it. Inputs, wind and tension are not estimated.
    """
    links = links_of(estimate.state)
    load, hook = links["load"], links["aircraft"]
    rope = np.concatenate([hook.position - load.position, hook.velocity - load.velocity])
    length = float(np.linalg.norm(rope[:3]))
    if estimate.load is not None and np.isfinite(estimate.load[-1]):
        rope, length = rope * estimate.load[-1] / length, estimate.load[-1]
    place = np.concatenate([load.position, load.velocity]) + rope
    flags = np.full(5, np.nan)
    if (aircraft := estimate.aircraft) is not None and aircraft.stance != Stance.LOADED:
        place = np.concatenate([aircraft.state[layout.POSITION], aircraft.state[layout.VELOCITY]])
        is_attached = np.linalg.norm(place[:3] - load.position) < _RELEASED_SPAN * length
        flags[1:3] = 1, is_attached
    return Truth(time, estimate.state, np.zeros(layout.INPUT_COUNT), np.zeros(3), place, flags)
