# 200 vehicles, each built at random within the tolerances. docs/field.md has the results.
scenario: field
seeds: 200
success_rmse: 0.12
