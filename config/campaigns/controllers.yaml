# The built-in controller, a nonlinear MPC and a learned policy, on the same drawn vehicles and with
# the same estimator. See docs/research.md.
scenario: [field, ../../examples/mpc.yaml, ../../examples/policy.yaml]
seeds: 20
