"""References for the load: the paper's mission, built-in shapes, and users' files."""
