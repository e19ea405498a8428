# `field`, built of real parts: hobby servos that take an angle, and rotors with inertia and drag.
# It states only data sheets; the tuning follows from them. docs/hardware.md has the laws.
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

battery:
  capacity_wh: 90
