"""Decide signs on simplicial cones by the signs of coefficients, and subdivide until that settles a case."""
