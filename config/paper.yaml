# The experiment of Rego and Raffo (arXiv 1809.07870). Every scenario starts from these values.
# docs/configuration.md gives each key's meaning and unit.
format_version: 1
seed: 0
step: 0.012
duration: null  # as long as the trajectory
max_position_error: 10

vehicle:
  load_mass: 0.5
  load_inertia: 8.333e-6
  load_drag_area: 0.01
  rope_length: 0.5
  attachment_to_center: [0, 0, 0.119]
  body_mass: 1.7068
  body_inertia:
    - [4047.04e-6, 0.860582e-6, 9.65766e-6]
    - [0.860582e-6, 881.618e-6, -0.873079e-6]
    - [9.65766e-6, -0.873079e-6, 4173.18e-6]
  body_drag_area: 0
  body_center_of_mass: [-0.004321, 0.000601, -0.045113]
  right_thruster:
    mass: 0.08978
    inertia: [335.737e-9, 335.737e-9, 641.59e-9]  # the paper prints 1e-6; see docs/paper.md
    pivot: [0, -0.275433, 0.056262]
    center_of_mass: [0, 0, 0.056472]
    spin: 1
  left_thruster:
    mass: 0.08978
    inertia: [335.737e-9, 335.737e-9, 641.59e-9]
    pivot: [0, 0.275433, 0.056261]
    center_of_mass: [0, 0, 0.056482]
    spin: -1
  thruster_inclination_deg: 5
  torque_coefficient: 1.7e-7
  thrust_coefficient: 9.5e-6
  rope_friction: 0.005
  servo_friction: 0.005
  max_thrust: 30
  max_servo_torque: 2
  gravity: 9.81
  air_density: 1.21

tolerances:  # not the paper's: used by `plant.draw` and with `estimator.model: nonlinear`
  body_mass: 0.1
  center_of_mass: 0.005
  body_inertia: 0.2
  load_mass: 1.5
  rope_length: 0.1
  servo_friction: 2
  rope_friction: 2
  thrust_gain: 0.08
  thrust_gain_each: 0.02
  delay_steps: 1
  rotor_lag: 0.015
  imu_offset_deg: 0.5
  gyro_offset: 0.01
  accelerometer_offset: 0.15
  servo_offset_deg: 1
  camera_offset: 0.01
  limits:
    speed: 10
    acceleration: 10
    swing_speed: 3
    swing_acceleration: 20
    body_rate: 8
    body_acceleration: 400
    tilt_rate: 20
    load_force: 1.25

plant:
  kind: model
  vehicle: {}
  actuators: {delay_steps: null, rotor_lag: null, thrust_gain: null}
  sensor_offsets: {}
  draw: false
  draw_scale: 1

actuators:
  delay_steps: 0
  rotor_lag: 0

start:
  rope_angles_deg: [15, 15]
  offset: [0, 0, 0]

trajectory:
  shape: paper
  file: null
  points: auto
  vehicle_id: null
  frame: auto
  columns: null
  corridor: 0.5
  yaw: zero
  center: [0, 0, 2]
  radius: 2
  laps: 1
  lap_time: 24
  climb: 1
  yaw_turns: 0
  hover_time: 10
  limits: {speed: 2, acceleration: 1, jerk: 4, yaw_rate: 1, yaw_acceleration: 1}

wind:
  speed: 9
  lag: 0.5
  gusts:
    - {start: 6.25, end: 31.25, direction: [1, 0, 0]}
    - {start: 12.5, end: 37.5, direction: [0, 1, 0]}
  turbulence: {intensity: [0, 0, 0], length_scale: [40, 40, 6], airspeed: 9}

sensors:  # each also has `latency: 0`, `drift: 0` and `drift_time: 60`
  gps: {period: 0.12, noise: gaussian, bounds: [0.15, 0.15], outages: [], biases: []}
  barometer: {period: 0.012, noise: gaussian, bounds: [0.51], outages: [], biases: []}
  imu:
    period: 0.012
    noise: gaussian
    bounds: [2.618e-3, 2.618e-3, 2.618e-3, 16.558e-3, 16.558e-3, 16.558e-3]
    outages: []
    biases: []
  camera: {period: 0.024, noise: uniform, bounds: [0.005, 0.005, 0.02], outages: [], biases: []}
  servos:
    period: 0.012
    noise: uniform
    bounds: [5.67e-3, 5.67e-3, 0.50772, 0.50772]
    outages: []
    biases: []
  accelerometer: {enabled: false, period: 0.012, noise: gaussian, bounds: [0.6, 0.6, 0.6]}
  origin: {latitude_deg: 0, longitude_deg: 0, altitude: 0}

estimator:
  kind: zonotopic
  model: linear
  options: {}
  linear:
    order: 75
    initial_bounds: [
      0.5, 0.5, 0.5,
      0.785398163, 0.785398163, 0.785398163, 0.785398163, 0.785398163, 0.785398163, 0.785398163,
      1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
    ]
    process_bounds: [
      1.0e-4, 1.0e-4, 1.0e-4, 1.0e-4, 1.0e-4, 1.0e-4, 1.0e-4, 1.0e-4, 1.5e-4, 1.5e-4,
      1.0e-4, 1.0e-4, 1.0e-4, 0.01, 0.01, 0.01, 0.05, 0.05, 1.0e-4, 1.0e-4,
      0.01, 0.01, 0.01,
    ]
    output_bounds: [
      0.18, 0.18, 0.612,
      3.1416e-3, 3.1416e-3, 0.03, 19.872e-3, 19.872e-3, 0.24,
      0.006, 0.006, 0.06,
      6.8067e-3, 6.8067e-3, 0.6093, 0.6093,
    ]
  nonlinear:  # not the paper's: used with `model: nonlinear`
    order: 10
    model_error: 0.1
    fault_detection: true
    recovery_time: 0.1
    distrust_time: 10
    initial_deviations: {
      position: 0.5, angle: 0.5, velocity: 0.05, load_rate: 0.1, joint_rate: 0.1,
      horizontal_force: 0.2, vertical_force: 0.05, load_mass: 0.3, rope_length: 0.1,
    }
    process_deviations: {
      position: 1.0e-5, angle: 2.0e-5, velocity: 1.0e-4, load_rate: 1.0e-3, joint_rate: 3.0e-3,
      horizontal_force: 3.0e-3, vertical_force: 5.0e-4, load_mass: 1.0e-4, rope_length: 1.0e-5,
    }
    initial_bounds: {
      position: 1.5, angle: 1.2, velocity: 1, load_rate: 1, joint_rate: 1,
      horizontal_force: 2, vertical_force: 1, load_mass: 0.6, rope_length: 0.15,
    }
    process_bounds: {
      position: 2.0e-5, angle: 2.0e-4, velocity: 1.0e-4, load_rate: 3.0e-3, joint_rate: 0.01,
      horizontal_force: 0.03, vertical_force: 0.01, load_mass: 0, rope_length: 0,
    }

controller:
  kind: mixed
  options: {}
  feedforward: least_squares
  wind_feedforward: false
  load_adaptation: false
  airframe_adaptation: true  # without effect here: the linear estimators do not estimate it
  actuator_compensation: false
  trim_time: 0.1
  planner: {  # not the paper's: used with `feedforward: planned`
    horizon: 2, position: 0.05, velocity: 0.3, yaw: 0.05, angle: 0.3, angle_rate: 1.5,
    thrust: 1.5, torque: 0.02, max_error: 0.3,
  }

design:
  discretisation: euler
  max_acceleration: [0.5, 0.5, 0.3]
  load_mass_range: [1, 1]
  rope_length_range: [1, 1]
  poles: {min_real: 0.55, max_modulus: 0.994, max_imaginary: 0.3}
  hinf_bound: 81
  state_weights: [
    1.58113883, 1.58113883, 1.58113883,  # position: √10/2
    0.450158158, 0.450158158, 0.711762543,  # orientation: √0.5/(π/2), √5/π
    0.636619772, 0.636619772, 0.0636619772, 0.0636619772,  # rope and tilt: 1/(π/2), 0.1/(π/2)
    0.5, 0.5, 0.5,  # velocity
    0.954929659, 0.954929659, 1.27323954,  # orientation rates: 1/(π/3), 1/(π/4)
    0.237254181, 0.237254181, 0.0106103295, 0.0106103295,  # rope and tilt rates: √5/3π, 0.1/3π
    2.23606798, 2.23606798, 2.23606798, 0.316227766,  # integrals: √5, √0.1
  ]
  input_weights: [750, 750, 5000, 5000]
  disturbance_weights: [
    [0, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0],
    [0, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0],
    [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 0], [1, 0, 0], [0.5, 0.5, 0.5],
    [0, 1, 0], [1, 0, 0], [0, 0, 0], [0, 0, 0],
    [1, 0, 0], [0, 1, 0], [0, 0, 1], [0.5, 0.5, 0.5],
  ]
