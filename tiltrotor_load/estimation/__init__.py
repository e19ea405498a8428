"""The zonotopic estimators and the Kalman filters."""
