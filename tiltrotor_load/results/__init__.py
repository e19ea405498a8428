"""The flight log, its metrics, run folders and reports."""
