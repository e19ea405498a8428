# The zonotopic estimator against the Kalman filter, in the paper's experiment.
scenario: paper
seeds: 30
grid:
  estimator.kind: [zonotopic, kalman]
