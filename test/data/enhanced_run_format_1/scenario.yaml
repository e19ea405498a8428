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
plant:
  kind: model
  vehicle: {}
actuators:
  delay_steps: 0
  rotor_lag: 0.0
start:
  rope_angles_deg: [15.0, 15.0]
  offset: [0.0, 0.0, 0.0]
trajectory:
  shape: paper
  file: null
  points: auto
  vehicle_id: null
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
  speed: 9.0
  lag: 0.5
  gusts:
  - start: 6.25
    end: 31.25
    direction: [1.0, 0.0, 0.0]
  - start: 12.5
    end: 37.5
    direction: [0.0, 1.0, 0.0]
  turbulence:
    intensity: [0.0, 0.0, 0.0]
    length_scale: [40.0, 40.0, 6.0]
    airspeed: 9.0
sensors:
  gps:
    period: 0.12
    noise: gaussian
    bounds: [0.15, 0.15]
    outages: []
    biases: []
  barometer:
    period: 0.012
    noise: gaussian
    bounds: [0.51]
    outages: []
    biases: []
  imu:
    period: 0.012
    noise: gaussian
    bounds: [0.002618, 0.002618, 0.002618, 0.016558, 0.016558, 0.016558]
    outages: []
    biases: []
  camera:
    period: 0.024
    noise: uniform
    bounds: [0.005, 0.005, 0.02]
    outages: []
    biases: []
  servos:
    period: 0.012
    noise: uniform
    bounds: [0.00567, 0.00567, 0.50772, 0.50772]
    outages: []
    biases: []
  origin:
    latitude_deg: 0.0
    longitude_deg: 0.0
    altitude: 0.0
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
    distrust_time: null
controller:
  kind: mixed
  options: {}
  feedforward: planned
  wind_feedforward: true
  load_adaptation: true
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
  hinf_bound: 1000.0
  state_weights: [1.58113883, 1.58113883, 1.58113883, 0.450158158, 0.450158158, 0.711762543, 0.636619772,
    0.636619772, 0.0636619772, 0.0636619772, 0.5, 0.5, 0.5, 0.954929659, 0.954929659, 1.27323954, 0.237254181,
    0.237254181, 0.0106103295, 0.0106103295, 2.23606798, 2.23606798, 2.23606798, 0.316227766]
  input_weights: [750.0, 750.0, 5000.0, 5000.0]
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
