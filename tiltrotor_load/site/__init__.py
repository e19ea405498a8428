"""What stands on the ground: its geometry, its files, and routes among it."""
