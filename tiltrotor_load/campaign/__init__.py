"""Many flights: what to fly, flying it on Dask, and what came of it."""
