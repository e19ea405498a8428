"""The live view: a flight drawn in the browser by viser, and steered from there."""
