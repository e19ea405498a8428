"""Plants, sensors, wind and the flight loop."""
