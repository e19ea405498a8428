# 1,000 vehicles, each built at random within the tolerances. docs/results.md has the results.
scenario: field
seeds: 1000
success_rmse: 0.12
