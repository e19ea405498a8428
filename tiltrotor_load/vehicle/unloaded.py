"""The aircraft without its load, as a special case of the four-body model."""

from functools import lru_cache

from tiltrotor_load.vehicle.parameters import Vehicle


@lru_cache(maxsize=4)
def unloaded(vehicle: Vehicle) -> Vehicle:
    """Return the vehicle with a load of no mass, on a rope of no length.

    Its model keeps the 20 states, and holds the rope's angles at zero. So x, y and z are the
    hook's, the orientation is the aircraft's, and `force` is what the rope does to the hook.
    """
    nothing = ("load_mass", "load_drag_area", "rope_length", "rope_friction")
    return vehicle.model_copy(
        update={**dict.fromkeys(nothing, 0.0), "load_inertia": ((0.0, 0.0, 0.0),) * 3}
    )
