"""The four bodies in MuJoCo, with propellers that really spin on joints of their own."""

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from tiltrotor_load.vehicle.description import robot_description

SIDES = "right", "left"
JOINTS = "rope_roll", "rope_pitch", "tilt_right", "tilt_left"
SUBSTEPS = 20


class SpinningRotors:
    """Each motor gives the torque that brings its propeller to speed, against the air's drag."""

    def __init__(self, vehicle, state, inputs, step):
        spec = mujoco.MjSpec.from_string(robot_description(vehicle))
        spec.compiler.fusestatic = False
        spec.option.timestep = step / SUBSTEPS
        spec.option.integrator = mujoco.mjtIntegrator.mjINT_RK4
        spec.body("load").add_freejoint(name="load")
        parts = vehicle.right_thruster, vehicle.left_thruster
        for side, part in zip(SIDES, parts, strict=True):
            disc = spec.body(f"{side}_thruster").add_body(name=side, pos=part.center_of_mass)
            disc.add_joint(name=side, axis=[0, 0, -part.spin])  # 1 is clockwise from above
            disc.mass, disc.explicitinertial, disc.ipos = 1e-7, True, [0, 0, 0]
            disc.inertia = [vehicle.rotor.inertia] * 3
            disc.add_site(name=side)
            wrench = [0, 0, 1, 0, 0, part.spin * vehicle.drag_torque_ratio]
            spec.add_actuator(trntype=mujoco.mjtTrn.mjTRN_SITE, target=side, gear=wrench)
        for joint in (*JOINTS[2:], *SIDES):
            spec.add_actuator(trntype=mujoco.mjtTrn.mjTRN_JOINT, target=joint)
        self.model, self._vehicle, self._step = spec.compile(), vehicle, step
        for side in SIDES:  # the thruster's own inertia is said to include the disc's across it
            self.model.body(side).inertia[:2] = 1e-12
        self.data = mujoco.MjData(self.model)
        self.data.qpos[:7] = (
            *state[:3],
            *np.roll(Rotation.from_euler("xyz", state[3:6]).as_quat(), 1),
        )
        for joint, angle in zip(JOINTS, state[6:10], strict=True):
            self.data.joint(joint).qpos = angle
        self._speeds = np.sqrt(inputs[:2] / vehicle.thrust_coefficient)
        for side, speed in zip(SIDES, self._speeds, strict=True):
            self.data.joint(side).qvel = speed

    def advance(self, inputs, wind):
        """Return the seven angles after a step, in no air."""
        vehicle, before = self._vehicle, self._speeds
        self._speeds = np.sqrt(inputs[:2] / vehicle.thrust_coefficient)
        speeding_up = vehicle.rotor.inertia * (self._speeds - before) / self._step
        self.data.ctrl = *inputs, *(vehicle.drag_torque_ratio * inputs[:2] + speeding_up)
        mujoco.mj_step(self.model, self.data, SUBSTEPS)
        load = Rotation.from_quat(np.roll(self.data.qpos[3:7], -1)).as_euler("xyz")
        return np.concatenate([load, *(self.data.joint(name).qpos for name in JOINTS)])
