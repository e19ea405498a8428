# Two loads in one sortie: tiltrotor-load fly examples/two_loads.yaml. See docs/missions.md.
extends: delivery
loads: {a: {at: [0, 0]}, b: {at: [4, -3], mass: 0.4}}
mission:
  - pick_up: a
  - follow: [[0, 0, 3], [8, 2, 3]]
  - set_down: [8, 2]
  - pick_up: b
  - hover: 2
  - set_down: [8, -2]
  - land: [0, 0]
