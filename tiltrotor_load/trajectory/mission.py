"""The paper's seven-segment mission: a spiral take-off, three legs, and a landing."""

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference


class PaperMission:
    """The paper's table of paths, with exact derivatives. It holds the last point from 50 s.

    Paper: Table 1.
    """

    duration = 60.0

    def __init__(self) -> None:
        t, pi, sin, cos = ca.SX.sym("t"), np.pi, ca.sin, ca.cos
        leg = 9 * pi / 4
        first_turn, second_turn = pi / 2 * (t - 19), pi / 2 * (t - 29)
        spiral = 0.01 * t**2 * cos(pi * t / 4), sin(pi * t / 20) * sin(pi * t / 4)
        landing = ca.vertcat(
            -pi / 80 * t**2 + 5 * pi / 4 * t - 119 * pi / 4,
            2 + leg,
            3.5 + 2.5 * cos(pi / 10 * (t - 40)),
        )
        segments_from = {
            0: ca.vertcat(*spiral, 3.5 - 2.5 * cos(pi * t / 10)),
            10: ca.vertcat(-pi / 4 * (t - 10), 1, 6),
            19: ca.vertcat(-leg - 0.5 * sin(first_turn), 1.5 - 0.5 * cos(first_turn), 6),
            20: ca.vertcat(-leg - 0.5, 1.5 + pi / 4 * (t - 20), 6),
            29: ca.vertcat(-leg - 0.5 * cos(second_turn), 1.5 + leg + 0.5 * sin(second_turn), 6),
            30: ca.vertcat(-leg + pi / 4 * (t - 30), 2 + leg, 6),
            40: landing,
            50: ca.substitute(landing, t, 50),
        }
        position = segments_from.pop(0)
        for start, segment in segments_from.items():
            position = ca.if_else(t >= start - 1e-9, segment, position)
        position = ca.vertcat(position, 0)
        velocity = ca.jacobian(position, t)
        motion = position, velocity, ca.jacobian(velocity, t)
        self._function = ca.Function("mission", [t], [ca.densify(each) for each in motion])

    def sample(self, times: Array) -> Reference:
        times = np.array(times, float).ravel()
        if not len(times):
            return Reference(*np.empty((3, 0, 4)))
        # CasADi's own conversions would take ten times as long as its arithmetic.
        at_each, parts = self._function.map(len(times)), np.empty((3, len(times), 4))
        buffer, run = at_each.buffer()
        buffer.set_arg(0, times.data)
        for index, part in enumerate(parts):
            buffer.set_res(index, part.reshape(-1).data)
        run()
        return Reference(*parts)
