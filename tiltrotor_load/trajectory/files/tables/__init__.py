"""Tables of waypoints, samples or polynomials, as people and programs write them."""
