# `field`, built of real parts: hobby servos that take an angle, rotors with inertia and drag, and
# sensors as they are mounted. It states only data sheets; the tuning follows from them.
# docs/hardware.md has the laws.
extends: field

vehicle:
  servo_friction: 0.01
  rotor: {radius: 0.127, inertia: 4.0e-5, drag: 0.02}

actuators:
  rotor_lag: 0.035
  rotor_lag_down: 0.07
  servo:
    mode: position
    time_constant: 0.06
    max_rate_deg: 350
    deadband_deg: 0.15
    backlash_deg: 0.75
    friction: 0.03
    inertia: 0.005

sensors:
  gps: {position: [-0.1, 0, 0.15]}
  barometer: {position: [0.03, 0, 0.02], temperature_c: 35}
  imu: {position: [0.03, 0, 0.02], vibration: 0.03, acceleration_share: 0.5, acceleration_time: 3}
  accelerometer: {vibration: 1}
  camera: {field_of_view_deg: 70, range: 40, range_noise: 0.008, bearing_noise: 0.001}

tolerances:
  air_temperature: 4
  camera_scale: 1.02
  camera_angle_deg: 0.2

battery:
  capacity_wh: 90
