"""The tasks of a mission, one to a file. `craft` has what they share."""
