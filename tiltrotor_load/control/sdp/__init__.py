"""The semidefinite programme's statement, and its structured solver."""
