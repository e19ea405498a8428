# Flown as "delivery"
format_version: 1
seed: 0
step: 0.012
duration: 0.06
max_position_error: 10.0
vehicle:
  load_mass: 0.5
  load_inertia:
  - [8.333e-06, 0.0, 0.0]
  - [0.0, 8.333e-06, 0.0]
  - [0.0, 0.0, 8.333e-06]
  load_drag_area: 0.01
  rope_length: 0.5
  attachment_to_center: [0.0, 0.0, 0.119]
  body_mass: 1.7068
  body_inertia:
  - [0.00404704, 8.60582e-07, 9.65766e-06]
  - [8.60582e-07, 0.000881618, -8.73079e-07]
  - [9.65766e-06, -8.73079e-07, 0.00417318]
  body_drag_area: 0.03
  body_center_of_mass: [-0.004321, 0.000601, -0.045113]
  right_thruster:
    mass: 0.08978
    inertia:
    - [3.35737e-07, 0.0, 0.0]
    - [0.0, 3.35737e-07, 0.0]
    - [0.0, 0.0, 6.4159e-07]
    pivot: [0.0, -0.275433, 0.056262]
    center_of_mass: [0.0, 0.0, 0.056472]
    spin: 1
  left_thruster:
    mass: 0.08978
    inertia:
    - [3.35737e-07, 0.0, 0.0]
    - [0.0, 3.35737e-07, 0.0]
    - [0.0, 0.0, 6.4159e-07]
    pivot: [0.0, 0.275433, 0.056261]
    center_of_mass: [0.0, 0.0, 0.056482]
    spin: -1
  thruster_inclination_deg: 5.0
  torque_coefficient: 1.7e-07
  thrust_coefficient: 9.5e-06
  rope_friction: 0.005
  servo_friction: 0.005
  max_thrust: 30.0
  max_servo_torque: 2.0
  gravity: 9.81
  air_density: 1.21
tolerances:
  body_mass: 0.1
  center_of_mass: 0.005
  body_inertia: 0.2
  load_mass: 1.5
  rope_length: 0.1
  servo_friction: 2.0
  rope_friction: 2.0
  thrust_gain: 0.08
  thrust_gain_each: 0.02
  delay_steps: 1
  rotor_lag: 0.015
  imu_offset_deg: 0.5
  gyro_offset: 0.01
  accelerometer_offset: 0.15
  servo_offset_deg: 1.0
  camera_offset: 0.01
  limits:
    speed: 10.0
    acceleration: 25.0
    swing_speed: 3.0
    swing_acceleration: 40.0
    body_rate: 8.0
    body_acceleration: 400.0
    tilt_rate: 20.0
    load_force: 1.25
plant:
  kind: model
  vehicle: {}
  actuators:
    delay_steps: null
    rotor_lag: null
    thrust_gain: null
  sensor_offsets: {}
  ground:
    enabled: true
    rope_stiffness: 1000.0
    rope_damping: 10.0
    friction: 0.8
    contact_stiffness: 5000.0
    contact_damping: 60.0
    stop_stiffness: 30.0
    stop_damping: 0.1
    snag: null
    drop_time: null
  draw: true
  draw_scale: 1.0
actuators:
  delay_steps: 1
  rotor_lag: 0.03
start:
  rope_angles_deg: [15.0, 15.0]
  offset: [0.0, 0.0, 0.0]
trajectory:
  shape: paper
  file: trajectory.csv
  points: auto
  vehicle_id: null
  frame: auto
  columns: null
  corridor: 0.5
  yaw: follow
  center: [0.0, 0.0, 2.0]
  radius: 2.0
  laps: 1.0
  lap_time: 24.0
  climb: 1.0
  yaw_turns: 0.0
  hover_time: 10.0
  limits:
    speed: 2.0
    acceleration: 1.0
    jerk: 4.0
    yaw_rate: 1.0
    yaw_acceleration: 1.0
wind:
  speed: 5.0
  lag: 0.5
  gusts:
  - start: 0.0
    end: null
    direction: [0.6, 0.8, 0.0]
  turbulence:
    intensity: [0.0, 0.0, 0.0]
    length_scale: [40.0, 40.0, 6.0]
    airspeed: 9.0
sensors:
  gps:
    period: 0.12
    noise: gaussian
    bounds: [0.15, 0.15]
    latency: 0.11
    drift: 0.0
    drift_time: 60.0
    outages: []
    biases: []
  barometer:
    period: 0.012
    noise: gaussian
    bounds: [0.51]
    latency: 0.0
    drift: 0.0
    drift_time: 60.0
    outages: []
    biases: []
    zeroing: auto
    start_height: null
  imu:
    period: 0.012
    noise: gaussian
    bounds: [0.002618, 0.002618, 0.002618, 0.016558, 0.016558, 0.016558]
    latency: 0.0
    drift: 0.0
    drift_time: 60.0
    outages: []
    biases: []
  camera:
    period: 0.024
    noise: uniform
    bounds: [0.005, 0.005, 0.02]
    latency: 0.03
    drift: 0.0
    drift_time: 60.0
    outages: []
    biases: []
  servos:
    period: 0.012
    noise: uniform
    bounds: [0.00567, 0.00567, 0.50772, 0.50772]
    latency: 0.0
    drift: 0.0
    drift_time: 60.0
    outages: []
    biases: []
  accelerometer:
    period: 0.012
    noise: gaussian
    bounds: [0.6, 0.6, 0.6]
    latency: 0.0
    drift: 0.0
    drift_time: 60.0
    outages: []
    biases: []
    enabled: true
  origin:
    latitude_deg: 0.0
    longitude_deg: 0.0
    altitude: 0.0
    from_first_fixes: false
estimator:
  kind: zonotopic
  model: nonlinear
  options: {}
  linear:
    order: 75
    initial_bounds: [0.5, 0.5, 0.5, 0.785398163, 0.785398163, 0.785398163, 0.785398163, 0.785398163, 0.785398163,
      0.785398163, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]
    process_bounds: [0.0001, 0.0001, 0.0001, 0.0001, 0.0001, 0.0001, 0.0001, 0.0001, 0.00015, 0.00015,
      0.0001, 0.0001, 0.0001, 0.01, 0.01, 0.01, 0.05, 0.05, 0.0001, 0.0001, 0.01, 0.01, 0.01]
    output_bounds: [0.18, 0.18, 0.612, 0.0031416, 0.0031416, 0.03, 0.019872, 0.019872, 0.24, 0.006, 0.006,
      0.06, 0.0068067, 0.0068067, 0.6093, 0.6093]
  nonlinear:
    initial_deviations:
      position: 0.5
      angle: 0.5
      velocity: 0.05
      load_rate: 0.1
      joint_rate: 0.1
      horizontal_force: 0.2
      vertical_force: 0.05
      load_mass: 0.3
      rope_length: 0.1
    process_deviations:
      position: 1.0e-05
      angle: 2.0e-05
      velocity: 0.0001
      load_rate: 0.001
      joint_rate: 0.003
      horizontal_force: 0.003
      vertical_force: 0.0005
      load_mass: 0.0001
      rope_length: 1.0e-05
    initial_bounds:
      position: 1.5
      angle: 1.2
      velocity: 1.0
      load_rate: 1.0
      joint_rate: 1.0
      horizontal_force: 2.0
      vertical_force: 1.0
      load_mass: 0.6
      rope_length: 0.15
    process_bounds:
      position: 2.0e-05
      angle: 0.0002
      velocity: 0.001
      load_rate: 0.003
      joint_rate: 0.01
      horizontal_force: 0.03
      vertical_force: 0.01
      load_mass: 0.0
      rope_length: 0.0
    order: 20
    model_error: 0.1
    steps_per_update: 10
    second_set: true
    fault_detection: true
    recovery_time: 0.1
    distrust_time: 10.0
controller:
  kind: mixed
  options: {}
  feedforward: planned
  wind_feedforward: true
  load_adaptation: true
  airframe_adaptation: true
  trim_time: 0.1
  actuator_compensation: true
  planner:
    horizon: 2.0
    position: 0.05
    velocity: 0.3
    yaw: 0.05
    angle: 0.3
    angle_rate: 1.5
    thrust: 1.5
    torque: 0.02
    max_error: 0.3
design:
  discretisation: zoh
  max_acceleration: [0.0, 0.0, 0.3]
  load_mass_range: [0.6, 1.5]
  rope_length_range: [1.0, 1.0]
  poles:
    min_real: 0.0
    max_modulus: 0.996
    max_imaginary: 1.0
  hinf_bound: 20000.0
  state_weights: [6.0, 6.0, 6.0, 0.450158158, 0.450158158, 3.0, 0.636619772, 0.636619772, 0.0636619772,
    0.0636619772, 2.0, 2.0, 2.0, 0.954929659, 0.954929659, 1.27323954, 0.237254181, 0.237254181, 0.0106103295,
    0.0106103295, 2.0, 2.0, 2.0, 1.5]
  input_weights: [2500.0, 2500.0, 200000.0, 200000.0]
  disturbance_weights:
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [1.0, 0.0, 0.0]
  - [0.0, 1.0, 0.0]
  - [0.0, 0.0, 1.0]
  - [0.0, 1.0, 0.0]
  - [1.0, 0.0, 0.0]
  - [0.5, 0.5, 0.5]
  - [0.0, 1.0, 0.0]
  - [1.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0]
  - [1.0, 0.0, 0.0]
  - [0.0, 1.0, 0.0]
  - [0.0, 0.0, 1.0]
  - [0.5, 0.5, 0.5]
gear:
  height: 0.12
  half_length: 0.15
  half_width: 0.15
  foot_radius: 0.01
  load_radius: 0.05
  tilt_stop_deg: 80.0
delivery:
  enabled: true
  beside: 0.22
  take_up_speed: 0.06
  touchdown_speed: 0.12
  return_height: 1.5
  max_load_ratio: 2.0
safety:
  settle_time: 2.0
  max_start_distance: 100.0
  max_start_lean_deg: 45.0
  max_bound: 2.0
  max_command_age: 0.03
  hold_time: 5.0
  descent_speed: 0.3
  descent_height: 0.0
  fence: null
  reference_lost:
    after: 0.5
    action: hold
  gps_lost:
    after: 1.0
    action: descend
  wide_bounds:
    after: 0.5
    action: descend
  fence_reached:
    action: hold
  imu_lost:
    after: 0.2
    action: stop
  estimate_lost:
    after: 0.4
