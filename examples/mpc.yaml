# `field`, flown by the model predictive controller beside this file. See docs/research.md.
extends: field
controller:
  kind: mpc.py:Mpc
