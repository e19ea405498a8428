# 500 deliveries, each by a vehicle built at random and with one or two faults. See docs/safety.md.
scenario: delivery
seeds: 500
faults: 2
