# `field` on vehicles that are up to twice as far from the model as the autopilot is told.
scenario: field
set: {plant.draw_scale: 2}
seeds: 50
