# `paper` against `enhanced`, with a load that differs from the 0.5 kg they were designed for.
scenario: [paper, enhanced]
seeds: 3
success_rmse: 0.25
grid:
  plant.vehicle.load_mass: [0.3, 0.4, 0.5, 0.6, 0.75]
  wind.speed: [0, 9, 12, 15]
