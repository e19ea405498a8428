"""One module for each sensor: what it measures, its errors and its settings."""
