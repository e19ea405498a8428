"""A delivery: its phases, and the controllers that fly them."""
