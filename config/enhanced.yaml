# The paper's vehicle, sensors, noise, start, wind and path, with a better estimator and controller.
# docs/enhanced.md measures what each option contributes.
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
  hinf_bound: 1000  # the paper's 81 is out of reach for a light load or a long rope
  load_mass_range: [0.6, 1.5]
  poles: {min_real: 0, max_modulus: 0.996, max_imaginary: 1}
