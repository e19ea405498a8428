set: {duration: 0.3}
seeds: 2
grid:
  plant.vehicle.load_mass: [0.4, 0.6]
random:
  wind.speed: {uniform: [0, 12]}
