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
  load_mass_range: [0.6, 1.5]
  poles: {min_real: 0, max_modulus: 0.996, max_imaginary: 1}
