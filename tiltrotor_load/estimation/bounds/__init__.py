"""Bounds that rest on the sensors' stated errors and on physical limits, and on no model."""
