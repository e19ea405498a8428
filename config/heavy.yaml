# 20 kg with 5 kg on a 7 m line, with servos that take an angle and a plain GPS. It takes off,
# delivers 300 m away at 8 m/s, and returns. It states only data sheets; the tuning follows.
extends: delivery

vehicle:
  load_mass: 5
  load_inertia: 0.075
  load_drag_area: 0.12
  rope_length: 7
  rope_friction: 0.02
  attachment_to_center: [0, 0, 0.25]
  body_mass: 16
  body_inertia: [1.6, 0.6, 1.9]
  body_drag_area: 0.25
  body_center_of_mass: [0, 0, -0.08]
  right_thruster:
    {mass: 2, inertia: [0.015, 0.015, 0.02], pivot: [0, -0.8, 0.15], center_of_mass: [0, 0, 0.08]}
  left_thruster:
    {mass: 2, inertia: [0.015, 0.015, 0.02], pivot: [0, 0.8, 0.15], center_of_mass: [0, 0, 0.08]}
  thrust_coefficient: 2.0e-3
  torque_coefficient: 8.0e-5
  max_thrust: 260
  max_servo_torque: 25
  servo_friction: 0.1
  rotor: {radius: 0.5, inertia: 0.012, drag: 0.015}

actuators:
  rotor_lag: 0.1
  rotor_lag_down: 0.15
  servo:
    mode: position
    time_constant: 0.08
    max_rate_deg: 240
    deadband_deg: 0.1
    backlash_deg: 0.4
    friction: 0.3

battery:
  capacity_wh: 900

sensors:
  gps: {period: 0.2, bounds: [0.5, 0.5], drift: 1.5, latency: 0.15}
  barometer: {period: 0.02, bounds: [0.5], drift: 1.0}
  imu: {bounds: [0.01, 0.01, 0.03, 0.02, 0.02, 0.02]}
  camera: {period: 0.033, bounds: [0.05, 0.05, 0.3], latency: 0.06}

trajectory:
  file: heavy.csv
  limits: {speed: 8}

delivery:
  return_height: 10
