"""The free bodies in MuJoCo, built from the URDF and sharing no equation with the package."""

from xml.etree import ElementTree

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from tiltrotor_load.vehicle.description import robot_description

from support.manoeuvres import Seen

# With an impedance near zero a MuJoCo constraint is a plain spring and damper that only pushes.
# Its solref is then the stiffness and the damping, times the constraint's `invweight0`.
IMPEDANCE = 0.01
SOLIMP = [IMPEDANCE, IMPEDANCE, 0.001, 0.5, 2]
TIMESTEP = 5e-5
SIDES = "right", "left"


def _solref(stiffness, damping, inverse_weight):
    return -np.array([stiffness, damping]) * inverse_weight * (1 - IMPEDANCE)


def _specification(vehicle, gear, ground):
    robot = ElementTree.fromstring(robot_description(vehicle, gear=gear))
    (ball,) = robot.iterfind("link[@name='load']/collision/geometry/sphere")
    for name in ("load", "rope_roll", "rope_gimbal", "rope_pitch"):
        for part in robot.findall(f"link[@name='{name}']") + robot.findall(
            f"joint[@name='{name}']"
        ):
            robot.remove(part)
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, encoding="unicode"))
    spec.compiler.fusestatic = False
    spec.option.timestep, spec.option.gravity = TIMESTEP, [0, 0, -vehicle.gravity]
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 100

    spec.body("aircraft").add_freejoint(name="aircraft")
    spec.body("aircraft").add_site(name="hook")
    load = spec.worldbody.add_body(name="load", pos=[0, 0, -vehicle.rope_length])
    for axis in np.eye(3):  # it slides, and cannot roll
        load.add_joint(type=mujoco.mjtJoint.mjJNT_SLIDE, axis=axis, ref=axis @ load.pos)
    load.add_geom(name="load", size=[float(ball.get("radius")), 0, 0], mass=vehicle.load_mass)
    load.add_site(name="load")
    rope = spec.add_tendon(name="rope", limited=True, range=[-1, vehicle.rope_length])
    rope.wrap_site("hook")
    rope.wrap_site("load")

    for geom in spec.geoms:  # they touch the ground alone, and set the law
        geom.contype, geom.conaffinity, geom.priority = 1, 0, 1
        geom.friction, geom.solimp = [ground.friction, 0, 0], SOLIMP
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1])

    for side in SIDES:
        part = getattr(vehicle, f"{side}_thruster")
        spec.body(f"{side}_thruster").add_site(name=side, pos=part.center_of_mass)
        wrench = [0, 0, 1, 0, 0, part.spin * vehicle.drag_torque_ratio]
        spec.add_actuator(trntype=mujoco.mjtTrn.mjTRN_SITE, target=side, gear=wrench)
    for side in SIDES:
        servo = spec.joint(f"tilt_{side}")
        servo.limited, servo.range = True, [-gear.tilt_stop, gear.tilt_stop]
        spec.add_actuator(trntype=mujoco.mjtTrn.mjTRN_JOINT, target=f"tilt_{side}")
    return spec


class MujocoPlant:
    """It has no air and no friction in the rope."""

    def __init__(self, vehicle, gear, ground, start, step):
        assert vehicle.air_density == 0 and vehicle.rope_friction == 0
        self.model = model = _specification(vehicle, gear, ground).compile()
        self.data = data = mujoco.MjData(model)
        self._substeps = round(step / TIMESTEP)
        model.tendon_solimp_lim[:] = model.jnt_solimp[:] = SOLIMP
        model.tendon_solref_lim[0] = _solref(
            ground.rope_stiffness, ground.rope_damping, model.tendon_invweight0[0]
        )
        for geom, body in enumerate(model.geom_bodyid):
            law = ground.contact_stiffness, ground.contact_damping
            model.geom_solref[geom] = _solref(*law, model.body_invweight0[body, 0] or 1)

        position, rotation, velocity, spin = start.aircraft
        quaternion = np.roll(Rotation.from_matrix(rotation).as_quat(), 1)
        data.joint("aircraft").qpos = [*position, *quaternion]
        data.joint("aircraft").qvel = [*velocity, *(rotation.T @ spin)]
        data.qpos[-3:], data.qvel[-3:] = start.load_position, start.load_velocity
        for side, tilt, rate in zip(SIDES, start.tilts, start.tilt_rates, strict=True):
            servo = model.joint(f"tilt_{side}")
            law = ground.stop_stiffness, ground.stop_damping
            model.jnt_solref[servo.id] = _solref(*law, model.dof_invweight0[servo.dofadr[0]])
            data.joint(servo.id).qpos, data.joint(servo.id).qvel = tilt, rate
        self.seen = self._look(0.0)

    def advance(self, inputs, wind):
        data, tension = self.data, 0.0
        data.ctrl = inputs
        for _ in range(self._substeps // 10):
            mujoco.mj_step(self.model, data, 10)
            rope = data.efc_type == mujoco.mjtConstraint.mjCNSTR_LIMIT_TENDON
            tension = max(tension, data.efc_force[rope].sum())
        self.seen = self._look(tension)

    def release(self):
        self.model.tendon_limited[0] = False

    def close(self):
        assert not self.data.warning.number.any()

    def _look(self, tension):
        data = self.data
        aircraft, servos = data.joint("aircraft"), [data.joint(f"tilt_{side}") for side in SIDES]
        return Seen(
            aircraft=aircraft.qpos[:3].copy(),
            attitude=Rotation.from_quat(np.roll(aircraft.qpos[3:], -1)).as_euler("xyz"),
            spin=aircraft.qvel[3:].copy(),
            tilts=np.concatenate([servo.qpos for servo in servos]),
            tilt_rates=np.concatenate([servo.qvel for servo in servos]),
            load=data.qpos[-3:].copy(),
            load_velocity=data.qvel[-3:].copy(),
            tension=tension,
        )
