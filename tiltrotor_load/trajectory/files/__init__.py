"""The readers of users' trajectory files."""
