"""Cones of weighted sums of squares: which blocks to use, the maps Λ and Λ*, the barrier, and the bases."""
