"""Error dynamics, LMI synthesis, verification of a gain, and the control law."""
