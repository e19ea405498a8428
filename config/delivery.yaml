# `field`, from the ground and back: take off, lift the load, carry it 12 m in a wind of 5 m/s, set
# it down, release it, return and land. docs/missions.md describes it.
extends: field

delivery:
  enabled: true

plant:
  ground: {enabled: true}

trajectory:
  file: delivery.csv

wind:
  speed: 5
  gusts:
    - {start: 0, direction: [0.6, 0.8, 0]}

safety:
  imu_lost: {after: 1}  # the model and the other sensors bridge a gap this long

tolerances:
  limits: {acceleration: 25, swing_acceleration: 40}  # a touchdown or a snatch is brief but hard
