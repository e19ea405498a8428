"""Where the bodies were at a logged step, whether the rope was taut or not."""

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import Links, Poses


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
