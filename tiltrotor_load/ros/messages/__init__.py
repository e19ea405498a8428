"""Conversions between this package's values and standard messages."""
