"""The aircraft and the load as free bodies: their start, their equations and their readout."""
