# A vehicle that is not the model: built at random within `tolerances`, from `seed`, with the
# actuators and the late sensors of a real one. docs/results.md has its results.
extends: enhanced

vehicle:
  body_drag_area: 0.03

plant:
  draw: true

actuators:
  delay_steps: 1
  rotor_lag: 0.03

sensors:
  accelerometer: {enabled: true}
  gps: {latency: 0.11}
  camera: {latency: 0.03}
