# 100 deliveries, each by a vehicle built at random. docs/results.md has the results.
scenario: delivery
seeds: 100
