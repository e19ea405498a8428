# `enhanced`, with the paper's sensors, on 100 vehicles built at random within the tolerances.
scenario: enhanced
set: {plant.draw: true}
seeds: 100
success_rmse: 0.12
