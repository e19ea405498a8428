"""A stamped sample: all that crosses from the world to the autopilot."""

from typing import Any, NamedTuple

from tiltrotor_load.support.arrays import Array

MAX_AGE = 0.3  # s from its stamp within which a sample must arrive to be used


class _SampleFields(NamedTuple):
    name: str
    stamp: float
    values: Array


class Sample(_SampleFields):
    """What one sensor read at one instant.

    It is the tuple (name, stamp, values). The other attributes are no part of the tuple, and are
    set as in `sample._replace(deviations=(1.2, 1.2))`.

    Attributes:
        name: The sensor's key under `sensors`.
        stamp: When it was measured, in s of flight time. Step k is at k · step.
        values: One for each of the sensor's `readings`, in SI units; NaN where there is none.
        deviations: Of a fix, the standard deviations in x and y that the receiver reports, in m.
        excess: By how much more than its data sheet says each reading may err, or None. The
            autopilot sets it.
    """

    deviations: Any = None
    excess: Array | None = None

    def _replace(self, /, **changes: Any) -> "Sample":  # type: ignore[override]
        (name, stamp, values), take = self, changes.pop
        sample = Sample(take("name", name), take("stamp", stamp), take("values", values))
        sample.deviations = take("deviations", self.deviations)
        sample.excess = take("excess", self.excess)
        if changes:
            raise ValueError(f"a Sample has no {', '.join(sorted(changes))}")
        return sample
