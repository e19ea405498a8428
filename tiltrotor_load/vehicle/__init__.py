"""The four-body model of the tilt-rotor and its load, seen from the load."""
