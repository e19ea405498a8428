"""A second world, in MuJoCo, which shares no physics and no sensor with the package.

It takes numbers from a scenario and drives the public `Autopilot`. Its load is a box on a sling,
on a cord of several links from a hook without friction. The servos are MuJoCo's own: a motor with
armature and dry friction, and a second, limited joint for the backlash. The sensors are at MuJoCo's
sites, shake with the rotors, and err as docs/hardware.md says.

    python test/support/second_world.py FIRST_SEED COUNT
"""

import math
import sys
from collections import deque

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from tiltrotor_load import Autopilot, Sample, load_scenario

TIMESTEP, AIR_UPDATES = 5e-4, 4  # s, and how often in a control step the air's forces are renewed
LINKS, CORD_DENSITY, SLING, HALF_SIDE = 5, 0.01, 0.08, 0.04  # kg/m; m above the box's centre; m
SIDES = "right", "left"


def words(*numbers):
    return " ".join(f"{each:.12g}" for each in np.hstack(numbers))


def inertial(mass, center, inertia):
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = inertia
    full = words(xx, yy, zz, xy, xz, yz)
    return f'<inertial mass="{mass}" pos="{words(center)}" fullinertia="{full}"/>'


def site(name, position, angles_deg=(0, 0, 0)):
    quaternion = np.roll(Rotation.from_euler("xyz", angles_deg, degrees=True).as_quat(), 1)
    return f'<site name="{name}" pos="{words(position)}" quat="{words(quaternion)}"/>'


def sites(vehicle, sensors):
    imu, meter, camera = sensors.imu, sensors.accelerometer, sensors.camera
    lens = camera.position or np.negative(vehicle.attachment_to_center)
    meter_angles = meter.orientation_deg or imu.orientation_deg
    return (
        site("gps", sensors.gps.position)
        + site("barometer", sensors.barometer.position)
        + site("imu", imu.position, imu.orientation_deg)
        + site("accelerometer", meter.position or imu.position, meter_angles)
        + site("camera", lens, camera.orientation_deg)
    )


def description(vehicle, sensors):
    """Return the MJCF. The root is the aircraft's centre."""
    servo, stall, pods, motors = vehicle.servo, vehicle.max_servo_torque, "", ""
    back_emf, play = stall / math.radians(servo.max_rate_deg), servo.backlash_deg / 2
    for side, lean in zip(SIDES, (-1, 1), strict=True):
        part = getattr(vehicle, f"{side}_thruster")
        pods += f"""
        <body name="{side}" pos="{words(part.pivot)}"
              euler="{lean * vehicle.thruster_inclination_deg} 0 0">
          <joint name="{side}" axis="0 1 0" armature="{servo.inertia}"
                 damping="{back_emf + vehicle.servo_friction}" frictionloss="{servo.friction}"/>
          <joint name="{side}_play" axis="0 1 0" range="{-play} {play}" solreflimit="0.002 1"
                 damping="{vehicle.servo_friction}"/>
          {inertial(part.mass, part.center_of_mass, part.inertia)}
        </body>"""
        motors += f"""<position joint="{side}" kp="{back_emf / servo.time_constant}"
                                forcerange="{-stall} {stall}"/>"""
    link, at = (vehicle.rope_length - SLING) / LINKS, -np.array(vehicle.attachment_to_center)
    cord, ball = "", '<joint type="ball" damping="1e-4" armature="1e-6"/>'
    for _ in range(LINKS):
        cord += f"""<body pos="{words(at)}">{ball}<geom type="capsule" size="0.001"
                    fromto="0 0 0 0 0 {-link}" mass="{CORD_DENSITY * link}"/>"""
        at = 0, 0, -link
    return f"""
    <mujoco>
      <option timestep="{TIMESTEP}" gravity="0 0 {-vehicle.gravity}" integrator="implicitfast">
        <flag contact="disable"/>
      </option>
      <worldbody><body name="aircraft"><freejoint/>
        {inertial(vehicle.body_mass, vehicle.body_center_of_mass, vehicle.body_inertia)}
        {sites(vehicle, sensors)}{pods}{cord}
        <body name="box" pos="{words(at)}">{ball}
          <geom type="box" size="{words([HALF_SIDE] * 3)}" pos="0 0 {-SLING}"
                mass="{vehicle.load_mass}"/>
        </body>{"</body>" * LINKS}
      </body></worldbody>
      <actuator>{motors}</actuator>
    </mujoco>"""


class SecondWorld:
    """It is held still until the first command, with the load at a place and a heading."""

    def __init__(self, scenario, start):
        self.scenario, self.vehicle = scenario, scenario.plant_vehicle
        self.real, self.sensors = scenario.real_plant, scenario.plant_sensors
        self.model = mujoco.MjModel.from_xml_string(description(self.vehicle, self.sensors))
        self.data = mujoco.MjData(self.model)
        height = self.vehicle.rope_length + self.vehicle.attachment_to_center[2]
        half_turn = start[3] / 2
        self.data.qpos[:3] = start[:3] + np.array([0, 0, height])
        self.data.qpos[3:7] = math.cos(half_turn), 0, 0, math.sin(half_turn)
        mujoco.mj_forward(self.model, self.data)
        self.thrusts = np.full(2, self.vehicle.total_mass * self.vehicle.gravity / 2)
        self.induced = [10.0, 10.0]
        hovering = np.append(self.thrusts / self.real.actuators.thrust_gain, [0, 0])
        self.commands = deque([hovering] * self.real.actuators.delay_steps)
        self.random = np.random.default_rng([scenario.seed, 77])
        self.index, self.on_their_way, self.last_velocity = 0, [], np.zeros(3)
        self.mistaken = np.zeros(3)  # the acceleration that the IMU takes for gravity
        self.blades = self.random.uniform(0, math.tau, (2, 3))  # each rotor's phase on each axis
        self.shaking, self.mean_shaking = np.zeros((2, 3))

    @property
    def load(self):
        return self.data.body("box").xipos.copy()

    def wind(self):
        settings, total = self.scenario.wind, np.zeros(3)
        for gust in settings.gusts:
            for edge, sign in ((gust.start, 1), (gust.end or math.inf, -1)):
                risen = 1 - math.exp(-max(self.data.time - edge, 0) / settings.lag)
                total += sign * risen * settings.speed * np.array(gust.direction)
        return total

    def twist(self, name):
        """Return a body's axes, then its spin and its centre of mass's velocity in the world."""
        body, twist = self.data.body(name), np.zeros(6)
        mujoco.mj_objectVelocity(self.model, self.data, mujoco.mjtObj.mjOBJ_BODY, body.id, twist, 0)
        return body.xmat.reshape(3, 3), twist[:3], twist[3:]

    def push_a_rotor(self, index, wanted, wind, elapsed):
        vehicle, rotor, lags = self.vehicle, self.vehicle.rotor, self.real.actuators
        before, b = self.thrusts[index], vehicle.thrust_coefficient
        lag = lags.rotor_lag if wanted > before else lags.rotor_lag_down
        still = self.thrusts[index] = wanted + (before - wanted) * math.exp(-elapsed / lag)
        speed, disc = math.sqrt(still / b), vehicle.air_density * math.pi * rotor.radius**2
        axes, turning, velocity = self.twist(SIDES[index])
        axis, through_air = axes[:, 2], velocity - wind
        climb = axis @ through_air
        edgewise = through_air - climb * axis
        hovering, slope = math.sqrt(still / (2 * disc)), disc * rotor.solidity * 5.7 / 4
        thrust = still - slope * speed * rotor.radius * (climb + self.induced[index] - hovering)
        flow = math.sqrt(edgewise @ edgewise + (climb + self.induced[index]) ** 2)
        self.induced[index] += 0.3 * (thrust / (2 * disc * flow) - self.induced[index])

        clockwise = getattr(vehicle, f"{SIDES[index]}_thruster").spin
        motor = vehicle.torque_coefficient * speed**2
        motor += rotor.inertia * (speed - math.sqrt(before / b)) / elapsed
        torque = clockwise * (motor * axis + rotor.inertia * speed * np.cross(turning, axis))
        self.data.body(SIDES[index]).xfrc_applied = [
            *(thrust * (axis - rotor.drag * edgewise)),
            *torque,
        ]

    def advance(self, inputs):
        vehicle, data, elapsed = self.vehicle, self.data, self.scenario.step / AIR_UPDATES
        self.commands.append(inputs)
        command, wind = self.commands.popleft(), self.wind()
        thrusts = np.clip(command[:2], 0, vehicle.max_thrust) * self.real.actuators.thrust_gain
        band = math.radians(vehicle.servo.deadband_deg)
        for _ in range(AIR_UPDATES):
            for index, side in enumerate(SIDES):
                self.push_a_rotor(index, thrusts[index], wind, elapsed)
                error = command[2 + index] - data.joint(side).qpos[0]
                data.ctrl[index] = command[2 + index] - min(max(error, -band), band)
            for name, area in (
                ("aircraft", vehicle.body_drag_area),
                ("box", vehicle.load_drag_area),
            ):
                air = wind - self.twist(name)[2]
                drag = vehicle.air_density * area / 2 * math.sqrt(air @ air) * air
                data.body(name).xfrc_applied[:3] = drag
            mujoco.mj_step(self.model, data, round(elapsed / TIMESTEP))
        mujoco.mj_forward(self.model, data)
        self.shake()

    def shake(self):
        """Turn the rotors through a step, in slices that are short against their period."""
        speeds = np.sqrt(self.thrusts / self.vehicle.thrust_coefficient)[:, None]
        hovering = self.vehicle.total_mass * self.vehicle.gravity / 2
        times = (np.arange(48) + 0.5)[:, None, None] / 48 * self.scenario.step
        strengths = np.minimum(self.thrusts / hovering, 1)
        self.mean_shaking = strengths @ np.sin(self.blades + speeds * times).mean(axis=0)
        self.blades += speeds * self.scenario.step
        self.shaking = strengths @ np.sin(self.blades)

    def axes(self, name):
        return self.data.site(name).xmat.reshape(3, 3)

    def errors(self, name):
        """Return a sample's noise and offset, which are along the aircraft's axes."""
        bounds = getattr(self.sensors, name).bounds
        noise = np.clip(self.random.normal(0, 1 / 3, len(bounds)), -1, 1) * bounds
        return noise + self.real.sensor_offsets.get(name, 0)

    def inertial_readings(self, body):
        """Return the IMU's and the accelerometer's. `body` has the aircraft's axes."""
        imu, step, twist = self.sensors.imu, self.scenario.step, np.zeros(6)
        number = self.data.site("accelerometer").id
        mujoco.mj_objectVelocity(self.model, self.data, mujoco.mjtObj.mjOBJ_SITE, number, twist, 0)
        acceleration, self.last_velocity = (twist[3:] - self.last_velocity) / step, twist[3:]
        force = (acceleration + np.array([0, 0, self.vehicle.gravity])) @ body
        force += self.sensors.accelerometer.vibration * self.mean_shaking
        force += self.errors("accelerometer")

        wanted = imu.acceleration_share * acceleration * [1, 1, 0]
        self.mistaken += step / imu.acceleration_time * (wanted - self.mistaken)
        upright = Rotation.from_rotvec(np.cross(self.mistaken, [0, 0, 1]) / self.vehicle.gravity)
        errors = self.errors("imu")
        angles = (upright * Rotation.from_matrix(body)).as_euler("xyz") + errors[:3]
        rates = self.data.qvel[3:6] + imu.vibration * self.shaking + errors[3:]
        mount = body.T @ self.axes("imu")
        attitude = Rotation.from_euler("xyz", angles) * Rotation.from_matrix(mount)
        return {
            "imu": np.append(attitude.as_euler("xyz"), rates @ mount),
            "accelerometer": body @ force @ self.axes("accelerometer"),
        }

    def camera_reading(self, body):
        camera, axes = self.sensors.camera, self.axes("camera")
        seen = (self.load - self.data.site("camera").xpos) @ axes
        distance = np.linalg.norm(seen)
        off_axis = math.degrees(math.acos(-seen[2] / distance))
        if off_axis > (camera.field_of_view_deg or 360) / 2 or distance > (camera.range or 1e9):
            return np.full(3, np.nan)
        ray, noise = seen / distance, np.clip(self.random.normal(0, 1, 4), -3, 3)
        seen += ray * camera.range_noise * distance**2 * noise[3]
        seen += camera.bearing_noise * distance * (noise[:3] - ray * (ray @ noise[:3]))
        return camera.scale * (seen + body @ self.errors("camera") @ axes)

    def readings(self):
        data, body = self.data, self.data.body("aircraft").xmat.reshape(3, 3)
        joints = [(data.joint(side), data.joint(f"{side}_play")) for side in SIDES]
        tilts = [a.qpos[0] + b.qpos[0] for a, b in joints]
        rates = [a.qvel[0] + b.qvel[0] for a, b in joints]
        height = data.site("barometer").xpos[2] + self.errors("barometer")
        return {
            "gps": data.site("gps").xpos[:2] + self.errors("gps"),
            "barometer": height * 288.15 / (273.15 + self.sensors.barometer.temperature_c),
            "camera": self.camera_reading(body),
            "servos": np.array(tilts + rates) + self.errors("servos"),
            **self.inertial_readings(body),
        }

    def samples(self):
        """Move the clock on by a step, and return the time and the samples that have arrived."""
        self.index += 1
        now = self.index * self.scenario.step
        for name, values in self.readings().items():
            sheet = getattr(self.sensors, name)
            if self.index % round(sheet.period / self.scenario.step) == 0:
                self.on_their_way.append((now + sheet.latency, Sample(name, now, values)))
        arrived = [sample for due, sample in self.on_their_way if due <= now + 1e-9]
        self.on_their_way = [each for each in self.on_their_way if each[0] > now + 1e-9]
        return now, arrived


def flown(scenario):
    """Return the autopilot's outcome, and the RMSE of the load along x, y and z."""
    autopilot, errors = Autopilot(scenario), []
    world = SecondWorld(scenario, autopilot.plan.start)
    while autopilot.outcome is None:
        if (command := autopilot.step(*world.samples())) is not None:
            errors.append(world.load - command.reference[:3])
            world.advance(command.inputs)
    return autopilot.outcome, np.sqrt(np.mean(np.square(errors), axis=0))


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for seed in range(first, first + count):
        outcome, rmse = flown(load_scenario("prototype", {"seed": seed}))
        print(seed, *outcome, rmse.round(3), flush=True)
