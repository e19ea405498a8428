"""Suspended-load path tracking with a tilt-rotor UAV."""

__version__ = "0.1.0"
