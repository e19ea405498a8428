# The paper's vehicle, sensors, noise, start, wind and path, with a better estimator and controller.
# docs/results.md measures what each option contributes.
extends: paper

trajectory:
  yaw: follow

estimator:
  model: nonlinear

controller:
  feedforward: planned
  wind_feedforward: true
  load_adaptation: true
  actuator_compensation: true

design:
  discretisation: zoh
  max_acceleration: [0, 0, 0.3]  # the plan leans into horizontal accelerations, so they need no vertex
  hinf_bound: 20000  # the paper's 81 is out of reach for a light load or a long rope
  # The paper's weights but for x, y, z and yaw, which damp a drift better.
  state_weights: [
    6, 6, 6, 0.450158158, 0.450158158, 3,
    0.636619772, 0.636619772, 0.0636619772, 0.0636619772,
    2, 2, 2, 0.954929659, 0.954929659, 1.27323954,
    0.237254181, 0.237254181, 0.0106103295, 0.0106103295,
    2, 2, 2, 1.5,
  ]
  input_weights: [2500, 2500, 200000, 200000]  # dear inputs leave a margin for unknown delay
  load_mass_range: [0.6, 1.5]
  poles: {min_real: 0, max_modulus: 0.996, max_imaginary: 1}
